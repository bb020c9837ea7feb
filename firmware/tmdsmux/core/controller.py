"""The running switch, as its features and fronts see it. This is the one way to change settings.

A *front* is a way to command the switch: `sw`, the buttons, the control port or CEC. The features
are video, CEC, the EDID stores and diagnostics. The core imports none of them. They attach at these
*seams*:

    poller.tasks, .wakers, .on_clock   to run in polls
    watchers                           to be called after every change
    advisers, set_problem()            to give warnings, and faults
    request(), set_inactive(), force() to have a say in what is shown
    ports.generator, fill()            to be a source that is routed like an input, as video is
    lay()                              to hold some chip's field at a value
    hotplug.stores                     to answer a source's DDC in place of a display

So the core does know two facts of the wiring: that a board may have a source of its own, and that
an input may have an EDID store. It knows nothing of what either holds.
"""

from micropython import const

from tmdsmux.core.poller import Poller
from tmdsmux.memory import job
from tmdsmux.storage.saver import is_only_switching
from tmdsmux.text import fold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.core.retained import Retained
    from tmdsmux.core.router import Router
    from tmdsmux.records import Archive, Prefs, RuleChanges, Yields
    from tmdsmux.storage.saver import Saver

    Edit = Callable[[Prefs], Archive | None]
    News = tuple[str, str, str, int | None]  # an event's kind, what, text and input


class Controller:
    """`soft_reset` is true after a soft reset. `hz` is the system clock that I2C was set up for."""

    def __init__(
        self,
        router: Router,
        prefs: Prefs,
        saver: Saver,
        retained: Retained,
        log: Log,
        soft_reset: bool,
        hz: int,
    ) -> None:
        self.router = router
        self.prefs = prefs
        self.saver = saver
        self.log = log
        self.soft_reset = soft_reset
        self.ports, self.fabric, self.sense = router.ports, router.fabric, router.sense
        self.inputs, self.outputs = self.ports.inputs, self.ports.outputs
        self.poller = Poller(self, router.sense.sample, router.fabric.read_back, hz)
        self.watchers: list[Callable[[], None]] = []
        self.advisers: list[Callable[[], list[str]]] = []  # called within a memory.job()
        self.problems: dict[str, str] = {}  # faults of anything but a chip
        self._retained = retained
        self._poll_ms = prefs["settings"]["poll_ms"]  # the setting that the timer was started with
        saver.meanwhile = router.follow_cables
        self.set_problem("settings", saver.fault)

    def run(self) -> None:
        """Start polling."""
        self.poller.poll()  # at once, for the watchdog may be running already
        self._set_period()  # and only now, so that no tick lands inside that poll

    # Queries

    def faults(self) -> list[str]:
        """Every fault, with the chips' faults first."""
        faults = [device.fault for device in self.fabric.devices if device.fault]
        return faults + [self.problems[key] for key in sorted(self.problems)]

    def current_prefs(self) -> Prefs:
        return self.prefs

    def preset(self) -> str | None:
        """The preset in force. None while a manual route is timed out, whatever `prefs` says."""
        rules = [output.choice.rule for output in self.outputs]
        return self.prefs["preset"] if rules == self.prefs["outputs"] else None

    def input_names(self) -> list[str]:
        return [name or port.name for name, port in zip(self.prefs["names"], self.inputs)]

    def find_input(self, given: Any, or_video: bool = False) -> Input:
        """An input, by the number or the name that a user gave."""
        if type(given) is int and 1 <= given <= len(self.inputs):
            return self.inputs[given - 1]
        names = self.input_names()
        if isinstance(given, str):
            wanted = fold(given)
            for port, name in zip(self.inputs, names):
                if wanted in (fold(name), str(port.number)):
                    return port
            if or_video and self.ports.generator and wanted == "video":
                return self.ports.generator
        self.ports.require_inputs()
        raise ValueError(f"input must be 1 to {len(names)} or one of {names}, not {given!r}")

    def find_output(self, given: Any) -> Output:
        """An output, by the number or the name that a user gave."""
        count = len(self.outputs)
        if type(given) is int and 1 <= given <= count:
            return self.outputs[given - 1]
        allowed = "1" if count == 1 else "1 or 2" if count == 2 else f"1 to {count}"
        if isinstance(given, str):
            for port in self.outputs:
                if fold(given) in (fold(port.name), str(port.number)):
                    return port
            allowed += f" or one of {[port.name for port in self.outputs]}"
        raise ValueError(f"output must be {allowed}, not {given!r}")

    def find_outputs(self, given: Any) -> list[Output]:
        """One output, or all for None."""
        return self.outputs if given is None else [self.find_output(given)]

    # Changing the settings

    def change(
        self,
        edit: Edit,
        reason: str,
        commanded: Sequence[Output] = (),
        chips: Sequence[Device] = (),
        news: News | None = None,
        cause: str = "command",
        signal_patch: Patch | None = None,
    ) -> None:
        """Put new settings in force, or raise and change nothing. See saver.py for their storing.

        edit() is given a copy of the settings, in which it replaces whole sections. It returns the
        archive if that is to change. The `commanded` outputs start their rules afresh. The change
        fails if a chip on their routes, or any of `chips`, does not answer. A change to the signal
        settings comes with the `signal_patch` that writes them.

        For the log, `reason` names the command and `cause` says who gave it. `news` is logged if
        anything has changed, and also whenever outputs are commanded from outside a poll.
        """
        # Inside a poll, exclusively() is not needed, and would use up scarce stack.
        if self.poller.in_background():
            self.poller.follow_clock()
            self._change(edit, reason, commanded, chips, news, cause, signal_patch)
        else:
            self.poller.exclusively(
                lambda: self._change(edit, reason, commanded, chips, news, cause, signal_patch)
            )

    def command(
        self,
        outputs: Sequence[Output],
        reason: str,
        changes: RuleChanges,
        yields: Yields = False,
        cause: str = "command",
    ) -> None:
        """Change some outputs' rules. `yields`: a manual route gives way to the next source."""

        def edit(prefs: Prefs) -> None:
            rules = prefs["outputs"] = prefs["outputs"].copy()
            yielding = prefs["yielding"] = prefs["yielding"].copy()
            for output in outputs:
                i = output.number - 1
                rule = rules[i] = rules[i].copy()
                if output.choice.timed_out:
                    rule["input"] = None
                rule.update(changes)
                if "input" in changes:
                    yielding[i] = yields
            if rules != self.prefs["outputs"]:
                prefs["preset"] = None

        self.change(edit, reason, outputs, (), None, cause)

    def lock(self, locked: bool, cause: str = "command") -> None:
        def edit(prefs: Prefs) -> None:
            prefs["locked"] = locked

        if locked:
            self.change(
                edit, "lock", news=("setting", "locked", "buttons locked", None), cause=cause
            )
        else:
            news = "setting", "unlocked", "buttons unlocked", None
            self.change(edit, "unlock", news=news, cause=cause)

    # Seams. What they ask for is written by the next poll, or by drive().

    def drive(self, commanded: Sequence[Output] = ()) -> None:
        """Work the routes out, and write them. Call this from a task, or through exclusively()."""
        self.router.drive(self.prefs, commanded)
        self.router.done()
        self._announce(None, None)

    def review(self) -> None:
        self.router.review()
        self.poller.hurry()

    def request(self, output: Output, port: Input | None, cause: str) -> None:
        """Put an input above the output's auto mode. Chooser.request() says for how long."""
        self.review()
        self.router.chooser.request(output, port, cause)

    def set_inactive(self, output: Output, port: Input, inactive: bool) -> None:
        """Have an output's auto mode pass by a source that has 5 V and is off."""
        self.review()
        self.router.chooser.set_inactive(output, port, inactive)

    def force(self, output: Output, port: Input | None) -> None:
        """Show an input whatever the rule says, as a test does."""
        self.review()
        self.router.chooser.force(output, port)

    def fill(self, port: Input | None) -> None:
        """Set what is shown in place of a missing picture."""
        self.review()
        self.router.chooser.fill(port)

    def lay(self, key: object, patch: Patch | None) -> None:
        self.review()
        self.fabric.lay(key, patch)

    def set_problem(self, key: str, fault: str | None) -> None:
        """Report a fault, or with None its end."""
        if fault == self.problems.get(key):
            return
        self.review()
        if fault:
            self.problems[key] = fault
            self.log.add("fault", "failed", fault)
        else:
            del self.problems[key]

    # The poller's work

    def step(self) -> None:
        """On a quiet board this allocates nothing."""
        router = self.router
        router.advance(self.prefs)
        self._reroute_if_stale()
        if self.fabric.doubtful:
            router.check()
            self._reroute_if_stale()

    def finish(self, slow: bool) -> None:
        """End a poll that has worked. Routes are stored here, where more of the stack is free."""
        if slow or self.saver.busy():
            self.saver.catch_up(self.prefs)
            self.set_problem("settings", self.saver.fault)
            self._reroute_if_stale()
        if "poll" in self.problems:
            self.set_problem("poll", None)

    def busy(self) -> bool:
        return self.router.busy() or self.saver.busy()

    def is_debouncing(self) -> bool:
        return self.sense.unsettled

    def cut_short(self, error: Exception | None) -> None:
        self.review()
        if error and "poll" not in self.problems:
            self.set_problem("poll", f"the poll failed: {error!r}")

    def _reroute_if_stale(self) -> None:
        if self.router.stale:
            self.drive()

    def _change(
        self,
        edit: Edit,
        reason: str,
        commanded: Sequence[Output],
        chips: Sequence[Device],
        news: News | None,
        cause: str,
        signal_patch: Patch | None,
    ) -> None:
        router, saver, old = self.router, self.saver, self.prefs
        prefs, old_patch, marks = old.copy(), router.signal_patch, router.chooser.mark()
        archive = edit(prefs)
        whole_file = bool(archive) or not is_only_switching(old, prefs)
        if whole_file:
            with job():
                from tmdsmux.storage import settings_file
        try:
            if whole_file:  # first, so that a full flash does not make the picture go and come back
                settings_file.stage(saver, old, prefs, archive)
            if router.health and (commanded or chips):
                router.check()  # the fault may have cleared since the last try
            if signal_patch is not None:
                router.use_signals(signal_patch)
            router.chooser.start_afresh(commanded)
            router.standby.wake(reason)
            router.drive(prefs, commanded)
            self.fabric.require(chips)
            router.done()
            self.prefs = prefs
            if whole_file:
                settings_file.commit(saver)
        except BaseException:
            self.review()
            if whole_file:
                settings_file.settle(saver)
            if saver.stored is not prefs:  # a change that has reached the flash is not undone
                self.prefs = old
                router.use_signals(old_patch)
                router.chooser.rewind(marks)
            raise
        saver.save_routing(prefs, not (whole_file or self.poller.in_background()))
        if prefs["settings"]["manual_fallback_s"] != old["settings"]["manual_fallback_s"]:
            router.chooser.restart_timers()
        if news and (archive or prefs != old or (commanded and not self.poller.in_background())):
            kind, what, text, input = news
            self.log.add(kind, what, text, input, None, cause)
        self.set_problem("settings", self.saver.fault)
        self._announce(reason, cause)

    def _announce(self, reason: str | None, cause: str | None) -> None:
        if self.prefs["settings"]["poll_ms"] != self._poll_ms:
            self._set_period()
        self.sense.announce()
        self.router.chooser.announce(reason, cause)
        for watcher in self.watchers:
            watcher()
        self._retained.save()

    def _set_period(self) -> None:
        # A sample takes up to 0.4 ms a chip, and the REPL must get its share.
        poll_ms = self.prefs["settings"]["poll_ms"]
        self.poller.start(max(poll_ms, 1 + len(self.fabric.sensors)))
        self._poll_ms = poll_ms

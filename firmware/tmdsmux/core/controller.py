"""The poll, and the one way in for every command.

A timer callback can run between any two lines of a command, and Ctrl-C can land in either. So a
command runs inside `with controller:`, which holds the polls off, and whatever an interrupted
step leaves undone is still marked as due for the next one.
"""

from time import ticks_diff, ticks_ms

from machine import WDT, Timer
from micropython import const, heap_lock, heap_unlock, schedule

from tmdsmux.core import retained

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any, Protocol

    from machine import Pin

    from tmdsmux.core.device import Device
    from tmdsmux.core.fabric import Fabric
    from tmdsmux.core.hotplug import Hotplug
    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.core.router import Router
    from tmdsmux.core.sense import Sense
    from tmdsmux.core.standby import Standby
    from tmdsmux.diagnostics.displays import Displays
    from tmdsmux.settings.prefs import Prefs
    from tmdsmux.settings.store import Store
    from tmdsmux.video.front import Video

    class Front(Protocol):
        def busy(self) -> bool:
            """Whether poll() has anything to do. This is asked every time: it must not allocate."""

        def poll(self) -> None: ...


_CHECK_MS = const(500)  # between read-backs, and between tries of a chip with a fault
_REST_MS = const(2)  # between steps, so that a short poll_ms cannot starve the REPL
_WATCHDOG_MS = const(8000)  # of the 8,388 allowed
_HOLD_MS = const(4000)  # longer than any command: only Ctrl-C leaves a hold standing this long

# A timer that is collected stops. This keeps the poll alive whatever becomes of `sw`.
_running: list[object] = []


class Controller:
    """startup.py builds the parts, and the fronts add themselves to `fronts` and `watchers`."""

    name: str
    stamp: int  # of the board description
    inputs: list[Input]
    outputs: list[Output]
    generator: Input | None  # the RP2040's own video: routed like an input, but never live
    hotplug: Hotplug
    sense: Sense
    standby: Standby
    router: Router
    store: Store
    prefs: Prefs  # never edited: a change replaces it whole

    def __init__(self, fabric: Fabric, log: Log) -> None:
        self.fabric = fabric
        self.log = log
        self.displays: Displays | None = None
        self.video: Video | None = None
        self.fault_led: Pin | None = None
        self.fronts: list[Front] = []
        self.watchers: list[Callable[[], None]] = []  # called after every change
        self.problems: dict[str, str] = {}  # faults of anything but a chip or the store
        self.interrupted = False  # a Ctrl-C landed in a poll
        self.health = 0  # of the chips, as the routes last took it into account
        self.stale = True  # the routes have to be worked out again
        self._active = True  # a timer is running, or a step was cut short
        self.background = False  # a front or a callback is running, inside the poll
        self._missed = False  # a poll was held off
        self._held: Any = None
        self._checked = self._stepped = ticks_ms()
        self._timer = Timer(-1)
        self._feed: Callable[[], None] = self._start_watchdog

    def run(self) -> None:
        """Start polling."""
        _running.append(self)
        self._step()
        self._set_timer()
        self.poll(None)  # the watchdog may be running already

    def faults(self) -> list[str]:
        """The chips' come first."""
        faults = [device.fault for device in self.fabric.devices] + [self.store.fault]
        return [fault for fault in faults if fault] + list(self.problems.values())

    def __enter__(self) -> None:
        if self._held is not None and ticks_diff(ticks_ms(), self._held) < _HOLD_MS:
            raise RuntimeError("another command is running: try again")
        self._held = ticks_ms()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._held = None
        if self._missed:  # or a loop of commands could keep every poll out
            self._missed = False
            try:
                schedule(self.poll, None)
            except RuntimeError:
                pass  # the queue is full, of polls

    def amend(
        self, section: str, value: Any, reason: str, commanded: Sequence[Output] = ()
    ) -> None:
        """change(), for one section of the settings."""
        prefs = self.prefs.copy()
        prefs[section] = value
        self.change(prefs, reason, commanded)

    def change(
        self,
        prefs: Prefs,
        reason: str,
        commanded: Sequence[Output] = (),
        chips: Sequence[Device] = (),
    ) -> None:
        """Put new settings into the hardware and then into flash, or raise and change nothing.

        The `commanded` outputs start their rules afresh. They and `chips` must be reached.
        """
        old = self.prefs
        before = []
        for output in self.outputs:
            before.append((output.chosen, output.lapsed, output.forced))
        try:
            if self.health and (commanded or chips):
                self.check()  # the fault may have cleared since the last try
            for output in commanded:
                output.lapsed = False
                output.dead.stop()
                if output.forced is self.generator:
                    output.forced = None
            self._adopt(prefs)
            self.standby.wake(reason)
            self.router.drive(commanded)
            self.fabric.require(chips)
            self.store.save(prefs, self.background)
        except BaseException:
            self.review()
            self._adopt(old)
            for output, was in zip(self.outputs, before):
                output.chosen, output.lapsed, output.forced = was
            raise
        self._announce(reason)

    def review(self) -> None:
        """Have the next poll work the routes out again."""
        self.stale = self._active = True

    def _tick(self, _timer: Timer) -> None:
        """The timer's callback. Nearly always there is nothing to do, and finding that out is all.

        MicroPython takes a call's frame from the heap unless it is tiny, by a search that can
        last 0.7 ms once the heap is fragmented. With the heap locked it uses the stack. One more
        local here, and this frame would not be tiny.
        """
        heap_lock()
        try:
            if self._is_quiet():
                heap_unlock()
                return
        except KeyboardInterrupt:
            self.interrupted = True
        except Exception:
            pass  # a chip did not answer, and there is no heap to say so
        heap_unlock()
        self.poll(None)

    def _is_quiet(self) -> bool:
        if self._active or self._held is not None or self.log.unheard:
            return False
        if ticks_diff(ticks_ms(), self._checked) >= _CHECK_MS or self.sense.sample():
            return False
        for front in self.fronts:
            if front.busy():
                return False
        self._feed()
        return True

    def poll(self, _: None) -> None:
        try:
            now = ticks_ms()
            if self._held is not None:
                if ticks_diff(now, self._held) < _HOLD_MS:
                    self._missed = True
                    return
                self._held = None
            self.sense.sample()
            if not 0 <= ticks_diff(now, self._stepped) < _REST_MS:
                self._step()
            self.background = True
            for front in self.fronts:
                if front.busy():
                    front.poll()
            if self.log.unheard:
                self.log.notify()
            self._feed()
        except KeyboardInterrupt:
            # It was meant for the REPL, and cannot be passed on. A long command looks here.
            self.interrupted = self.stale = self._active = True
        except MemoryError:  # someone's program has filled the heap: there is no room even to log
            self.stale = self._active = True
        except Exception as error:
            # The watchdog goes unfed: if this lasts, a reset is the best that can happen.
            self.stale = self._active = True
            if "poll" not in self.problems:
                self.problems["poll"] = f"the poll failed: {error!r}"
                self.log.add("fault", self.problems["poll"])
        self.background = False

    def _step(self) -> None:
        """Debounce, choose and apply. On a quiet board this is a check, and allocates nothing."""
        self._active = True
        sense, settings = self.sense, self.prefs["settings"]
        if sense.unsettled and sense.settle(settings["debounce_ms"], settings["signal_loss_ms"]):
            self.stale = True
        if sense.stirred:
            self.standby.wake("something was plugged in")
            sense.stirred = False
        wanted = bool(sense.arrived or self.outputs[0].forced or self.outputs[-1].forced)
        if self.standby.expire(wanted, settings["standby_s"], sense.unsettled):
            self.stale = True
        if self.hotplug.expire() | self.router.expire():
            self.stale = True
        self._note_health()
        if self.stale:
            self.reroute()
        if ticks_diff(ticks_ms(), self._checked) >= _CHECK_MS:
            self.check()
            self.log.keep_time()
            self.stale |= self.store.catch_up(self.prefs)
        if "poll" in self.problems:
            del self.problems["poll"]
            self.stale = True
        if self.stale:
            self.reroute()
        self._active = self.stale or sense.unsettled or self.hotplug.busy()
        self._stepped = ticks_ms()

    def check(self) -> None:
        """Read the chips back, and try again any that has a fault."""
        self._checked = ticks_ms()
        if self.fabric.check():
            self.review()
            self.hotplug.chip_drifted()
        self._note_health()

    def _note_health(self) -> None:
        health = self.fabric.health()
        if health != self.health:
            self.health = health
            self.review()

    def reroute(self) -> None:
        self.router.drive()
        self._announce(None)

    def _announce(self, reason: str | None) -> None:
        retained.save(self)
        self.router.announce(reason)
        self.stale = False
        self._note_health()  # a write may have failed
        if self.fault_led is not None:
            self.fault_led.value(bool(self.faults()))
        for watcher in self.watchers:
            watcher()

    def _adopt(self, prefs: Prefs) -> None:
        old, self.prefs = self.prefs, prefs
        if prefs["signals"] is not old["signals"]:
            self.router.set_signals(prefs["signals"])
        new, was = prefs["settings"], old["settings"]
        if new is not was:
            if new["manual_fallback_s"] != was["manual_fallback_s"]:
                for output in self.outputs:
                    output.dead.stop()
            if new["poll_ms"] != was["poll_ms"]:
                self._set_timer()
                self._missed = True  # the timer has started its period again

    def _start_watchdog(self) -> None:
        # Not until a poll has worked, so that firmware which never can does not reset for ever.
        self._feed = WDT(timeout=_WATCHDOG_MS).feed

    def _set_timer(self) -> None:
        # A sample takes up to 0.4 ms a chip, and the REPL must get its share.
        period = max(self.prefs["settings"]["poll_ms"], 1 + len(self.fabric.sensors))
        self._timer.init(period=period, callback=self._tick)

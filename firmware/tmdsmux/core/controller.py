"""The poll, and the one way in for every command.

A timer callback can run between any two lines of a command, and Ctrl-C can land in either. So a
command runs inside `with controller:`, which holds the polls off, and whatever an interrupted
step leaves undone is still marked as due for the next one.
"""

from time import ticks_diff, ticks_ms

from machine import Timer
from micropython import const

from tmdsmux.core import retained, watchdog
from tmdsmux.core.hotplug import Hotplug
from tmdsmux.core.ports import Input, Output
from tmdsmux.core.router import Router
from tmdsmux.core.sense import Sense
from tmdsmux.core.standby import Standby
from tmdsmux.settings.schema import Schema, signal_patch
from tmdsmux.settings.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from tmdsmux.core.device import Device
    from tmdsmux.core.fabric import Fabric
    from tmdsmux.core.log import Log
    from tmdsmux.settings.schema import Prefs

_CHECK_MS = const(500)  # between read-backs, and between tries of a chip with a fault
_HOLD_MS = const(4000)  # longer than any command: only Ctrl-C leaves a hold standing this long


class Controller:
    def __init__(self, board: dict[str, Any], fabric: Fabric, log: Log) -> None:
        self.name: str = board["name"]
        self.stamp: int = board["stamp"]
        self.fabric = fabric
        self.log = log
        self.inputs = [Input(i + 1, w, fabric) for i, w in enumerate(board["inputs"])]
        self.outputs = [Output(i + 1, w, fabric) for i, w in enumerate(board["outputs"])]
        self.generator: Input | None = None  # routed like an input, but never live
        if board["video"]:
            self.generator = Input(len(self.inputs) + 1, board["video"], fabric)
        self.hotplug = Hotplug(self.inputs, self.outputs, board["fixed_main"])
        if board["steered"]:
            from tmdsmux.core.steered import SteeredHotplug

            self.hotplug = SteeredHotplug(self.inputs, self.outputs, fabric.patch(board["dark"]))
        self.sense = Sense(board["sense_pins"], fabric, self.hotplug, log)
        self.standby = Standby(bool(board["standby"] and board["steered"]), log)
        self.router = Router(self, fabric.patch(board["standby"]))
        self.schema = Schema(self)
        self.store = Store(self.schema, log)
        self.prefs = self.store.load()  # never edited: a change replaces it whole
        self.router.signals = signal_patch(self, self.prefs["signals"])

        self.polled: list[Callable[[], None]] = []  # called at every poll
        self.watchers: list[Callable[[], None]] = []  # called after every change
        self.problems: dict[str, str] = {}  # faults of anything but a chip or the store
        self.interrupted = False  # a Ctrl-C landed in a poll
        self.stale = True  # the routes have to be worked out again
        self._active = True  # a timer is running, or a step was cut short
        self._background = False
        self._held: Any = None
        self._checked = ticks_ms()
        self._health = 0
        self._timer = Timer(-1)

    def first_route(self) -> bool:
        """Adopt what a soft reset left (and return True), or route from cold with no debounce."""
        for device in self.fabric.devices:
            device.check()
        adopted = retained.restore(self)
        if watchdog.has_fired(adopted):
            self.log.add("fault", "the last hard reset was by the watchdog")
        self.log.add("start", "soft reset" if adopted else "start")
        self.sense.sample()
        if not adopted:
            self.sense.settle(0, 0)
        self.hotplug.start(adopted)
        self._reroute()
        return adopted

    def run(self) -> None:
        """Start polling."""
        self._step()
        self._feed = watchdog.start().feed
        self._set_timer()

    def faults(self) -> list[str]:
        stored = [self.store.fault] if self.store.fault else []
        return self.fabric.faults() + stored + list(self.problems.values())

    def __enter__(self) -> None:
        if self._held is not None and ticks_diff(ticks_ms(), self._held) < _HOLD_MS:
            raise RuntimeError("another command is running: try again")
        self._held = ticks_ms()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._held = None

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
        before = [(o.chosen, o.lapsed, o.forced) for o in self.outputs]
        try:
            if (commanded or chips) and self.fabric.faults():
                self.check()  # the fault may have cleared since the last try
            for output in commanded:
                output.lapsed = False
                output.dead.stop()
                if output.forced is self.generator:
                    output.forced = None
            self._adopt(prefs)
            self.standby.wake(reason)
            self.drive(commanded)
            self.fabric.require(chips)
            self.store.save(prefs, self._background)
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

    def drive(self, commanded: Sequence[Output] = ()) -> None:
        """Work the routes out and write them. Raises if a `commanded` output was not reached."""
        self.review()
        previous = [output.chosen for output in commanded]
        self.router.choose(commanded)
        self.router.apply()
        for output, number in zip(commanded, previous):
            self.router.require(output, output.chosen or number)

    def poll(self, _timer: Timer) -> None:
        try:
            now = ticks_ms()
            if self._held is not None:
                if ticks_diff(now, self._held) < _HOLD_MS:
                    return
                self._held = None
            if self.sense.sample() or self._active or ticks_diff(now, self._checked) >= _CHECK_MS:
                self._step()
            self._background = True
            for front in self.polled:
                front()
            if self.log.unheard:
                self.log.notify()
            self._feed()
        except KeyboardInterrupt:
            # It was meant for the REPL, and cannot be passed on. A long command looks here.
            self.interrupted = self.stale = self._active = True
        except Exception as error:
            # The watchdog goes unfed: if this lasts, a reset is the best that can happen.
            self.stale = self._active = True
            if "poll" not in self.problems:
                self.problems["poll"] = f"the poll failed: {error!r}"
                self.log.add("fault", self.problems["poll"])
        self._background = False

    def _step(self) -> None:
        """A poll with something to do. On a quiet board that is a check, and allocates nothing."""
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
        if self.stale:
            self._reroute()
        if ticks_diff(ticks_ms(), self._checked) >= _CHECK_MS:
            self.check()
            self.log.keep_time()
            self.stale |= self.store.catch_up(self.prefs)
        health = self.fabric.health()
        if health != self._health:
            self._health = health
            self.stale = True
        if "poll" in self.problems:
            del self.problems["poll"]
            self.stale = True
        if self.stale:
            self._reroute()
        self._active = self.stale or self.hotplug.busy()

    def check(self) -> None:
        """Read the chips back, and try again any that has a fault."""
        self._checked = ticks_ms()
        if self.fabric.check():
            self.review()
            self.hotplug.chip_drifted()

    def _reroute(self) -> None:
        self.drive()
        self._announce(None)

    def _announce(self, reason: str | None) -> None:
        retained.save(self)
        self.router.announce(reason)
        self.stale = False
        for watcher in self.watchers:
            watcher()

    def _adopt(self, prefs: Prefs) -> None:
        old, self.prefs = self.prefs, prefs
        if prefs["signals"] is not old["signals"]:
            self.router.signals = signal_patch(self, prefs["signals"])
        if prefs["settings"] is not old["settings"]:
            for output in self.outputs:
                output.dead.stop()
            self._set_timer()

    def _set_timer(self) -> None:
        self._timer.init(period=self.prefs["settings"]["poll_ms"], callback=self.poll)

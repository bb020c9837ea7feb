"""CEC's task in the polls. setup.py makes it, and joins it to the core."""

from micropython import const

from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.arrivals import Arrival
    from tmdsmux.fronts.cec.screen import Screen


class Service:
    """There is a Screen for each wire. `seams` has each list of the core's, and our entry in it.

    Once every wire is closed and `grace` has run out, it leaves them all, and calls `on_end`.
    """

    def __init__(
        self, core: Controller, arrivals: list[Arrival], on_end: Callable[[], None]
    ) -> None:
        self.screens: list[Screen] = []
        self.seams: list[tuple[list[Any], object]] = []
        self.grace = Countdown()
        self._core = core
        self._arrivals = arrivals
        self._on_end = on_end

    def busy(self) -> bool:
        """This is asked at least twice a second, so the timers are looked at here."""
        self.grace.stop_if_due()
        for arrival in self._arrivals:
            arrival.expire()
        busy = not self._is_wanted()
        for screen in self.screens:
            busy |= screen.busy()
        return busy

    def poll(self) -> None:
        for screen in self.screens:
            screen.poll()
        if not self._is_wanted():
            while self.seams:
                entries, entry = self.seams.pop()
                entries.remove(entry)
            self._on_end()

    def watch(self) -> None:
        for arrival in self._arrivals:
            arrival.update()
        for screen in self.screens:
            link = screen.link
            link.enable(any(self._core.prefs["cec"].values()))
            screen.update(self.source_of(link.output))
            if screen.follower:
                screen.follower.update()
            link.output.retained_byte = screen.summary()

    def source_of(self, output: Output) -> Arrival | None:
        """The live source that an output has, unless that is inactive."""
        chooser, number = self._core.router.chooser, output.choice.chosen
        if not number or number in output.choice.inactive:
            return None
        return self._arrivals[number - 1] if chooser.has_picture(number, self._core.prefs) else None

    def _is_wanted(self) -> bool:
        for screen in self.screens:
            if screen.link.enabled or screen.link.wire:
                return True
        return self.grace.running

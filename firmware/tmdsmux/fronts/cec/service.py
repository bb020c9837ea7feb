"""CEC's task in the polls. It runs a Television for each wire, until no wire is wanted."""

from micropython import const

from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.arrivals import Arrival
    from tmdsmux.fronts.cec.television import Television

_LINGER_MS = const(2000)
_GIVE_WAY_MS = const(80)  # a plug's usual debounce, and far less than the 1 s allowed for a reply


class Service:
    """setup.py adds the `televisions`, and hooks the service in to the core.

    Each of `seams` is a list in the core, with our entry in it. Once no wire is wanted, the service
    takes those entries out and calls `on_leaving`.
    """

    def __init__(
        self, core: Controller, arrivals: list[Arrival], on_leaving: Callable[[], None]
    ) -> None:
        self.core = core
        self.televisions: list[Television] = []
        self.seams: list[tuple[list[Any], object]] = []
        self._arrivals = arrivals
        self._on_leaving = on_leaving
        self._lingering = Countdown()
        self._giving_way = Countdown()  # runs from when a cable moves until it has settled

    def linger(self) -> None:
        """Stay for 2 s even with every setting off, while a command turns one on."""
        self._lingering.start(_LINGER_MS)

    def busy(self) -> bool:
        if self._giving_way.running:
            return not (self.core.sense.unsettled and self._giving_way.counting())
        for television in self.televisions:
            if television.busy():
                return True
        return not self._is_wanted()

    def poll(self) -> None:
        """A cable that has just moved goes first. Meanwhile PIO still receives and acknowledges."""
        if not self.core.sense.unsettled:
            self._giving_way.stop()
        elif not self._giving_way.running:
            self._giving_way.start(_GIVE_WAY_MS)
            return
        for television in self.televisions:
            television.poll()
        if not self._is_wanted():
            while self.seams:
                entries, entry = self.seams.pop()
                entries.remove(entry)
            self._on_leaving()

    def watch(self) -> None:
        """The core calls this after any change of the routes or the settings."""
        for arrival in self._arrivals:
            arrival.update()
        enabled = any(self.core.prefs["cec"].values())
        for television in self.televisions:
            television.adapter.enable(enabled)
            television.update(self.source_of(television.output))

    def source_of(self, output: Output) -> Arrival | None:
        """The live source that is chosen for an output, unless it has said that it is off."""
        chooser, number = self.core.router.chooser, output.choice.chosen
        if not number or number in output.choice.inactive:
            return None
        return self._arrivals[number - 1] if chooser.has_picture(number, self.core.prefs) else None

    def _is_wanted(self) -> bool:
        for television in self.televisions:
            if television.adapter.enabled or television.adapter.driver:
                return True
        return self._lingering.counting()

"""CEC's task in the polls. It runs a Television for each wire, for as long as CEC is in use."""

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
# The longest that CEC pauses while a plug is debounced. A reply may take 1 s, so none is late.
_GIVE_WAY_MS = const(80)


class Service:
    """setup.py adds the `televisions`, and hooks the service in to the core.

    Each of `seams` is a pair: one of the core's lists of hooks, and CEC's entry in that list. Once
    every CEC setting is off and every driver has closed, the service removes its entries and calls
    `on_leaving`.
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
        """Serve each wire, but pause during a debounce. PIO receives and acknowledges meanwhile."""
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
        """The source that is chosen for an output. None if it is not live, or says it is off."""
        chooser, number = self.core.router.chooser, output.choice.chosen
        if not number or number in output.choice.inactive:
            return None
        return self._arrivals[number - 1] if chooser.has_picture(number, self.core.prefs) else None

    def _is_wanted(self) -> bool:
        for television in self.televisions:
            if television.adapter.enabled or television.adapter.driver:
                return True
        return self._lingering.counting()

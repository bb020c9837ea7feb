"""CEC's task in the polls. It runs a Television for each wire, until no wire is wanted."""

from micropython import const

from tmdsmux.core.sense.identity import ASKING, KNOWN
from tmdsmux.fronts.cec.adapter import Adapter
from tmdsmux.fronts.cec.arrivals import Arrival
from tmdsmux.fronts.cec.journal import Journal
from tmdsmux.fronts.cec.room import Room
from tmdsmux.fronts.cec.television import Television
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import Pin

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.journal import LogText, Monitored
    from tmdsmux.fronts.cec.television import StartErrand
    from tmdsmux.stores.offers import Offers

_LOG_SHARE = const(16)  # the most CEC events that the log keeps, so that a flood leaves the others
_LINGER_MS = const(2000)
_GIVE_WAY_MS = const(80)  # a plug's usual debounce, and far less than the 1 s allowed for a reply


class Service:
    """`pins` has each output's CEC pin, or None. Nothing runs until join()."""

    def __init__(
        self,
        core: Controller,
        offers: Offers | None,
        pins: list[Pin | None],
        log_text: LogText,
        start_errand: StartErrand,
    ) -> None:
        at_start = any(core.prefs["cec"].values())  # or else a command is turning CEC on
        self.core = core
        self.televisions: list[Television] = []
        self._arrivals = [Arrival(port, at_start and not core.soft_reset) for port in core.inputs]
        self._seams: list[tuple[list[Any], object]] = []  # a list in the core, and our entry in it
        self._lingering = Countdown()
        self._giving_way = Countdown()  # runs from when a cable moves until it has settled
        monitored: list[Monitored] = []
        for output, pin in zip(core.outputs, pins):
            if pin is None:
                continue
            journal = Journal(core.log, log_text, output.number, monitored)
            adapter = Adapter(core, output, pin, Room(output, offers), journal)
            source = self._source_of(output)
            self.televisions.append(Television(core, adapter, source, start_errand, at_start))
            # A board with no stores forgets the display's physical address at a soft reset.
            forgotten = output.identity.state == KNOWN and not (offers or output.identity.raw)
            if forgotten and output.ddc_pins and (core.prefs["cec"]["select"] or not at_start):
                output.identity.enter(ASKING)

    def join(self, warnings: Callable[[], list[str]], on_leaving: Callable[[], None]) -> None:
        """Hook in to the core, until no wire is wanted. Call this through exclusively()."""
        core, poller = self.core, self.core.poller
        self._on_leaving = on_leaving
        self._seams = [
            (core.watchers, self._watch),
            (core.advisers, warnings),
            (poller.tasks, self),
        ]
        for television in self.televisions:
            self._seams.append((poller.wakers, television.adapter.has_news))
            self._seams.append((poller.on_clock, television.adapter.retime))
        core.log.shares["cec"] = _LOG_SHARE
        self._watch()
        for entries, entry in self._seams:
            entries.append(entry)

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
            while self._seams:
                entries, entry = self._seams.pop()
                entries.remove(entry)
            self._on_leaving()

    def _watch(self) -> None:
        """The core calls this after any change of the routes or the settings."""
        for arrival in self._arrivals:
            arrival.update()
        enabled = any(self.core.prefs["cec"].values())
        for television in self.televisions:
            television.adapter.enable(enabled)
            television.update(self._source_of(television.output))

    def _source_of(self, output: Output) -> Arrival | None:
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

"""The parts of CEC, joined to each other and to the core."""

from time import sleep_ms

from micropython import const

from tmdsmux.drivers.cec import SENT
from tmdsmux.fronts.cec.arrivals import Arrival
from tmdsmux.fronts.cec.enquiry import Enquiry
from tmdsmux.fronts.cec.follower import Follower
from tmdsmux.fronts.cec.journal import Journal
from tmdsmux.fronts.cec.link import Link
from tmdsmux.fronts.cec.messages import parsed
from tmdsmux.fronts.cec.screen import Screen
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import Pin

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.stores.offers import Offers

_LISTEN_MS = const(60_000)  # with every setting off, after a command
_MOST_WAIT_MS = const(4500)  # well inside the watchdog's time, should a callback be the caller


class Station:
    """All that belongs to one wire."""

    def __init__(self, link: Link, screen: Screen) -> None:
        self.output = link.output
        self.link = link
        self.screen = screen
        self.enquiry = Enquiry(link)
        link.hearers += [screen.hear, self.enquiry.hear]


class Service:
    """`shared` is the number of the output whose wire the inputs are on."""

    def __init__(
        self,
        core: Controller,
        offers: Offers | None,
        pins: list[tuple[Output, Pin]],
        shared: int | None,
        cold_start: bool,
    ) -> None:
        self._core = core
        self._offers = offers
        self._journal = Journal(core.log)
        self._arrivals = [Arrival(port, cold_start) for port in core.inputs]
        self._stations: list[Station] = []
        self._follower: Follower | None = None
        self._monitoring = Countdown()
        for output, pin in pins:
            self._add(output, pin, output.number == shared)
        self._watch()
        core.watchers.append(self._watch)
        core.advisers.append(self._warnings)
        core.poller.tasks.append(self)

    def _add(self, output: Output, pin: Pin, shared: bool) -> None:
        core, offers = self._core, self._offers
        link = Link(output, pin, core, self._journal)
        showing = self._source_of(output) is not None
        screen = Screen(
            link, showing, output.memo, lambda: offers.address(output) if offers else None
        )
        self._stations.append(Station(link, screen))
        if shared and offers:
            self._follower = Follower(core, offers, link, screen, self._journal)
            link.hearers.append(self._follower.hear)

    # Commands

    def send(self, text: str, output: Output) -> bool:
        frame, link = parsed(text), self._station(output).link
        outcomes: list[str] = []

        def then(outcome: str) -> None:
            outcomes.append(outcome)
            if outcome == SENT:
                link.tell(frame)  # it means what it would from any other device

        def post() -> None:
            link.borrow(_LISTEN_MS)
            link.post("user", frame, then, first=True)

        self._core.poller.exclusively(post)
        try:
            self._wait_for(lambda: bool(outcomes))
        finally:
            self._core.poller.exclusively(lambda: link.withdraw("user"))
        return outcomes == [SENT]

    def monitor(self) -> list[dict[str, Any]]:
        def collect() -> list[dict[str, Any]]:
            for station in self._stations:
                station.link.borrow(_LISTEN_MS)
            self.poll()
            self._monitoring.start(_LISTEN_MS)
            frames, self._journal.monitored = self._journal.monitored or [], []
            return frames

        return self._core.poller.exclusively(collect)

    def diagnose(self) -> list[str]:
        return [
            f"CEC: display {station.output.number} {self._examine(station)}."
            for station in self._stations
        ]

    def _examine(self, station: Station) -> str:
        display = station.output.display
        if station.screen.is_asleep():
            return "was put in standby, and was not asked, since that wakes some"
        if not display.hpd.level or display.restless:
            return "is away or asleep, and was not asked, since that wakes some"
        if not station.link.is_open():
            return "could not be asked"
        self._core.poller.exclusively(station.enquiry.start)
        self._wait_for(station.enquiry.is_over)
        return station.enquiry.finding

    def _station(self, output: Output) -> Station:
        for station in self._stations:
            if station.output is output:
                return station
        raise ValueError(f"output {output.number} has no CEC: its TPD12S016 has no cec_a")

    def _wait_for(self, done: Callable[[], bool]) -> None:
        """Switching goes on meanwhile. We poll as well, for no timer runs inside a callback."""
        limit = Countdown()
        limit.start(_MOST_WAIT_MS)
        while not (done() or limit.expired()):
            self._core.poller.exclusively(self._serve)
            sleep_ms(5)

    def _serve(self) -> None:
        if self.busy():
            self.poll()

    # In the polls

    def busy(self) -> bool:
        """This is asked at least twice a second, so the timers are looked at here."""
        self._journal.expire()
        if self._monitoring.expired():
            self._journal.monitored = None
        for arrival in self._arrivals:
            arrival.expire()
        if self._follower:
            self._follower.expire()
        busy = False
        for station in self._stations:
            station.screen.expire()
            station.enquiry.expire()
            busy |= station.link.busy()
        return busy

    def poll(self) -> None:
        for station in self._stations:
            station.link.poll()
            if station.output.memo != station.screen.memo():
                self._core.review()  # and _watch() follows

    def _watch(self) -> None:
        settings = self._core.prefs["cec"]
        for arrival in self._arrivals:
            arrival.update()
        for station in self._stations:
            screen, source = station.screen, self._source_of(station.output)
            station.link.enable(any(settings.values()))
            screen.configure(settings["wake"], settings["sleep_s"])
            screen.update(source)
            station.output.memo = screen.memo()
        if self._follower:
            self._follower.update(settings["follow"], self._arrivals)

    def _source_of(self, output: Output) -> Arrival | None:
        """The live source that an output has, unless that has said that it is off."""
        chooser, number = self._core.router.chooser, output.choice.chosen
        if not number or number in chooser.retired:
            return None
        return self._arrivals[number - 1] if chooser.has_picture(number, self._core.prefs) else None

    def _warnings(self) -> list[str]:
        stuck = [station.output.number for station in self._stations if station.link.is_stuck()]
        advice = "the wire is stuck low: unplug the devices one by one"
        return [f"CEC on output {number}: {advice}" for number in stuck] + self._journal.warnings()

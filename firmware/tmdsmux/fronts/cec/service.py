"""The parts of CEC, joined to each other and to the core."""

from time import sleep_ms

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, SENT
from tmdsmux.fronts.cec.arrivals import Arrival
from tmdsmux.fronts.cec.journal import Journal
from tmdsmux.fronts.cec.link import Link
from tmdsmux.fronts.cec.messages import parsed
from tmdsmux.fronts.cec.screen import Screen
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.follower import Follower
    from tmdsmux.stores.offers import Offers

_LISTEN_MS = const(60_000)  # with every setting off, after a command
_MOST_WAIT_MS = const(4500)  # well inside the watchdog's time, should a callback be the caller


class Service:
    """There is a Link and a Screen for each wire. `follower` is set once `follow` is wanted."""

    def __init__(
        self,
        core: Controller,
        offers: Offers | None,
        pins: list[tuple[Output, Pin]],
        cold_start: bool,
    ) -> None:
        self.follower: Follower | None = None
        self.screens: list[Screen] = []
        self._core = core
        self._journal = Journal(core.log)
        self._arrivals = [Arrival(port, cold_start) for port in core.inputs]
        self._monitoring = Countdown()
        for output, pin in pins:
            link = Link(output, pin, core, self._journal)
            self.screens.append(Screen(link, self._source_of(output) is not None, offers))
        self._watch()
        core.watchers.append(self._watch)
        core.advisers.append(self._warnings)
        core.poller.tasks.append(self)

    def screen(self, output: Output) -> Screen:
        for screen in self.screens:
            if screen.link.output is output:
                return screen
        raise ValueError(f"output {output.number} has no CEC: its TPD12S016 has no cec_a")

    # Commands

    def send(self, text: str, output: Output) -> bool:
        frame, link = parsed(text), self.screen(output).link
        sent = self.deliver(link, frame) == SENT
        if sent:  # it means what it would from any other device
            self._core.poller.exclusively(lambda: link.tell(frame))
        return sent

    def deliver(self, link: Link, frame: bytes) -> str:
        """Send ahead of the queue, and wait for SENT, REFUSED or BLOCKED."""
        outcomes: list[str] = []

        def post() -> None:
            link.borrow(_LISTEN_MS)
            link.post("command", frame, outcomes.append, first=True)

        self._core.poller.exclusively(post)
        self.wait_for(outcomes, _MOST_WAIT_MS)
        return outcomes[0] if outcomes else BLOCKED

    def wait_for(self, news: list[Any], most_ms: int) -> None:
        """Switching goes on meanwhile. We poll as well, for no timer runs inside a callback."""
        limit = Countdown()
        limit.start(most_ms)
        while not (news or limit.expired()):
            sleep_ms(5)
            self._core.poller.exclusively(self.poll)

    def monitor(self) -> list[dict[str, Any]]:
        def collect() -> list[dict[str, Any]]:
            for screen in self.screens:
                screen.link.borrow(_LISTEN_MS)
            self.poll()
            self._monitoring.start(_LISTEN_MS)
            frames, self._journal.monitored = self._journal.monitored or [], []
            return frames

        return self._core.poller.exclusively(collect)

    # In the polls

    def busy(self) -> bool:
        """This is asked at least twice a second, so the timers are looked at here."""
        self._journal.expire()
        if self._monitoring.expired():
            self._journal.monitored = None
        for arrival in self._arrivals:
            arrival.expire()
        if self.follower:
            self.follower.expire()
        busy = False
        for screen in self.screens:
            screen.expire()
            busy |= screen.link.busy()
        return busy

    def poll(self) -> None:
        for screen in self.screens:
            screen.link.poll()
            if screen.link.output.memo != screen.memo():
                self._core.review()  # and _watch() follows

    def _watch(self) -> None:
        settings = self._core.prefs["cec"]
        for arrival in self._arrivals:
            arrival.update()
        for screen in self.screens:
            output = screen.link.output
            screen.link.enable(any(settings.values()))
            screen.configure(settings["wake"], settings["sleep_s"])
            screen.update(self._source_of(output))
            output.memo = screen.memo()
        if self.follower:
            self.follower.update(settings["follow"], self._arrivals)

    def _source_of(self, output: Output) -> Arrival | None:
        """The live source that an output has, unless that has said that it is off."""
        chooser, number = self._core.router.chooser, output.choice.chosen
        if not number or number in output.choice.inactive:
            return None
        return self._arrivals[number - 1] if chooser.has_picture(number, self._core.prefs) else None

    def _warnings(self) -> list[str]:
        stuck = [screen.link.output.number for screen in self.screens if screen.link.is_stuck()]
        advice = "the wire is stuck low: unplug the devices one by one"
        return [f"CEC on output {number}: {advice}" for number in stuck] + self._journal.warnings()

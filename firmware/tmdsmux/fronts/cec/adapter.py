"""The switch's CEC adapter on one output: the driver, and a queue of frames to send.

The driver is open while any CEC setting is on, and for a minute after a command has used the wire.

    CLOSED --wanted--> JOINING --the level shifters are on--> OPEN --not wanted--> CLOSED

If no PIO block or DMA channel is free, the state is FAILED. That is a fault, and is retried in 5 s.
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, CEC, REFUSED, SENT
from tmdsmux.drivers.cec_receiver import RECEIVED
from tmdsmux.fronts.cec.messages import Message
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import Pin

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.journal import Journal
    from tmdsmux.fronts.cec.room import Room

    OnOutcome = Callable[[str], object]  # is given SENT, REFUSED or BLOCKED
    Outgoing = tuple[str, bytes, OnOutcome]  # the arguments of post()

_CLOSED = const(0)
_JOINING = const(1)
_OPEN = const(2)
_FAILED = const(3)

_RETRY_MS = const(5000)
LOAN_MS = const(60_000)


class Adapter:
    """`listener` is given each message from another device.

    An errand (see errands.py) may set `errand_listener`, and a logical `address` for the driver to
    acknowledge. Both last until end_errand().
    """

    listener: Callable[[Message], None]

    def __init__(
        self, core: Controller, output: Output, pin: Pin, room: Room, journal: Journal
    ) -> None:
        self.output = output
        self.room = room
        self.journal = journal
        self.errand_listener: Callable[[Message], None] | None = None
        self.address: int | None = None
        self.enabled = False  # some CEC setting is on
        self.driver: CEC | None = None
        self._core = core
        self._pin = pin
        self._key = f"cec{output.number}"  # names this adapter to core.lay() and core.set_problem()
        self._state = _CLOSED
        self._loan = Countdown()
        self._retry = Countdown()
        self._outbox: list[Outgoing] = []
        self._sending: Outgoing | None = None

    def enable(self, enabled: bool) -> None:
        """Enabling opens the driver at once, so that no frame is missed."""
        if enabled == self.enabled:
            return
        self.enabled = enabled
        if not enabled:
            self._outbox = []
        if not self.driver:
            self._try_to_open()

    def open(self) -> None:
        """Open the driver now, or raise OSError."""
        if not self.driver:
            blocks = (1,) if self._core.ports.generator else (1, 0)  # video needs PIO0
            self.driver = CEC(self._pin, blocks)
            self._state = _JOINING
            self._core.poller.hurry()

    def lend(self) -> None:
        """Open the driver for a command, and keep it open for a minute whatever the settings."""
        self.open()
        self._loan.start(LOAN_MS)

    def post(self, topic: str, frame: bytes, on_outcome: OnOutcome = bool) -> None:
        """Queue a frame. `topic` names its purpose, such as "route" or "standby".

        The frame replaces any unsent frame with the same topic, so the queue stays short.
        """
        self.withdraw(topic)
        self._outbox.append((topic, frame, on_outcome))
        self._core.poller.hurry()

    def withdraw(self, topic: str) -> None:
        """Take back the frame on this topic, unless it is on the wire at this moment."""
        self._outbox = [outgoing for outgoing in self._outbox if outgoing[0] != topic]
        if self.driver and self._sending and self._sending[0] == topic:
            self.driver.withdraw()

    def end_errand(self) -> None:
        self.withdraw("errand")
        self.address = self.errand_listener = None

    def deliver(self, frame: bytes) -> None:
        """Give a frame to the listeners."""
        message = Message(frame)
        self.listener(message)
        if self.errand_listener:
            self.errand_listener(message)

    def has_news(self) -> bool:
        """Whether the driver needs a poll. Each timer tick asks this, so it must not allocate."""
        return self.driver is not None and self.driver.busy()

    def retime(self) -> None:
        if self.driver:
            self.driver.retime()

    def busy(self) -> bool:
        driver = self.driver
        if not driver:
            return self.enabled and not self._retry.counting()
        settled = self._state == _OPEN and self._is_wanted() and driver.address == self.address
        return not settled or bool(self._outbox) or driver.busy()

    def poll(self) -> None:
        if not (self.driver or self._retry.counting()):
            self._try_to_open()
        driver, core = self.driver, self._core
        if not driver:
            self._outbox = []
            return
        if self._state != _OPEN:
            # A TPD12S016 passes CEC only with CT_HPD and LS_OE high. core.lay() keeps both high,
            # even in the switch's standby, and while the display gives no HPD.
            core.lay(self._key, self.output.connected)
            core.drive()
            core.set_problem(self._key, None)
            self._state = _OPEN
        driver.address = self.address
        for outcome, frame in driver.poll():
            self._take_event(outcome, frame)
        if driver.sending():
            return
        if self._outbox:
            self._sending = self._outbox.pop(0)
            driver.start(self._sending[1])
        elif not self._is_wanted():
            core.lay(self._key, None)
            driver.close()
            self.driver, self._state = None, _CLOSED

    def _is_wanted(self) -> bool:
        return self.enabled or self._loan.counting()

    def _take_event(self, outcome: str, frame: bytes) -> None:
        self.journal.record(outcome, frame)
        if outcome == RECEIVED:
            self.deliver(frame)
        elif outcome in (SENT, REFUSED, BLOCKED) and self._sending:
            _, _, on_outcome = self._sending
            self._sending = None
            on_outcome(outcome)
            if outcome == SENT:
                self.room.hear(Message(frame))

    def _try_to_open(self) -> None:
        self._state, fault = _CLOSED, None
        self._retry.stop()
        try:
            if self.enabled:
                self.open()
        except Exception as error:  # whatever the error is, switching must go on
            self._state = _FAILED
            self._retry.start(_RETRY_MS)
            fault = f"CEC did not start on output {self.output.number}: {error}"
        self._core.set_problem(self._key, fault)

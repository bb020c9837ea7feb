"""One output's CEC wire: open while it is wanted, with a queue of frames to send.

    CLOSED --wanted--> JOINING --the level shifters are on--> OPEN --not wanted--> CLOSED

With no PIO or DMA to be had it is FAILED instead, which is a fault, and tries again in 5 s.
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

    Then = Callable[[str], object]  # is told SENT, REFUSED or BLOCKED
    Outgoing = tuple[str, bytes, Then]  # with its topic

_CLOSED = const(0)
_JOINING = const(1)
_OPEN = const(2)
_FAILED = const(3)

_RETRY_MS = const(5000)


class Link:
    """`hearers` are given each message from another device. After the first, they are an errand's,
    and so is `address`, the logical address to acknowledge.

    It is wanted while it is `enabled`, and while a command's `lease` runs.
    """

    def __init__(
        self, core: Controller, output: Output, pin: Pin, room: Room, journal: Journal
    ) -> None:
        self.output = output
        self.room = room
        self.journal = journal
        self.hearers: list[Callable[[Message], None]] = []
        self.address: int | None = None
        self.enabled = False
        self.lease = Countdown()
        self.wire: CEC | None = None
        self._core = core
        self._pin = pin
        self._key = f"cec{output.number}"
        self._state = _CLOSED
        self._retry = Countdown()
        self._outbox: list[Outgoing] = []
        self._sending: Outgoing | None = None

    def enable(self, enabled: bool) -> None:
        """Whether any CEC setting is on. It is listening by the time that this returns."""
        if enabled == self.enabled:
            return
        self.enabled = enabled
        if not enabled:
            self._outbox = []
        if not self.wire:
            self._try_to_open()

    def open(self) -> None:
        """Or raise."""
        if not self.wire:
            self.wire = CEC(self._pin)
            self._state = _JOINING
            self._core.poller.hurry()

    def post(self, topic: str, frame: bytes, then: Then = bool) -> None:
        """It replaces one on the same topic that is still waiting, so the queue stays short."""
        self.withdraw(topic)
        self._outbox.append((topic, frame, then))
        self._core.poller.hurry()

    def withdraw(self, topic: str) -> None:
        self._outbox = [outgoing for outgoing in self._outbox if outgoing[0] != topic]
        if self.wire and self._sending and self._sending[0] == topic:
            self.wire.withdraw()

    def hang_up(self) -> None:
        """An errand is over."""
        self.withdraw("errand")
        self.address = None
        del self.hearers[1:]

    def tell(self, frame: bytes) -> None:
        message = Message(frame)
        for hearer in self.hearers:
            hearer(message)

    def has_news(self) -> bool:
        return self.wire is not None and self.wire.busy()

    def retime(self) -> None:
        if self.wire:
            self.wire.retime()

    def busy(self) -> bool:
        self.journal.expire()
        self.lease.stop_if_due()
        self._retry.stop_if_due()
        wire, wanted = self.wire, self.enabled or self.lease.running
        if not wire:
            return self.enabled and not self._retry.running
        settled = self._state == _OPEN and wanted and wire.address == self.address
        return not settled or bool(self._outbox) or wire.busy()

    def poll(self) -> None:
        if not (self.wire or self._retry.running):
            self._try_to_open()
        wire, core = self.wire, self._core
        if not wire:
            self._outbox = []
            return
        if self._state != _OPEN:
            # A TPD12S016 passes CEC only when it is fully on: so through standby, and with no HPD.
            core.lay(self._key, self.output.connected)
            core.drive()
            core.set_problem(self._key, None)
            self._state = _OPEN
        wire.address = self.address
        for how, frame in wire.poll():
            self._take(how, frame)
        if wire.sending():
            return
        if self._outbox:
            self._sending = self._outbox.pop(0)
            wire.start(self._sending[1])
        elif not (self.enabled or self.lease.running):
            core.lay(self._key, None)
            wire.close()
            self.wire, self._state = None, _CLOSED

    def _take(self, how: str, frame: bytes) -> None:
        self.journal.record(how, frame)
        if how == RECEIVED:
            self.tell(frame)
        elif how in (SENT, REFUSED, BLOCKED) and self._sending:
            outgoing, self._sending = self._sending, None
            outgoing[2](how)
            if how == SENT:
                self.room.hear(Message(frame))

    def _try_to_open(self) -> None:
        self._state, fault = _CLOSED, None
        self._retry.stop()
        try:
            if self.enabled:
                self.open()
        except Exception as error:  # whatever it is, switching goes on
            self._state = _FAILED
            self._retry.start(_RETRY_MS)
            fault = f"CEC did not start on output {self.output.number}: {error}"
        self._core.set_problem(self._key, fault)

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

    Then = Callable[[str], object]  # is told SENT, REFUSED or BLOCKED
    Letter = tuple[str, bytes, Then]  # with its topic

_CLOSED = const(0)
_JOINING = const(1)
_OPEN = const(2)
_FAILED = const(3)

_RETRY_MS = const(5000)


class Link:
    """`hearers` are given each message from another device.

    `address` is one to acknowledge, which a command may borrow. It is given back with the lease.
    """

    def __init__(self, output: Output, pin: Pin, core: Controller, journal: Journal) -> None:
        self.output = output
        self.hearers: list[Callable[[Message], None]] = []
        self.address: int | None = None
        self._core = core
        self.journal = journal
        self._pin = pin
        self._state = _CLOSED
        self._enabled = False
        self._lease = Countdown()
        self._retry = Countdown()
        self._wire: CEC | None = None
        self._outbox: list[Letter] = []
        self._sending: Letter | None = None
        core.poller.wakers.append(self._has_news)
        core.poller.on_clock.append(self._retime)

    def enable(self, enabled: bool) -> None:
        """Whether any CEC setting is on. It is listening by the time that this returns."""
        if enabled == self._enabled:
            return
        self._enabled = enabled
        if not enabled:
            self._outbox = []
        elif not self._wire:
            self._try_to_open()

    def borrow(self, ms: int) -> None:
        """Open it now, or raise, and keep it so for a while whatever the settings are."""
        if not self._wire:
            self._open()
        self._lease.start(ms)

    def post(self, topic: str, frame: bytes, then: Then = bool, first: bool = False) -> None:
        """It replaces one on the same topic that is still waiting, so the queue stays short."""
        self.withdraw(topic)
        self._outbox.insert(0 if first else len(self._outbox), (topic, frame, then))
        self._core.poller.hurry()

    def withdraw(self, topic: str) -> None:
        self._outbox = [letter for letter in self._outbox if letter[0] != topic]

    def tell(self, frame: bytes) -> None:
        """Hand a frame to the hearers."""
        message = Message(frame)
        for hearer in self.hearers:
            hearer(message)

    def is_stuck(self) -> bool:
        return self._wire is not None and self._wire.stuck()

    def busy(self) -> bool:
        if self._lease.expired():
            self.address = None
        wire = self._wire
        if not wire:
            return self._enabled if self._state == _CLOSED else not self._is_resting()
        settled = self._state == _OPEN and self._is_wanted() and wire.address == self.address
        return not settled or bool(self._outbox) or wire.busy()

    def poll(self) -> None:
        if not (self._wire or self._is_resting()):
            self._try_to_open()
        wire = self._wire
        if not wire:
            return
        if self._state != _OPEN:
            # A TPD12S016 passes CEC only when it is fully on: so through standby, and with no HPD.
            self._core.lay(f"cec{self.output.number}", self.output.connected)
            self._core.drive()
            self._set_fault(None)
            self._state = _OPEN
        wire.address = self.address
        for how, frame in wire.poll():
            self._take(how, frame)
        if wire.sending():
            return
        if self._outbox:
            self._sending = self._outbox.pop(0)
            wire.start(self._sending[1])
        elif not self._is_wanted():
            self._close(wire)

    def _has_news(self) -> bool:
        return self._wire is not None and self._wire.busy()

    def _retime(self) -> None:
        if self._wire:
            self._wire.retime()

    def _is_wanted(self) -> bool:
        return self._enabled or self._lease.running

    def _is_resting(self) -> bool:
        """Whether it has failed, and the next try is not yet due."""
        self._retry.expired()
        return self._state == _FAILED and self._enabled and self._retry.running

    def _take(self, how: str, frame: bytes) -> None:
        self.journal.record(self.output.number, how, frame)
        if how == RECEIVED:
            self.tell(frame)
        elif how in (SENT, REFUSED, BLOCKED) and self._sending:
            letter, self._sending = self._sending, None
            letter[2](how)

    def _try_to_open(self) -> None:
        self._state = _CLOSED
        try:
            if self._enabled:
                self._open()
            else:
                self._set_fault(None)
        except Exception as error:  # whatever it is, switching goes on
            self._state = _FAILED
            self._retry.start(_RETRY_MS)
            self._outbox = []
            self._set_fault(f"CEC did not start on output {self.output.number}: {error}")

    def _set_fault(self, fault: str | None) -> None:
        self._core.set_problem(f"cec{self.output.number}", fault)

    def _open(self) -> None:
        self._wire = CEC(self._pin)
        self._state = _JOINING
        self._core.poller.hurry()

    def _close(self, wire: CEC) -> None:
        self._core.lay(f"cec{self.output.number}", None)
        wire.close()
        self._wire, self._state = None, _CLOSED

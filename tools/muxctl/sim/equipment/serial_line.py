"""The cable on the control port, and the controller at its other end. Both use 8N1."""

from collections import deque
from collections.abc import Callable

from muxctl.sim.clock import Time

_FRAME_BITS = 10
_FIFO_BYTES = 32


def as_heard(byte: int, sent_baud: float, heard_baud: float) -> int:
    """What a UART makes of a byte, sampling in the middle of what it takes to be each bit."""
    if sent_baud == heard_baud:
        return byte
    frame = byte << 1 | -1 << 9  # the start bit, the data, and then an idle line
    return sum((frame >> int((bit + 1.5) * sent_baud / heard_baud) & 1) << bit for bit in range(8))


class Wire:
    """One direction. A byte takes ten bit times, and then goes to deliver(byte, baud)."""

    def __init__(
        self, time: Time, baud: Callable[[], float], deliver: Callable[[int, float], None]
    ) -> None:
        self.waiting: deque[int] = deque()
        self._time = time
        self._baud = baud
        self._deliver = deliver
        self._due_us: float | None = None

    @property
    def byte_us(self) -> float:
        return _FRAME_BITS * 1e6 / self._baud()

    def send(self, data: bytes) -> None:
        self.waiting.extend(data)
        if self._due_us is None:
            self._next(self._time.now_us)

    def lose_fifo(self) -> None:
        """The sender's UART has been reset."""
        for _ in range(min(_FIFO_BYTES, len(self.waiting))):
            self.waiting.popleft()

    def _next(self, start_us: float) -> None:
        self._due_us = start_us + self.byte_us if self.waiting else None
        if self._due_us is not None:
            self._time.at(self._due_us, self._arrive)

    def _arrive(self) -> None:
        if self.waiting:
            self._deliver(self.waiting.popleft(), self._baud())
        self._next(self._due_us or 0)


class SerialLine:
    """The far end's controller. If its `baud` is not the switch's, both directions are garbled."""

    def __init__(self, time: Time, deliver: Callable[[int, float], None]) -> None:
        self.baud = 9600
        self.received = bytearray()
        self.wire = Wire(time, lambda: self.baud, deliver)

    def hear(self, byte: int, baud: float) -> None:
        self.received.append(as_heard(byte, baud, self.baud))

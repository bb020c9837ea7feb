"""Frames from a CEC wire. PIO samples and acknowledges, and DMA puts each block in a ring.

A block is CEC's unit of ten bits: a byte, EOM and ACK.
The CPU need only empty the ring before it fills, which takes two seconds of unbroken traffic.
"""

from array import array
from time import ticks_diff, ticks_ms

from micropython import const
from uctypes import addressof

from tmdsmux.drivers import cec_pio
from tmdsmux.drivers.cec_machine import Machine, X

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

    Event = tuple[str, bytes]  # an outcome from the list below, and the bytes that were received

MAX_BLOCKS = const(16)

RECEIVED = "received"
UNANSWERED = "not acknowledged"  # its sender stops at the block that was refused
DAMAGED = "damaged"
TOO_LONG = "too long"
STUCK = "stuck low"
OVERRUN = "overrun"  # read() was not called in time, and the oldest frames are lost

_RING_BITS = const(9)  # the ring has 2**9 bytes
_RING_WORDS = const(128)
_TRANSFERS = const(1 << 29)  # DMA's count: a small integer, and a whole number of laps of the ring
_SILENCE_MS = const(60)  # this long with no new block ends a frame. A block takes up to 28 ms.

# A word holds one block: ten bits, the first on the left, each as three samples (data, data, end).
_ENDS = const(0b001_001_001_001_001_001_001_001_001_001)
_NO_ADDRESS = const(1 << 12)  # no destination's twelve samples equal this
_MOV_Y_NOT_NULL = const(0xA04B)


class Receiver:
    """`frame` holds the bytes of the frame that is coming in, and is None between frames."""

    def __init__(self, block: int, index: int, pin: Pin) -> None:
        self.frame: bytearray | None = None
        self.ended = RECEIVED  # the outcome of the last frame
        self._pin = pin
        self._heard = ticks_ms()
        # A ring must be aligned to its size, so twice that is set aside.
        self._memory = array("I", bytes(8 * _RING_WORDS))
        self._first = -addressof(self._memory) // 4 % _RING_WORDS
        self._left = _TRANSFERS  # the DMA count at which the next unread word is written
        self.machine = machine = Machine(block, index, cec_pio.receive, pin, True)
        dma = self._dma = machine.dma
        ring = addressof(self._memory) + 4 * self._first
        ctrl = dma.pack_ctrl(
            inc_read=False, ring_sel=True, ring_size=_RING_BITS, treq_sel=machine.dreq
        )
        dma.config(read=machine.fifo, write=ring, count=_TRANSFERS, ctrl=ctrl, trigger=True)
        self.answer_to(None)

    def answer_to(self, address: int | None) -> None:
        """Acknowledge frames for this address from the next start bit. Call this between frames."""
        samples = _NO_ADDRESS
        if address is not None:
            samples = sum([(0b111 if address >> i & 1 else 0b001) << 3 * i for i in range(4)])
        machine = self.machine
        machine.halt()
        machine.let_go()
        machine.load(X, samples)
        machine.sm.exec(_MOV_Y_NOT_NULL)  # no ACK bit is due
        machine.sm.active(1)

    def busy(self) -> bool:
        """Whether read() has anything to do. Allocates nothing."""
        return self.frame is not None or self._dma.count != self._left

    def read(self, events: list[Event]) -> None:
        """Append an event for each frame that has ended since the last call."""
        silent = ticks_diff(ticks_ms(), self._heard) > _SILENCE_MS
        count = self._dma.count
        if count == self._left and silent and self.frame is not None:
            self._end(events, DAMAGED if self._pin.value() else STUCK)
        if self._left - count > _RING_WORDS:
            self._left = count + _RING_WORDS - MAX_BLOCKS  # a margin, as DMA goes on writing
            self._end(events, OVERRUN)
        while self._left > count:
            word = self._memory[self._first + -self._left % _RING_WORDS]
            self._left -= 1
            self._heard = ticks_ms()
            self._take(word, events)
        if not count:  # DMA has used up its count, after months. The FIFO holds any newer words.
            self._left = _TRANSFERS
            self._dma.active(True)

    def _take(self, word: int, events: list[Event]) -> None:
        frame = self.frame
        if word & _ENDS != _ENDS:  # a start bit, with any bits that had come before it
            if frame is not None and (frame or word):
                self._end(events, DAMAGED)
            self.frame = bytearray()
        elif frame is None:
            pass  # this frame's start bit was missed, or the frame has been given up
        elif (word >> 1 ^ word >> 2) & _ENDS:  # some bit's two data samples differ
            self._end(events, DAMAGED)
        elif len(frame) == MAX_BLOCKS:
            self._end(events, TOO_LONG)
        else:
            frame.append(sum([(word >> 7 + 3 * i & 1) << i for i in range(8)]))
            last, pulled, broadcast = word >> 4 & 1, not word & 2, frame[0] & 15 == 15
            # A low ACK bit accepts a directed frame, and refuses a broadcast.
            if pulled == broadcast:
                self._end(events, UNANSWERED)
            elif last:
                self._end(events, RECEIVED)

    def _end(self, events: list[Event], how: str) -> None:
        events.append((how, bytes(self.frame or b"")))
        self.frame, self.ended = None, how

"""One attempt at sending a CEC frame, which DMA feeds to PIO as a list of phases.

A phase is part of a bit: for a set time the wire is pulled low or released, and its level checked.
"""

from array import array

from micropython import const

from tmdsmux.drivers import cec_pio
from tmdsmux.drivers.cec_machine import SET_PINDIRS, Machine, X, Y
from tmdsmux.drivers.cec_pio import CYCLE_US, LOOK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

# Signal free time: how many bit periods the wire must be idle before a frame may start
BEFORE_RETRY = const(3)
AFTER_ANOTHER = const(5)
AFTER_OUR_OWN = const(7)

_PHASE_CYCLES = const(20)  # cec_pio.send's own time for a phase; one more if it expects a low
_QUEUED_WORDS = const(5)  # four in the TX FIFO, and one in the OSR
_TAIL_US = const(1800)  # a bit can go on for this long after the wire has risen


def _phase(us: int, pull: bool = False, high: bool = False) -> int:
    """The word for a phase that lasts `us`. With `pull`, we hold the wire low during it.

    `high` is the level that the wire must have 0.45 ms before the phase ends.
    """
    delay = us // CYCLE_US - _PHASE_CYCLES - (not high)
    return high << 16 | SET_PINDIRS | delay << 8 | pull


# A bit is three phases. The second's check is at the sampling point, 1.05 ms, and the third's at
# 1.95 ms, by when any device must have released the wire.
_LEAD, _REST = _phase(600, pull=True), _phase(900, high=True)
_ZERO = array("I", (_LEAD, _phase(900, pull=True), _REST))
_ONE = array("I", (_LEAD, _REST, _REST))
# A directed frame's ACK bit: we send a 1, and the destination must hold the wire low to make it 0.
_TO_BE_PULLED = array("I", (_LEAD, _phase(900), _REST))
_START = [_phase(us, pull=True) for us in (1200, 1200, 1300)] + [_phase(800, high=True)]


class Sender:
    def __init__(self, block: int, index: int, pin: Pin) -> None:
        self.machine = Machine(block, index, cec_pio.send, pin, False)
        self._pin = pin
        self._phases = array("I")  # held here for as long as DMA may read it

    def load(self, frame: bytes) -> None:
        """Make a frame ready for start()."""
        phases = array("I", _START)
        ack = _ONE if frame[0] & 15 == 15 else _TO_BE_PULLED
        for i, byte in enumerate(frame):
            bits = byte << 1 | (i == len(frame) - 1)  # the data bits, then EOM
            for shift in range(8, -1, -1):
                phases.extend(_ONE if bits >> shift & 1 else _ZERO)
            phases.extend(ack)
        self.stop()
        self._phases = phases

    def unload(self) -> None:
        """Stop, and free the frame's phases, which take 120 bytes for each of its bytes."""
        self.stop()
        self._phases = array("I")

    def start(self, free_bits: int) -> None:
        """Send once the wire has been idle for `free_bits` bit periods.

        If another device uses the wire meanwhile, the wait starts again, and is AFTER_ANOTHER.
        """
        machine, dma, phases = self.machine, self.machine.dma, self._phases
        self.stop()
        for register, bits in ((X, free_bits), (Y, AFTER_ANOTHER)):
            machine.load(register, (2400 * bits + _TAIL_US) // 100)
        machine.jump(LOOK)
        ctrl = dma.pack_ctrl(inc_write=False, treq_sel=machine.dreq)
        dma.config(read=phases, write=machine.fifo, count=len(phases), ctrl=ctrl, trigger=True)
        machine.sm.active(1)

    def failed(self) -> bool:
        """Whether the attempt has stopped because the wire had the wrong level."""
        return self.machine.raised_irq()

    def is_waiting(self) -> bool:
        """Whether the frame has yet to start: DMA has only filled the FIFO and the OSR."""
        return bool(len(self._phases) - self.machine.dma.count <= _QUEUED_WORDS)

    def is_over(self) -> bool:
        """Whether the attempt has failed, or has pulled the wire for the last time."""
        return self.failed() or not (self.machine.dma.active() or self.machine.sm.tx_fifo())

    def stop(self) -> None:
        machine = self.machine
        cut_off = not self.is_over()
        machine.halt()
        # After a whole frame, a low may be our own receiver's ACK, which must not be cut short.
        if cut_off or self._pin.value():
            machine.let_go()
        machine.stop_dma()

"""One attempt at sending a CEC frame: a list of phases, which DMA feeds to PIO."""

from array import array

from micropython import const

from tmdsmux.drivers import cec_pio
from tmdsmux.drivers.cec_machine import SET_PINDIRS, Machine, X, Y
from tmdsmux.drivers.cec_pio import CYCLE_US, LOOK

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

# Bit times of free wire
BEFORE_RETRY = const(3)
AFTER_ANOTHER = const(5)
AFTER_OUR_OWN = const(7)

_PHASE_CYCLES = const(20)  # of cec_pio.send's loop, and one more where it expects a low
_QUEUED_WORDS = const(5)
_TAIL_US = const(1800)  # a bit can go on for this long after the wire has risen


def _phase(us: int, pull: bool = False, high: bool = False) -> int:
    """The level is checked 0.45 ms before the end."""
    delay = us // CYCLE_US - _PHASE_CYCLES - (not high)
    return high << 16 | SET_PINDIRS | delay << 8 | pull


# So the checks of a bit are at 1.05 ms, where it is sampled, and at 1.95 ms, when it is over.
_LEAD, _REST = _phase(600, pull=True), _phase(900, high=True)
_ZERO = array("I", (_LEAD, _phase(900, pull=True), _REST))
_ONE = array("I", (_LEAD, _REST, _REST))
_TO_BE_PULLED = array("I", (_LEAD, _phase(900), _REST))  # a one, which the follower makes a zero
_START = [_phase(us, pull=True) for us in (1200, 1200, 1300)] + [_phase(800, high=True)]


class Sender:
    def __init__(self, index: int, pin: Pin) -> None:
        self.machine = Machine(index, cec_pio.send, pin, False)
        self._pin = pin
        self._phases = array("I")  # held here for as long as DMA may read it

    def load(self, frame: bytes) -> None:
        """Make a frame ready for start()."""
        phases = array("I", _START)
        ack = _ONE if frame[0] & 15 == 15 else _TO_BE_PULLED
        for i, byte in enumerate(frame):
            bits = byte << 1 | (i == len(frame) - 1)  # and EOM
            for shift in range(8, -1, -1):
                phases.extend(_ONE if bits >> shift & 1 else _ZERO)
            phases.extend(ack)
        self.stop()
        self._phases = phases

    def start(self, free_bits: int) -> None:
        """Send, once the wire has been free for that long, or for AFTER_ANOTHER if it is taken."""
        machine, dma, phases = self.machine, self.machine.dma, self._phases
        self.stop()
        for register, bits in ((X, free_bits), (Y, AFTER_ANOTHER)):
            machine.load(register, (2400 * bits + _TAIL_US) // 100)
        machine.jump(LOOK)
        ctrl = dma.pack_ctrl(inc_write=False, treq_sel=machine.dreq)
        dma.config(read=phases, write=machine.fifo, count=len(phases), ctrl=ctrl, trigger=True)
        machine.sm.active(1)

    def failed(self) -> bool:
        """Whether it has stopped, because the wire had the wrong level."""
        return self.machine.raised_irq()

    def is_waiting(self) -> bool:
        """Whether it has yet to start: DMA has only filled the FIFO and the OSR."""
        return bool(len(self._phases) - self.machine.dma.count <= _QUEUED_WORDS)

    def is_over(self) -> bool:
        """Whether it has stopped, or has pulled the wire for the last time."""
        return self.failed() or not (self.machine.dma.active() or self.machine.sm.tx_fifo())

    def stop(self) -> None:
        machine = self.machine
        cut_off = not self.is_over()
        machine.halt()
        # Otherwise a low may be the receiver's ACK, which letting go would cut short.
        if cut_off or self._pin.value():
            machine.let_go()
        machine.stop_dma()

"""A PIO state machine on a CEC pin, with a DMA channel on its FIFO.

Register addresses are from the RP2040 datasheet, sections 2.5.7 (DMA) and 3.7 (PIO).
"""

from machine import freq, mem32
from micropython import const
from rp2 import DMA, StateMachine

from tmdsmux.drivers.cec_pio import CYCLE_US, OFFSET_IN_PIO0

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

_PIO0 = const(0x5020_0000)
_PIO_BYTES = const(0x10_0000)
_TXF0 = const(0x010)
_RXF0 = const(0x020)
_IRQ = const(0x030)
_SM0_CLKDIV = const(0x0C8)
_SM0_SHIFTCTRL = const(0x0D0)
_SM_BYTES = const(0x18)
_XOR_ALIAS = const(0x1000)
_FJOIN_TX = const(1 << 30)

_CH0_AL1_CTRL = const(0x5000_0010)
_CHAN_ABORT = const(0x5000_0444)
_DREQ_PIO0_TX0 = const(0)
_DREQ_PIO0_RX0 = const(4)
_DREQS_PER_PIO = const(8)

# Instructions for StateMachine.exec()
SET_PINDIRS = const(0xE080)
_PULL = const(0x80A0)
_OUT_32 = const(0x6000)
X = const(1 << 5)  # as the destination of an OUT
Y = const(2 << 5)

_HZ = 1_000_000 // CYCLE_US


class Machine:
    """State machine `index`, 0 to 3, of PIO `block`, which already holds `program`.

    Its owner sets up the channel `dma` with `fifo`, the FIFO's address, and `dreq`, which paces it.
    """

    def __init__(self, block: int, index: int, program: Any, pin: Pin, receives: bool) -> None:
        pio = _PIO0 + _PIO_BYTES * block
        first_dreq = _DREQ_PIO0_RX0 if receives else _DREQ_PIO0_TX0
        self.dreq = first_dreq + _DREQS_PER_PIO * block + index
        self.fifo = pio + 4 * index + (_RXF0 if receives else _TXF0)
        self._index = index
        self._origin = program[OFFSET_IN_PIO0 + block]
        self._irq = pio + _IRQ
        self._registers = pio + _SM_BYTES * index
        dma: Any = DMA()  # the type stub for DMA lacks its attributes
        self.dma = dma
        try:
            _end_stale_transfers(self.dreq, dma.channel)
            self.sm = StateMachine(4 * block + index)
            self.sm.init(program, freq=_HZ, in_base=pin, set_base=pin, jmp_pin=pin)
        except BaseException:
            dma.close()
            raise

    def retime(self) -> None:
        """Follow the system clock, without stopping."""
        mem32[self._registers + _SM0_CLKDIV] = freq() // _HZ << 16

    def halt(self) -> None:
        """Stop the machine, rewind its program and clear its IRQ flag. The pin stays as it is."""
        self.sm.active(0)
        self.sm.restart()
        mem32[self._irq] = 1 << self._index

    def stop_dma(self) -> None:
        """End the DMA transfer, and empty the FIFOs by toggling FJOIN_TX there and back."""
        self.dma.active(False)
        for _ in range(2):
            mem32[self._registers + _SM0_SHIFTCTRL + _XOR_ALIAS] = _FJOIN_TX

    def load(self, register: int, value: int) -> None:
        """Set X or Y of a halted machine. This leaves its OSR empty."""
        self.sm.put(value)
        self.sm.exec(_PULL)
        self.sm.exec(_OUT_32 | register)

    def jump(self, address: int) -> None:
        self.sm.exec(self._origin + address)  # a JMP's opcode is 0

    def let_go(self) -> None:
        """Release the wire, whichever of the two machines on this pin was pulling it."""
        self.sm.exec(SET_PINDIRS)

    def raised_irq(self) -> bool:
        return bool(mem32[self._irq] >> self._index & 1)

    def close(self) -> None:
        self.halt()
        self.let_go()
        self.stop_dma()
        self.dma.close()


def _end_stale_transfers(dreq: int, own: int) -> None:
    """Abort channel `own`, and any other DMA channel that is still paced by this FIFO.

    At a soft reset MicroPython 1.24 frees the channels but does not stop them. A channel left from
    before would take the FIFO's words, and write them to memory that now holds something else.
    """
    for channel in range(12):
        ctrl = _CH0_AL1_CTRL + 0x40 * channel
        if channel == own or mem32[ctrl] >> 15 & 0x3F == dreq:  # TREQ_SEL
            mem32[ctrl] = channel << 11  # not enabled, and CHAIN_TO itself, which is no chain
            mem32[_CHAN_ABORT] = 1 << channel

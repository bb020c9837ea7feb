"""A state machine of PIO1 on a CEC pin, with a DMA channel on its FIFO.

Register addresses are from the RP2040 datasheet, sections 2.5.7 (DMA) and 3.7 (PIO).
"""

from machine import freq, mem32
from micropython import const
from rp2 import DMA, StateMachine

from tmdsmux.drivers.cec_pio import CYCLE_US, OFFSET_IN_PIO1

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

_PIO1 = const(0x5030_0000)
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
_DREQ_PIO1_TX0 = const(8)
_DREQ_PIO1_RX0 = const(12)

SET_PINDIRS = const(0xE080)
_PULL = const(0x80A0)
_OUT_32 = const(0x6000)
X = const(1 << 5)  # as the destination of an OUT
Y = const(2 << 5)

_HZ = 1_000_000 // CYCLE_US


class Machine:
    """`index` is 0 to 3. `dreq` paces the channel, and `fifo` is the address for it."""

    def __init__(self, index: int, program: Any, pin: Pin, receives: bool) -> None:
        self.dreq = index + (_DREQ_PIO1_RX0 if receives else _DREQ_PIO1_TX0)
        self.fifo = _PIO1 + 4 * index + (_RXF0 if receives else _TXF0)
        self._index = index
        self._program = program
        self._registers = _PIO1 + _SM_BYTES * index
        dma: Any = DMA()  # whose stub lacks the attributes
        self.dma = dma
        try:
            _end_stale_transfers(self.dreq, dma.channel)
            self.sm = StateMachine(4 + index)
            self.sm.init(program, freq=_HZ, in_base=pin, set_base=pin, jmp_pin=pin)
        except BaseException:
            dma.close()
            raise

    def retime(self) -> None:
        """Follow the system clock, without stopping."""
        mem32[self._registers + _SM0_CLKDIV] = freq() // _HZ << 16

    def halt(self) -> None:
        """Stop it, and put it back at the start of its program. The pin stays as it is."""
        self.sm.active(0)
        self.sm.restart()
        mem32[_PIO1 + _IRQ] = 1 << self._index

    def stop_dma(self) -> None:
        """End the transfer, and empty the FIFOs: any change in how they are joined does that."""
        self.dma.active(False)
        for _ in range(2):
            mem32[self._registers + _SM0_SHIFTCTRL + _XOR_ALIAS] = _FJOIN_TX

    def load(self, register: int, value: int) -> None:
        """Set X or Y of a halted machine. This leaves its OSR empty."""
        self.sm.put(value)
        self.sm.exec(_PULL)
        self.sm.exec(_OUT_32 | register)

    def jump(self, address: int) -> None:
        self.sm.exec(self._program[OFFSET_IN_PIO1] + address)

    def let_go(self) -> None:
        """Release the wire, whichever of the two machines on this pin was pulling it."""
        self.sm.exec(SET_PINDIRS)

    def raised_irq(self) -> bool:
        return bool(mem32[_PIO1 + _IRQ] >> self._index & 1)

    def close(self) -> None:
        self.halt()
        self.let_go()
        self.stop_dma()
        self.dma.close()


def _end_stale_transfers(dreq: int, own: int) -> None:
    """MicroPython 1.24 frees the channels at a soft reset, but leaves them waiting on their FIFOs.

    One that was ours would take our words, and write them into what is now another's memory.
    """
    for channel in range(12):
        ctrl = _CH0_AL1_CTRL + 0x40 * channel
        if channel == own or mem32[ctrl] >> 15 & 0x3F == dreq:  # TREQ_SEL
            mem32[ctrl] = channel << 11  # not enabled, and CHAIN_TO itself, which is no chain
            mem32[_CHAN_ABORT] = 1 << channel

"""What a Pico W's radio takes from PIO and DMA, as in the Pico SDK's cyw43_spi_init()."""

from muxctl.sim.shims.rp2.assembler import Field
from muxctl.sim.shims.rp2.dma import DMA
from muxctl.sim.shims.rp2.pio import PIO, RADIO

_SPI_INSTRUCTIONS = 6
_NOP = 0xA042


class Radio:
    """A started radio holds a state machine, its program and two DMA channels.

    The state machine is PIO1's if that block has room, and otherwise PIO0's. A soft reset frees
    none of these. Raises OSError if they cannot all be had.
    """

    def __init__(self, pio: type[PIO], dma: type[DMA]) -> None:
        self.channels = [dma(), dma()]
        self._pio = pio
        self._program = [[_NOP] * _SPI_INSTRUCTIONS, -1, -1]
        for block in (1, 0):
            free = [n for n in range(4 * block, 4 * block + 4) if n not in pio._owners]
            if free and self._try_to_load(block):
                self.block, self._machine = block, free[0]
                pio._owners[free[0]] = RADIO
                return
        raise OSError("no PIO block has room for the radio")

    def outlast_a_soft_reset(self) -> None:
        """Claim the same state machine and instructions again, once all have been freed."""
        offset = self._program[Field.OFFSET + self.block]
        assert isinstance(offset, int)
        self._pio._used[self.block] |= 2**_SPI_INSTRUCTIONS - 1 << offset
        self._pio._owners[self._machine] = RADIO

    def _try_to_load(self, block: int) -> bool:
        try:
            self._pio(block).add_program(self._program)
        except OSError:
            return False
        return True

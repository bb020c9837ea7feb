"""The flash chip, with the time that erasing and writing take. rp2040py's chip takes none."""

from collections.abc import Callable

from rp2040py.peripherals import ssi
from rp2040py.rp2040 import RP2040

# Typical for the Pico's W25Q16JV. At worst, an erase takes 400 ms.
ERASE_MS = 45.0
_PROGRAM_MS = 0.4


class Flash(ssi.RPSSI):
    """Each of ``callbacks`` is given "erase" or "program" as the chip starts that operation.

    MicroPython waits for the chip with interrupts off, so ``stall_cpu(ms)`` stands in for the
    chip's BUSY bit. MicroPython erases one 4 kB sector at a time.
    """

    def __init__(self, rp2040: RP2040, stall_cpu: Callable[[float], None]) -> None:
        super().__init__(rp2040, "SSI")
        self.callbacks: list[Callable[[str], object]] = []
        self.erase_ms = ERASE_MS
        self._stall_cpu = stall_cpu

    def _apply_command(self) -> None:
        command = self._tx_buffer[0] if self._tx_buffer else None
        super()._apply_command()
        if command in (ssi.CMD_SECTOR_ERASE, ssi.CMD_BLOCK_ERASE):
            self._start("erase", self.erase_ms)
        elif command == ssi.CMD_PAGE_PROGRAM:
            self._start("program", _PROGRAM_MS)

    def _start(self, operation: str, ms: float) -> None:
        self._stall_cpu(ms)
        for callback in self.callbacks:
            callback(operation)

"""The flash chip's erases and page writes. They take no simulated time, so they are reported."""

from collections.abc import Callable

from rp2040py.peripherals import ssi
from rp2040py.rp2040 import RP2040

_OPERATIONS = {
    ssi.CMD_SECTOR_ERASE: "erase",
    ssi.CMD_BLOCK_ERASE: "erase",
    ssi.CMD_PAGE_PROGRAM: "program",
}


class Flash(ssi.RPSSI):
    """Each of ``callbacks`` is given "erase" or "program" as the chip starts on one."""

    def __init__(self, rp2040: RP2040) -> None:
        super().__init__(rp2040, "SSI")
        self.callbacks: list[Callable[[str], object]] = []

    def _apply_command(self) -> None:
        operation = _OPERATIONS.get(self._tx_buffer[0]) if self._tx_buffer else None
        super()._apply_command()
        if operation:
            for callback in self.callbacks:
                callback(operation)

"""A display's EDID memory, as the RP2040 reaches it through a TPD12S016's A port."""

from typing import Protocol

from muxctl.sim.chips.tpd12s016 import TPD12S016
from muxctl.sim.equipment.display import Display
from muxctl.sim.equipment.source import Source

_EDID, _SEGMENT = 0x50, 0x30  # the I2C addresses of the EDID, and of the E-DDC segment pointer


class Switch(Protocol):
    def source_on_ddc(self, output: int) -> Source | None: ...
    def disturbed(self) -> bool: ...


class DdcPort:
    def __init__(self, display: Display, companion: TPD12S016, circuit: Switch) -> None:
        self.transfers = 0
        self._display = display
        self._companion = companion
        self._circuit = circuit
        self._address = self._segment = self._offset = 0

    @property
    def stuck(self) -> bool:
        return self._companion.level_shifters and self._display.ddc_low

    def sda(self) -> bool:
        return not self.stuck

    def scl(self) -> bool:
        """The clock line, which is taken to be low for the whole of a source's transfer."""
        if not self._companion.level_shifters:
            return True
        source = self._circuit.source_on_ddc(self._display.number)
        return not (self._display.ddc_low or (source and source.transfer_since_us is not None))

    def start(self, address: int, read: bool) -> bool:
        self.transfers += 1
        self._address = address
        if not self._companion.level_shifters:
            return False
        source = self._circuit.source_on_ddc(self._display.number)
        if source and not self._circuit.disturbed():
            self._companion.rule(
                False, f"the RP2040 used DDC with source {source.number} still on it"
            )
        if address == _SEGMENT:
            return self._display.answers and len(self._display.edid) > 256
        return address == _EDID and self._display.answers and (not read or self._has_more())

    def write(self, byte: int) -> bool:
        if self._address == _SEGMENT:
            self._segment = byte
        else:
            self._offset = byte
        return True

    def read(self) -> int:
        byte = self._display.edid[256 * self._segment + self._offset] if self._has_more() else 0xFF
        self._offset = (self._offset + 1) % 256
        return byte

    def stop(self) -> None:
        self._segment = 0

    def _has_more(self) -> bool:
        return 256 * self._segment + self._offset < len(self._display.edid)

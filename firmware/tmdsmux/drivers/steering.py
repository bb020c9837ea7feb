"""Pins that steer DDC and HPD, for EDID stores and for an ISL5410x, which switches neither."""

from micropython import const

from tmdsmux.drivers.chip import OFF_ON, ON_OFF, Chip
from tmdsmux.drivers.pin_registers import PinRegisters

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine import Pin

    from tmdsmux.drivers.chip import Fields
    from tmdsmux.drivers.pin_registers import Control


class DdcMux(Chip):
    """An analogue multiplexer: binary `select` pins, lowest first, and an active-low enable."""

    FIELDS: Fields = {"input": (0, 0, tuple(range(1, 33))), "ddc": (0, 5, ON_OFF)}
    WRITABLE = {0: 0b1_11111}
    IDLE = bytes((0b1_00000,))

    def __init__(self, *, select: Sequence[Pin] = (), enable_n: Control = 0) -> None:
        controls: list[Control] = list(select)
        controls += [0] * (5 - len(select)) + [enable_n]
        super().__init__(PinRegisters("DDC mux", [(0, i, c) for i, c in enumerate(controls)]))

    def release(self) -> None:
        if self.wanted != self.actual:
            self._update(0, self.registers.strapped(0, self.actual[0] | 0b1_00000))


class _Lines(Chip):
    """Pins as the fields line0, line1 and so on."""

    def __init__(self, label: str, lines: Sequence[Pin], idle_high: bool) -> None:
        count = len(lines)
        all_high = ((1 << count) - 1).to_bytes((count + 7) // 8, "little")
        self.FIELDS = {f"line{i}": (i // 8, i % 8, OFF_ON) for i in range(count)}
        self.IDLE = all_high if idle_high else bytes(len(all_high))
        self.WRITABLE = dict(enumerate(all_high))
        super().__init__(PinRegisters(label, [(i // 8, i % 8, p) for i, p in enumerate(lines)]))


class HpdLines(_Lines):
    """Pins that give sources HPD when high. A line falls before its source's DDC is moved."""

    def __init__(self, *, lines: Sequence[Pin]) -> None:
        super().__init__("HPD", lines, True)

    def release(self) -> None:
        for register in self.WRITABLE:
            self._update(register, self.actual[register] & self.wanted[register])


class DdcSwitches(_Lines):
    """Analogue switches (74HCT4053). A high line puts a source's DDC on its EDID store."""

    def __init__(self, *, lines: Sequence[Pin]) -> None:
        super().__init__("DDC switch", lines, False)

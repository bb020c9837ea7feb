"""The glue that carries DDC and HPD around an ISL5410x, which switches neither."""

from tmdsmux.drivers.chip import OFF_ON, ON_OFF, Chip
from tmdsmux.drivers.pin_registers import PinRegisters

TYPE_CHECKING = False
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


class HpdLines(Chip):
    """Pins that give sources HPD when high, as the fields line0, line1 and so on."""

    def __init__(self, *, lines: Sequence[Pin]) -> None:
        count = len(lines)
        self.FIELDS = {f"line{i}": (i // 8, i % 8, OFF_ON) for i in range(count)}
        self.IDLE = ((1 << count) - 1).to_bytes((count + 7) // 8, "little")
        self.WRITABLE = dict(enumerate(self.IDLE))
        super().__init__(PinRegisters("HPD", [(i // 8, i % 8, p) for i, p in enumerate(lines)]))

"""What every driver has in common: named fields, in datasheet units, over a register image."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Registers(Protocol):
        """Byte registers: behind an I2C address, or made up of pins."""

        label: str

        def read(self, register: int, into: bytearray | None = None) -> int: ...
        def write(self, register: int, value: int) -> None: ...
        def strapped(self, register: int, value: int) -> int:
            """`value`, with the bit of each strapped pin at its fixed level."""

    # By the field's name: (its register, its lowest bit, the meaning of each code from 0 up)
    Fields = dict[str, tuple[int, int, tuple[Any, ...]]]

OFF_ON = (False, True)
ON_OFF = (True, False)  # an active-low bit


class ChipError(OSError):
    """A chip did not answer, or did not hold what was written to it."""


def _same(value: Any, meaning: Any) -> bool:
    if isinstance(value, bool) != isinstance(meaning, bool):
        return False
    if isinstance(meaning, float) and isinstance(value, (int, float)):
        return abs(value - meaning) < 0.001
    return bool(value == meaning)


class Chip:
    """`actual` holds the registers as they were last read, and `wanted` as they should become.

    For one chip, use set() and get(). Where several chips must change together, fill in each
    chip's `wanted`, call release() on all, and then commit() on all: break before make.
    """

    FIELDS: Fields = {}
    WRITABLE: dict[int, int] = {}  # register: the bits that can be written
    IDLE = b""  # by register: recommended values, outputs off

    def __init__(self, registers: Registers) -> None:
        self.registers = registers
        self.read = registers.read
        self.label = registers.label
        self.idle = bytearray(registers.strapped(r, v) for r, v in enumerate(self.IDLE))
        self.actual = bytearray(len(self.IDLE))
        self.wanted = bytearray(self.idle)

    def set(self, **fields: Any) -> None:
        """Change the given fields, in a safe order, and leave the others as they are."""
        changes = [self.encode(name, value) for name, value in fields.items()]
        self.refresh()
        wanted = self.wanted
        wanted[:] = self.actual
        for register, keep, bits in changes:
            wanted[register] = wanted[register] & keep | bits
        self.release()
        self.commit()

    def get(self, name: str) -> Any:
        """Read one field from the chip."""
        return self.decode(name, self.read(self._field(name)[0]))

    def encode(self, name: str, value: Any) -> tuple[int, int, int]:
        """The (register, bits to keep, bits to set) that give a field a value."""
        register, shift, meanings = self._field(name)
        for code, meaning in enumerate(meanings):
            if _same(value, meaning):
                mask, bits = (len(meanings) - 1) << shift, code << shift
                if self.registers.strapped(register, bits) & mask != bits:
                    raise ValueError(f"{self.label}: {name} cannot be {value}: a pin is strapped")
                return register, 0xFF ^ mask, bits
        allowed = ", ".join(repr(m) for i, m in enumerate(meanings) if m not in meanings[:i])
        raise ValueError(f"{self.label}: {name} must be one of {allowed}, not {value!r}")

    def decode(self, name: str, byte: int) -> Any:
        """What a field means when its register holds `byte`."""
        _, shift, meanings = self._field(name)
        return meanings[byte >> shift & (len(meanings) - 1)]

    def refresh(self) -> bool:
        """Read `actual` from the chip, and say whether any register had changed by itself."""
        changed = False
        for register in self.WRITABLE:
            value = self._held(register)
            if value != self.actual[register]:
                if value != self._held(register):  # read twice: noise is not a change
                    raise ChipError(f"{self.label}: register 0x{register:02X} reads unsteadily")
                self.actual[register] = value
                changed = True
        return changed

    def is_intact(self) -> bool:
        """Read the chip, and say whether it still holds `actual`. Changes and allocates nothing."""
        for register in self.WRITABLE:  # noqa: SIM110 (all() would allocate)
            if self._held(register) != self.actual[register]:
                return False
        return True

    def would_hide_drift(self) -> bool:
        """Whether commit() would overwrite the evidence of a brown-out.

        That is so if a register that is about to be written no longer holds `actual`.
        """
        for register in self.WRITABLE:
            held = self.actual[register]
            if self.wanted[register] != held and self._held(register) != held:
                return True
        return False

    def sense(self) -> int | None:
        """A bit for each input that has a source, or None if the chip cannot tell."""
        return None

    def drives(self, registers: bytearray) -> bool:
        """Whether these register values turn on an output that may share wires with another."""
        return False

    def release(self) -> None:
        """Stop driving whatever is about to change."""

    def commit(self) -> None:
        """Write the registers in which `wanted` differs from `actual`."""
        for register in self.WRITABLE:
            self._update(register, self.wanted[register])

    def _update(self, register: int, value: int) -> None:
        """Write a register if it differs, and read it back."""
        if value == self.actual[register]:
            return
        self.registers.write(register, value)
        found = self.actual[register] = self._held(register)
        if found != value:
            raise ChipError(
                f"{self.label}: register 0x{register:02X} holds 0x{found:02X}, not 0x{value:02X}"
            )

    def _held(self, register: int) -> int:
        """Read a register's writable bits."""
        return self.read(register) & self.WRITABLE[register]

    def _field(self, name: str) -> tuple[int, int, tuple[Any, ...]]:
        if name not in self.FIELDS:
            known = ", ".join(sorted(self.FIELDS))
            raise ValueError(f"{self.label}: no field {name!r}; there are {known}")
        return self.FIELDS[name]

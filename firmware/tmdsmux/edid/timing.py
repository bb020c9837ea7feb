"""One video timing, and its 18-byte form: the detailed timing descriptor of E-EDID 1.4, 3.10.2."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    Axis = tuple[int, int, int, int]  # Active, blanking, front porch, sync.

INTERLACED = const(0b1_00_00_00_0)
SEPARATE_SYNC = const(0b0_00_11_00_0)  # The next two bits are set for positive V and H syncs.


class Timing:
    """`v` counts the lines of a field, and `flags` is the last byte of a descriptor.

    `code` is how the EDID names the timing (see standards.py), or "" for a detailed timing.
    """

    def __init__(self, khz: int, h: Axis, v: Axis, flags: int, code: str = "") -> None:
        self.khz = khz
        self.h = h
        self.v = v
        self.flags = flags
        self.code = code

    def line_hz(self) -> int:
        return self.khz * 1000 // (self.h[0] + self.h[1])

    def mode(self) -> tuple[int, int, int, int]:
        """Width, height, fields a second, and 1 if interlaced. 59.94 Hz counts as 60."""
        interlaced = self.flags >> 7
        half_lines = 2 * (self.v[0] + self.v[1]) + interlaced
        hz = (4 * self.line_hz() + half_lines) // (2 * half_lines)
        return self.h[0], self.v[0] << interlaced, hz, interlaced

    def has_descriptor(self) -> bool:
        """Whether the figures fit a descriptor's fields."""
        h, v = self.h, self.v
        # A negative figure leaves bits after any shift.
        spare = (h[0] | h[1] | v[0] | v[1]) >> 12 | (h[2] | h[3]) >> 10 | (v[2] | v[3]) >> 6
        return not spare and 10_000 <= self.khz <= 655_350

    def is_sound(self) -> bool:
        """Whether each axis has a picture and a sync pulse."""
        return bool(self.h[0] and self.h[3] and self.v[0] and self.v[3])

    def repaired(self) -> "Timing":
        """This timing, with each sync pulse within its blanking."""
        return Timing(self.khz, _repaired(self.h), _repaired(self.v), self.flags, self.code)

    def descriptor(self, size_mm: tuple[int, int]) -> bytes:
        width, h_blank, h_front, h_sync = self.h
        lines, v_blank, v_front, v_sync = self.v
        high = h_front >> 8 << 6 | h_sync >> 8 << 4 | v_front >> 4 << 2 | v_sync >> 4
        return (
            (self.khz // 10).to_bytes(2, "little")
            + _pack(width, h_blank)
            + _pack(lines, v_blank)
            + bytes((h_front & 255, h_sync & 255, (v_front & 15) << 4 | v_sync & 15, high))
            + _pack(*size_mm)
            + bytes((0, 0, self.flags))
        )


VGA = Timing(25_175, (640, 160, 16, 96), (480, 45, 10, 2), 0x18, "E2")
HDMI_VICS = (95, 94, 93, 98)  # The VICs of HDMI 1.4's own formats 1 to 4.


def _repaired(axis: Axis) -> Axis:
    """Some panels give a sync pulse that ends after the blanking. Linux uses their timings anyway.

    A pulse that starts within the blanking is shortened, as drm_edid.c does, which keeps the
    refresh rate. Otherwise the blanking is lengthened, as drm_edid.c did before 2023. The pulse and
    the back porch are each left at least 1 long, because edid-decode fails a length of 0.
    """
    active, blanking, front_porch, sync = axis
    if front_porch + sync <= blanking:
        return axis
    if front_porch <= blanking and blanking > 2:
        front_porch = min(front_porch, blanking - 2)
        return active, blanking, front_porch, blanking - front_porch - 1
    return active, front_porch + sync + 1, front_porch, sync


def from_descriptor(d: bytes) -> Timing:
    """A display descriptor, such as the name, gives a clock of 0."""
    width, h_blank = unpack(d, 2)
    lines, v_blank = unpack(d, 5)
    high = d[11]
    h = (width, h_blank, high >> 6 << 8 | d[8], (high >> 4 & 3) << 8 | d[9])
    v = (lines, v_blank, (high >> 2 & 3) << 4 | d[10] >> 4, (high & 3) << 4 | d[10] & 15)
    return Timing((d[1] << 8 | d[0]) * 10, h, v, d[17])


def unpack(data: bytes, at: int) -> tuple[int, int]:
    """Two 12-bit figures, whose top four bits share a third byte."""
    return data[at + 2] >> 4 << 8 | data[at], (data[at + 2] & 15) << 8 | data[at + 1]


def _pack(first: int, second: int) -> bytes:
    return bytes((first & 255, second & 255, first >> 8 << 4 | second >> 8))

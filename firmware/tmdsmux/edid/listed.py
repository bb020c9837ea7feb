"""The timings that an EDID lists."""

from struct import unpack_from

from micropython import const

from tmdsmux.edid import layout
from tmdsmux.edid.claims import data_blocks, descriptors, latency_size
from tmdsmux.edid.standards import named
from tmdsmux.edid.timing import HDMI_VICS, SEPARATE_SYNC, Timing, from_descriptor

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

_CTA = const(0x02)
_MIN_KHZ = const(10_000)  # A slower "timing" is padding, such as 01 01 01.
_STEREO_VIDEO = const(0b0_11_00_00_0)


def preferred(edid: bytes) -> Timing | None:
    for timing in _usable(edid):
        return timing
    return None


def in_range(edid: bytes, timing: Timing) -> bool:
    """Whether the display is at least this large, and has range limits that allow the timing."""
    own = preferred(edid)
    width, height, hz, _ = timing.mode()
    if not own or width > own.mode()[0] or height > own.mode()[1]:
        return False
    for d in descriptors(edid, 54):
        if d[:4] == b"\0\0\0\xfd":
            # Bits of byte 4 add 255 to the least and most Hz, and to the least and most kHz.
            low_hz, high_hz, low_khz, high_khz = (
                d[5 + n] + 255 * (d[4] >> n & 1) for n in range(4)
            )
            lines = low_khz <= timing.line_hz() // 1000 <= high_khz
            return lines and low_hz <= hz <= high_hz and timing.khz <= 10_000 * d[9]
    return False


def timings(edid: bytes) -> Iterator[Timing | None]:
    """Every usable timing, the preferred one first. A None lets the caller pause for a poll."""
    yield from _usable(edid)
    yield None
    yield from named(codes(edid))


def _usable(edid: bytes) -> Iterator[Timing]:
    for timing, is_usable in detailed(edid):
        if is_usable:
            yield timing.repaired()


def detailed(edid: bytes) -> Iterator[tuple[Timing, bool]]:
    """Each detailed timing as the EDID gives it, and whether a fitted EDID may offer it."""
    for number, block in enumerate(layout.split(edid)):
        if not number or (block[0] == _CTA and block[2] >= 4):
            for d in descriptors(block, block[2] if number else 54):
                if number and not any(d):
                    break  # The rest is padding, whatever it looks like.
                timing = from_descriptor(d)
                if timing.khz >= _MIN_KHZ:
                    yield timing, timing.is_sound() and not timing.flags & _STEREO_VIDEO
        yield from _display_id(block)


def codes(edid: bytes) -> str:
    """The timings that are listed by a code, as standards.named() takes them."""
    found = _bits("E", edid[35:38], 17) + _standard(edid[38:54], edid[19])
    for d in descriptors(edid, 54):
        if d[:4] == b"\0\0\0\xfa":
            found += _standard(d[5:17], edid[19])
        elif d[:4] == b"\0\0\0\xf7":
            found += _bits("X", d[6:12], 44)
    for tag, data in data_blocks(edid):
        for vic in _vics(tag, data):
            found += f"V{vic} "
    return found


def hdmi_video(data: bytes) -> bytes:
    """The end of HDMI's vendor block: the 3D flags, a byte of lengths, and the HDMI formats."""
    present = data[7] if len(data) > 7 else 0
    return data[8 + latency_size(present) :] if present & 0x20 else b""


def _vics(tag: int, data: bytes) -> list[int]:
    if tag == 2:  # Bit 7 of codes 1 to 64 marks a native format.
        return [svd & 127 if svd <= 192 else svd for svd in data if svd & 127]
    video = hdmi_video(data) if layout.is_hdmi(tag, data) else b""
    end = 2 + (video[1] >> 5) if len(video) > 2 else 0
    return [HDMI_VICS[n - 1] for n in video[2:end] if 1 <= n <= 4 and end <= len(video)]


def _bits(letter: str, data: bytes, count: int) -> str:
    return "".join([f"{letter}{n} " for n in range(count) if data[n >> 3] & 0x80 >> (n & 7)])


def _standard(data: bytes, revision: int) -> str:
    """The codes of these standard timings.

    Before EDID 1.3, the bits for 16:10 meant 1:1. Sources disagree on the clock of such a timing,
    so it is left out.
    """
    found = ""
    for n in range(0, len(data), 2):
        if data[n] > 1 and (revision >= 3 or data[n + 1] >> 6):
            found += f"S{data[n]:02x}{data[n + 1]:02x} "
    return found


def _display_id(block: bytes) -> Iterator[tuple[Timing, bool]]:
    """Timings of types I and VII, whose figures are stored minus one. Interlace is not usable."""
    for tag, data in layout.display_id_blocks(block):
        for at in range(0, len(data) if tag in (0x03, 0x22) and not len(data) % 20 else 0, 20):
            clock, *stored = unpack_from("<I8H", data, at)
            khz = ((clock & 0xFFFFFF) + 1) * (10 if tag == 0x03 else 1)
            n = [(figure & 0x7FFF) + 1 for figure in stored]  # A porch's top bit is the polarity.
            flags = SEPARATE_SYNC | stored[2] >> 15 << 1 | stored[6] >> 15 << 2
            timing = Timing(khz, (n[0], n[1], n[2], n[3]), (n[4], n[5], n[6], n[7]), flags)
            if khz >= _MIN_KHZ:
                yield timing, not clock >> 28 & 1

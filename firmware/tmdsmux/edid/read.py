"""From an EDID to a Sink. Like the decoder, it uses a block whose checksum is bad."""

from struct import unpack_from

from micropython import const

from tmdsmux.edid import decode
from tmdsmux.edid.audio import MAX_FORMATS
from tmdsmux.edid.decode import HDMI_OUI, HEADER
from tmdsmux.edid.sink import COLORIMETRY, HDMI_VICS, HDR, SPEAKERS, VIDEO_CAPABILITY, Hdmi, Sink
from tmdsmux.edid.standards import named
from tmdsmux.edid.timing import SEPARATE_SYNC, Timing, from_descriptor, unpack

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

_MAX_BLOCKS = const(8)
_CTA = const(0x02)
_DISPLAY_ID = const(0x70)
# The bits that are kept of each. Bytes of HDR beyond the second are luminances, and may be absent.
_ABILITIES = {
    SPEAKERS: b"\xff\xff\xff",
    VIDEO_CAPABILITY: b"\xff",
    COLORIMETRY: b"\xff\xf0",
    HDR: b"\x0f\x01\xff\xff\xff",
}


def blocks(raw: bytes) -> list[bytes]:
    if len(raw) < 128:
        raise ValueError(f"an EDID has at least 128 bytes, not {len(raw)}")
    if raw[:8] != HEADER:
        raise ValueError("an EDID starts 00 ff ff ff ff ff ff 00")
    count = min(decode.block_count(raw), len(raw) // 128, _MAX_BLOCKS)
    return [bytes(raw[128 * n : 128 * n + 128]) for n in range(count)]


def data_blocks(block: bytes) -> Iterator[tuple[int, bytes]]:
    """An extension's CTA-861 data blocks. DisplayID can carry them too."""
    yield from decode.data_blocks(block)
    if block[0] == _DISPLAY_ID:
        for tag, data in decode.display_id_blocks(block):
            if tag == 0x81:
                yield from decode.collection(data)


def features(raw: bytes) -> Sink:
    """All but the timings, which take much longer to read."""
    base, *extensions = blocks(raw)
    sink = _base(base)
    for block in extensions:
        if block[0] == _CTA and sink.cta_flags is None:
            sink.cta_flags = block[3] if block[1] >= 2 else 0
        for tag, data in data_blocks(block):
            _data_block(sink, tag, data)
    return sink


def preferred(raw: bytes) -> Timing | None:
    for entry in listed(raw):
        return None if isinstance(entry, str) else entry
    return None


def in_range(raw: bytes, timing: Timing) -> bool:
    """Whether the display is at least this large, and has range limits that allow the timing."""
    own = preferred(raw)
    width, height, hz, _ = timing.mode()
    if not own or width > own.mode()[0] or height > own.mode()[1]:
        return False
    for d in _descriptors(blocks(raw)[0], 54):
        if d[:4] == b"\0\0\0\xfd":
            # Bits of byte 4 add 255 to the least and most Hz, and to the least and most kHz.
            low_hz, high_hz, low_khz, high_khz = (
                d[5 + n] + 255 * (d[4] >> n & 1) for n in range(4)
            )
            lines = low_khz <= timing.line_hz() // 1000 <= high_khz
            return lines and low_hz <= hz <= high_hz and timing.khz <= 10_000 * d[9]
    return False


def timings(raw: bytes) -> Iterator[Timing]:
    """Every known timing that an EDID lists, the preferred one first."""
    for entry in listed(raw):
        timing = named(entry) if isinstance(entry, str) else entry
        if timing:
            yield timing


def listed(raw: bytes) -> Iterator[Timing | str]:
    """The detailed timings, and then the codes."""
    base, *extensions = blocks(raw)
    descriptors = _descriptors(base, 54)
    for block in extensions:
        if block[0] == _CTA and block[2] >= 4:
            descriptors += _descriptors(block, block[2])
    for d in descriptors:
        timing = from_descriptor(d)
        if timing:
            yield timing
    for block in extensions:
        if block[0] == _DISPLAY_ID:
            yield from _display_id(block)
        for tag, data in data_blocks(block):
            yield from _vics(tag, data)
    yield from _bits("E", base[35:38], 17)
    yield from _standard(base[38:54], base[19])
    for d in descriptors:
        if d[:4] == b"\0\0\0\xfa":
            yield from _standard(d[5:17], base[19])
        elif d[:4] == b"\0\0\0\xf7":
            yield from _bits("X", d[6:12], 44)


def _descriptors(block: bytes, first: int) -> list[bytes]:
    return [block[start : start + 18] for start in range(first, 110, 18)]


def _base(block: bytes) -> Sink:
    """EDID 1.4 becomes 1.3, which HDMI asks for and every source reads."""
    base = bytearray(block[:35])
    base[18:20] = bytes((1, max(1, min(base[19], 3))))  # 1.0 has no range limits.
    if base[16] > 53:  # 1.4 has a week 54, and a model year.
        base[16] = 0
    if base[20] & 0x80:
        base[20] = 0x80  # Digital, with no word on the interface or the colour depth.
        base[24] = base[24] & 0b111_00_111 | 0b01_000  # An RGB display.
    base[24] = base[24] & 0b111_11_100 | 0b10  # A preferred timing, and none that is not listed.
    if not (base[21] and base[22]):  # 1.4 puts an aspect ratio in one of them.
        base[21] = base[22] = 0

    size_mm = (10 * base[21], 10 * base[22])
    finer = unpack(block, 66)
    agrees = abs(finer[0] - size_mm[0]) < 10 and abs(finer[1] - size_mm[1]) < 10
    sink = Sink(bytes(base[8:]), finer if agrees and base[21] and all(finer) else size_mm)
    for d in _descriptors(block, 54):
        if d[:2] == b"\0\0" and d[3] == 0xFC and d not in sink.names:
            sink.names.append(d)
        elif d[:4] == b"\0\0\0\xff":
            sink.serial = sink.serial or d
    sink.names = [d for d in sink.names if d[5:].strip()][:2] or sink.names[:1]
    return sink


def _data_block(sink: Sink, tag: int, data: bytes) -> None:
    if tag == 7 and data:
        tag, data = 0x700 | data[0], data[1:]
    if tag == 1:
        for at in range(0, len(data) - 2, 3):
            entry = data[at : at + 3]
            if entry[0] >> 3 and entry not in sink.audio and len(sink.audio) < MAX_FORMATS:
                sink.audio.append(entry)
    elif tag in _ABILITIES:
        masks = _ABILITIES[tag]
        if tag not in sink.abilities and len(data) >= (2 if tag == HDR else len(masks)):
            sink.abilities[tag] = bytes(byte & mask for byte, mask in zip(data, masks))
    elif tag == 3 and data[:3] == HDMI_OUI:
        sink.hdmi = sink.hdmi or _hdmi(data + bytes(9))
    elif sink.hdmi and (tag == 0x779 or (tag == 3 and data[:3] == b"\xd8\x5d\xc4")):
        # The HDMI Forum block. Its CTA form has one byte less in front, once its tag is gone.
        rate, flags = (data[4 if tag == 3 else 3 :] + bytes(2))[:2]
        sink.hdmi.tmds_mhz = max(sink.hdmi.tmds_mhz, min(5 * rate, 600))
        sink.hdmi.scdc = flags & 0b1100_1000  # SCDC, read requests, scrambling; not 3D.


def _hdmi(data: bytes) -> Hdmi:
    hdmi = Hdmi(data[3] << 8 | data[4], 5 * data[6])
    hdmi.flags = data[5] & 0xF8
    hdmi.content_types = data[7] & 15
    hdmi.latency = data[8 : 8 + _latency_size(data[7])]
    return hdmi


def _latency_size(present: int) -> int:
    return (0, 0, 2, 4)[present >> 6]


def hdmi_video(data: bytes) -> bytes:
    """The end of an HDMI block: the 3D flags, a byte of lengths, and the HDMI formats."""
    present = data[7] if len(data) > 7 else 0
    return (data[8 + _latency_size(present) :] if present & 0x20 else b"") + bytes(2)


def _vics(tag: int, data: bytes) -> list[str]:
    if tag == 2:  # Bit 7 of codes 1 to 64 marks a native format.
        return [f"V{svd & 127 if svd <= 192 else svd}" for svd in data if svd & 127]
    if tag == 3 and data[:3] == HDMI_OUI:
        video = hdmi_video(data)
        return [HDMI_VICS[n - 1] for n in video[2 : 2 + (video[1] >> 5)] if 1 <= n <= 4]
    return []


def _bits(letter: str, data: bytes, count: int) -> list[str]:
    return [f"{letter}{n}" for n in range(count) if data[n >> 3] & 0x80 >> (n & 7)]


def _standard(data: bytes, revision: int) -> list[str]:
    """Before EDID 1.3 the code for 16:10 meant a square, so sources disagree on its clock."""
    return [
        f"S{data[n]:02x}{data[n + 1]:02x}"
        for n in range(0, len(data), 2)
        if data[n] > 1 and (revision >= 3 or data[n + 1] >> 6)
    ]


def _display_id(block: bytes) -> Iterator[Timing]:
    """Progressive detailed timings, of types I and VII. Every figure is stored less one."""
    for tag, data in decode.display_id_blocks(block):
        for at in range(0, len(data) - 19 if tag in (0x03, 0x22) else 0, 20):
            clock, *stored = unpack_from("<I8H", data, at)
            khz = ((clock & 0xFFFFFF) + 1) * (10 if tag == 0x03 else 1)
            n = [(figure & 0x7FFF) + 1 for figure in stored]  # A porch's top bit is the polarity.
            flags = SEPARATE_SYNC | stored[2] >> 15 << 1 | stored[6] >> 15 << 2
            if khz >= 10_000 and not clock >> 28 & 1:
                yield Timing(khz, (n[0], n[1], n[2], n[3]), (n[4], n[5], n[6], n[7]), flags)

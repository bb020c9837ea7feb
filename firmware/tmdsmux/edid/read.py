"""From an EDID to a Sink and its timings. Only what the display soundly claims is read."""

from struct import unpack_from

from micropython import const

from tmdsmux.edid import blocks
from tmdsmux.edid.sink import (
    BASIC_AUDIO,
    COLORIMETRY,
    HDMI_VICS,
    HDR,
    MAX_AUDIO_FORMATS,
    SPEAKERS,
    VIDEO_CAPABILITY,
    Hdmi,
    Sink,
)
from tmdsmux.edid.standards import named
from tmdsmux.edid.timing import SEPARATE_SYNC, Timing, from_descriptor, unpack

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

_CTA = const(0x02)
_STEREO_VIDEO = const(0b0_11_00_00_0)
_STEREO_PCM = const(b"\x09\x07\x01")  # Basic audio: 32, 44.1 and 48 kHz, in 16 bits.
_NO_NAME = const(b"\0\0\0\xfc\0Display\n     ")  # EDID 1.3 requires one, and 1.4 does not.
# The bits that are kept of each. Bytes of HDR beyond the second are luminances, and may be absent.
_ABILITIES = {
    SPEAKERS: b"\xff\xff\xff",
    VIDEO_CAPABILITY: b"\xff",
    COLORIMETRY: b"\xff\xf0",
    HDR: b"\x0f\x01\xff\xff\xff",
}


def data_blocks(edid: bytes) -> Iterator[tuple[int, bytes]]:
    """The CTA-861 data blocks that can be believed. DisplayID can carry them too."""
    for block in blocks.split(edid):
        yield from _aligned(blocks.data_blocks(block))
        for tag, data in blocks.display_id_blocks(block):
            if tag == 0x81:
                yield from _aligned(blocks.collection(data))


def _aligned(collection: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """After an impossible header any byte may be taken for the next, until HDMI's OUI shows one."""
    aligned = True
    for tag, data in collection:
        size = len(data)
        if (tag == 1 and size % 3) or (tag == 4 and size != 3) or (tag in (0, 6) and size):
            aligned = False
        aligned = aligned or blocks.is_hdmi(tag, data)
        if aligned:
            yield tag, data


def features(edid: bytes) -> Sink:
    """All but the timings, which take much longer to read."""
    sink = _base(edid)
    for block in blocks.split(edid):
        if block[0] == _CTA and sink.cta_flags is None:
            sink.cta_flags = block[3] if block[1] >= 2 else 0
    for tag, data in data_blocks(edid):
        _data_block(sink, tag, data)
    if (sink.cta_flags or 0) & BASIC_AUDIO and not any(entry[0] >> 3 == 1 for entry in sink.audio):
        sink.audio.insert(0, _STEREO_PCM)
    return sink


def preferred(edid: bytes) -> Timing | None:
    for timing in _detailed(edid):
        return timing
    return None


def in_range(edid: bytes, timing: Timing) -> bool:
    """Whether the display is at least this large, and has range limits that allow the timing."""
    own = preferred(edid)
    width, height, hz, _ = timing.mode()
    if not own or width > own.mode()[0] or height > own.mode()[1]:
        return False
    for d in _descriptors(edid, 54):
        if d[:4] == b"\0\0\0\xfd":
            # Bits of byte 4 add 255 to the least and most Hz, and to the least and most kHz.
            low_hz, high_hz, low_khz, high_khz = (
                d[5 + n] + 255 * (d[4] >> n & 1) for n in range(4)
            )
            lines = low_khz <= timing.line_hz() // 1000 <= high_khz
            return lines and low_hz <= hz <= high_hz and timing.khz <= 10_000 * d[9]
    return False


def timings(edid: bytes) -> Iterator[Timing | None]:
    """Every known timing that an EDID lists, the preferred one first. None is a chance to pause."""
    yield from _detailed(edid)
    yield None
    yield from named(codes(edid))


def _detailed(edid: bytes) -> Iterator[Timing]:
    for number, block in enumerate(blocks.split(edid)):
        if not number or (block[0] == _CTA and block[2] >= 4):
            for d in _descriptors(block, block[2] if number else 54):
                if number and not any(d):
                    break  # The rest is padding, whatever it looks like.
                timing = from_descriptor(d)
                if timing.is_sound() and not timing.flags & _STEREO_VIDEO:
                    yield timing
        yield from _display_id(block)


def codes(edid: bytes) -> str:
    """The timings that are listed by a code, as standards.named() takes them."""
    found = _bits("E", edid[35:38], 17) + _standard(edid[38:54], edid[19])
    for d in _descriptors(edid, 54):
        if d[:4] == b"\0\0\0\xfa":
            found += _standard(d[5:17], edid[19])
        elif d[:4] == b"\0\0\0\xf7":
            found += _bits("X", d[6:12], 44)
    for tag, data in data_blocks(edid):
        for vic in _vics(tag, data):
            found += f"V{vic} "
    return found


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
    sink.names = [d for d in sink.names if d[5:].strip()][:2] or [_NO_NAME]
    return sink


def _data_block(sink: Sink, tag: int, data: bytes) -> None:
    if tag == 7 and data:
        tag, data = 0x700 | data[0], data[1:]
    if tag == 1:
        for at in range(0, len(data), 3):
            entry = data[at : at + 3]
            if _is_audio(entry) and entry not in sink.audio and len(sink.audio) < MAX_AUDIO_FORMATS:
                sink.audio.append(entry)
    elif tag in _ABILITIES:
        masks = _ABILITIES[tag]
        if tag not in sink.abilities and len(data) >= (2 if tag == HDR else len(masks)):
            sink.abilities[tag] = bytes(byte & mask for byte, mask in zip(data, masks))
    elif blocks.is_hdmi(tag, data):
        sink.hdmi = sink.hdmi or _hdmi(data)
    elif sink.hdmi and (tag == 0x779 or (tag == 3 and data[:3] == b"\xd8\x5d\xc4")):
        # The HDMI Forum block. Its CTA form has one byte less in front, once its tag is gone.
        data = data[4 if tag == 3 else 3 :]
        if len(data) >= 3:
            sink.hdmi.tmds_mhz = max(sink.hdmi.tmds_mhz, min(5 * data[0], 600))
            sink.hdmi.scdc = data[1] & 0b1100_1000  # SCDC, read requests, scrambling; not 3D.


def _is_audio(entry: bytes) -> bool:
    """Whether a short audio descriptor has a known coding, a rate, and no reserved bit set."""
    coding = entry[0] >> 3
    if not 0 < entry[1] < 0x80:
        return False
    if coding == 1:  # PCM, which must have a sample size.
        return 0 < entry[2] < 8
    return 1 < coding < 15 or (coding == 15 and entry[2] >> 3 in (4, 5, 6, 7, 8, 10, 11, 12, 13))


def _hdmi(data: bytes) -> Hdmi:
    flags, clock, present = (data[5:] + bytes(3))[:3]  # These may be absent.
    hdmi = Hdmi(data[3] << 8 | data[4], 5 * clock)
    hdmi.flags = flags & 0xF8
    hdmi.content_types = present & 15
    end = 8 + _latency_size(present)
    hdmi.latency = data[8:end] if end <= len(data) else b""
    return hdmi


def _latency_size(present: int) -> int:
    return (0, 0, 2, 4)[present >> 6]


def hdmi_video(data: bytes) -> bytes:
    """The end of an HDMI block: the 3D flags, a byte of lengths, and the HDMI formats."""
    present = data[7] if len(data) > 7 else 0
    return data[8 + _latency_size(present) :] if present & 0x20 else b""


def _vics(tag: int, data: bytes) -> list[int]:
    if tag == 2:  # Bit 7 of codes 1 to 64 marks a native format.
        return [svd & 127 if svd <= 192 else svd for svd in data if svd & 127]
    video = hdmi_video(data) if blocks.is_hdmi(tag, data) else b""
    end = 2 + (video[1] >> 5) if len(video) > 2 else 0
    return [HDMI_VICS[n - 1] for n in video[2:end] if 1 <= n <= 4 and end <= len(video)]


def _bits(letter: str, data: bytes, count: int) -> str:
    return "".join([f"{letter}{n} " for n in range(count) if data[n >> 3] & 0x80 >> (n & 7)])


def _standard(data: bytes, revision: int) -> str:
    """Before EDID 1.3 the code for 16:10 meant a square, so sources disagree on its clock."""
    found = ""
    for n in range(0, len(data), 2):
        if data[n] > 1 and (revision >= 3 or data[n + 1] >> 6):
            found += f"S{data[n]:02x}{data[n + 1]:02x} "
    return found


def _display_id(block: bytes) -> Iterator[Timing]:
    """Progressive detailed timings, of types I and VII. Every figure is stored less one."""
    for tag, data in blocks.display_id_blocks(block):
        for at in range(0, len(data) if tag in (0x03, 0x22) and not len(data) % 20 else 0, 20):
            clock, *stored = unpack_from("<I8H", data, at)
            khz = ((clock & 0xFFFFFF) + 1) * (10 if tag == 0x03 else 1)
            n = [(figure & 0x7FFF) + 1 for figure in stored]  # A porch's top bit is the polarity.
            flags = SEPARATE_SYNC | stored[2] >> 15 << 1 | stored[6] >> 15 << 2
            timing = Timing(khz, (n[0], n[1], n[2], n[3]), (n[4], n[5], n[6], n[7]), flags)
            if timing.is_sound() and not clock >> 28 & 1:
                yield timing

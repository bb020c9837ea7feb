"""The first stage of fitting: reading all but the timings of some EDIDs into one Sink."""

from micropython import const

from tmdsmux.edid import layout
from tmdsmux.edid.claims import data_blocks, descriptors, latency_size
from tmdsmux.edid.merge import narrow, take_audio
from tmdsmux.edid.sink import (
    BASIC_AUDIO,
    COLORIMETRY,
    HDR,
    MAX_AUDIO_FORMATS,
    SPEAKERS,
    VIDEO_CAPABILITY,
    Hdmi,
    Sink,
)
from tmdsmux.edid.timing import unpack

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

_CTA = const(0x02)
_STEREO_PCM = const(b"\x09\x07\x01")  # Basic audio: 32, 44.1 and 48 kHz, in 16 bits.
_NO_NAME = const(b"\0\0\0\xfc\0Display\n     ")  # EDID 1.3 requires a name; 1.4 does not.
# A mask of the bits to keep, for each data block. HDR's last three bytes, luminances, are optional.
_ABILITIES = {
    SPEAKERS: b"\xff\xff\xff",
    VIDEO_CAPABILITY: b"\xff",
    COLORIMETRY: b"\xff\xf0",
    HDR: b"\x0f\x01\xff\xff\xff",
}


def shared(edids: Sequence[bytes], audio_from: bytes | None) -> Generator[None, None, Sink]:
    """Returns the features that all of `edids` have, with the audio of `audio_from` if given."""
    sink = features(edids[0])
    for edid in edids[1:]:
        yield
        narrow(sink, features(edid))
    if audio_from:
        yield
        take_audio(sink, features(audio_from))
    return sink


def features(edid: bytes) -> Sink:
    sink = _base(edid)
    for block in layout.split(edid):
        if block[0] == _CTA and sink.cta_flags is None:
            sink.cta_flags = block[3] if block[1] >= 2 else 0
    for tag, data in data_blocks(edid):
        _data_block(sink, tag, data)
    if (sink.cta_flags or 0) & BASIC_AUDIO and not any(entry[0] >> 3 == 1 for entry in sink.audio):
        sink.audio.insert(0, _STEREO_PCM)
    return sink


def _base(block: bytes) -> Sink:
    """Read the base block. EDID 1.4 becomes 1.3, which HDMI asks for and every source reads."""
    base = bytearray(block[:35])
    base[18:20] = bytes((1, max(1, min(base[19], 3))))  # 1.1 at least, for the range limits.
    if base[16] > 53:  # Only 1.4 allows week 54, or 255 to mark a model year.
        base[16] = 0
    if base[20] & 0x80:
        base[20] = 0x80  # Digital, with no word on the interface or the colour depth.
        base[24] = base[24] & 0b111_00_111 | 0b01_000  # An RGB display.
    base[24] = base[24] & 0b111_11_100 | 0b10  # Has a preferred timing; takes only listed ones.
    if not (base[21] and base[22]):  # 1.4 may give an aspect ratio in place of the size.
        base[21] = base[22] = 0

    size_mm = (10 * base[21], 10 * base[22])
    finer = unpack(block, 66)  # The first detailed timing gives the size in mm, not cm.
    agrees = abs(finer[0] - size_mm[0]) < 10 and abs(finer[1] - size_mm[1]) < 10
    sink = Sink(bytes(base[8:]), finer if agrees and base[21] and all(finer) else size_mm)
    for d in descriptors(block, 54):
        if d[:2] == b"\0\0" and d[3] == 0xFC and d not in sink.names:
            sink.names.append(d)
        elif d[:4] == b"\0\0\0\xff":
            sink.serial = sink.serial or d
    sink.names = [d for d in sink.names if _has_text(d)][:2] or [_NO_NAME]
    return sink


def _has_text(descriptor: bytes) -> bool:
    return any(32 < byte < 127 for byte in descriptor[5:].split(b"\n")[0].split(b"\0")[0])


def _data_block(sink: Sink, tag: int, data: bytes) -> None:
    if tag == 7 and data:
        tag, data = 0x700 | data[0], data[1:]
    if tag == 1:
        for entry in _audio(data):
            if entry not in sink.audio and len(sink.audio) < MAX_AUDIO_FORMATS:
                sink.audio.append(entry)
    elif tag in _ABILITIES:
        masks = _ABILITIES[tag]
        if tag not in sink.abilities and len(data) >= (2 if tag == HDR else len(masks)):
            sink.abilities[tag] = bytes(byte & mask for byte, mask in zip(data, masks))
    elif layout.is_hdmi(tag, data):
        sink.hdmi = sink.hdmi or _hdmi(data)
    elif sink.hdmi and (tag == 0x779 or (tag == 3 and data[:3] == b"\xd8\x5d\xc4")):
        # The HDMI Forum block. Its fields start after 4 bytes, or after 3 in its CTA-861 form.
        data = data[4 if tag == 3 else 3 :]
        if len(data) >= 3:
            sink.hdmi.tmds_mhz = max(sink.hdmi.tmds_mhz, min(5 * data[0], 600))
            sink.hdmi.scdc = data[1] & 0b1100_1000  # SCDC, read requests, scrambling; not 3D.


def _audio(data: bytes) -> list[bytes]:
    """The short audio descriptors of an audio data block.

    An impossible descriptor suggests that the length is wrong, and that the others are bytes of the
    next data block. Only PCM is kept then.
    """
    entries = [data[at : at + 3] for at in range(0, len(data), 3) if any(data[at : at + 3])]
    possible = [entry for entry in entries if _is_audio(entry)]
    return [entry for entry in possible if possible == entries or entry[0] >> 3 == 1]


def _is_audio(entry: bytes) -> bool:
    """Whether a short audio descriptor has a known coding, a rate, and no reserved bit set."""
    coding = entry[0] >> 3
    if not 0 < entry[1] < 0x80:
        return False
    if coding == 1:  # PCM, which must have a sample size.
        return 0 < entry[2] < 8
    if 2 <= coding <= 8:  # AC-3 to ATRAC, each of which has 32, 44.1 or 48 kHz.
        return bool(entry[1] & 7)
    return 8 < coding < 15 or (coding == 15 and entry[2] >> 3 in (4, 5, 6, 7, 8, 10, 11, 12, 13))


def _hdmi(data: bytes) -> Hdmi:
    flags, clock, present = (data[5:] + bytes(3))[:3]  # These may be absent.
    hdmi = Hdmi(data[3] << 8 | data[4], 5 * clock)
    hdmi.flags = flags & 0xF8
    hdmi.content_types = present & 15
    end = 8 + latency_size(present)
    hdmi.latency = data[8:end] if end <= len(data) else b""
    return hdmi

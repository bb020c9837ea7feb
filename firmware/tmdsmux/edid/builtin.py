"""EDIDs that need no display."""

from struct import pack

from micropython import const

from tmdsmux.edid.fit import finish
from tmdsmux.edid.names import NAMES
from tmdsmux.edid.sink import BASIC_AUDIO, SPEAKERS, UNDERSCAN, VIDEO_CAPABILITY, Hdmi, Sink
from tmdsmux.edid.standards import known
from tmdsmux.edid.write import label, writing

# Timings, by their codes in standards.py, the preferred one first.
_VESA = "E12 E7 E2"  # 1024x768, 800x600 and 640x480, at 60 Hz
_SD = "V3 V2 V18 V17 V1 " + _VESA  # 480p and 576p
_720P = "V4 V19 " + _SD  # at 60 and 50 Hz
_1080P = "V16 V31 V34 V33 V32 V5 V20 Sb300 Sa9c0 S8180 " + _720P  # 24 to 60 Hz, 1080i, and desktops
_1200 = "X38 Sd1c0 Sb300 S9500 S8180 S81c0 " + _VESA  # 1920x1200 has reduced blanking

# Audio: the coding, channels, a bit for each rate from 32 kHz up, and the coding's own byte.
_PCM, _AC3, _DTS, _EAC3, _DTS_HD, _TRUEHD = 1, 2, 7, 10, 11, 12
_STEREO = ((_PCM, 2, 0b000_0111, 0b111),)  # 16, 20 and 24 bits
_SURROUND = ((_PCM, 8, 0b111_1111, 0b111),)
_BITSTREAM = (
    (_PCM, 8, 0b111_1111, 0b111),
    (_AC3, 6, 0b000_0111, 640 // 8),  # kbit/s
    (_DTS, 6, 0b000_0110, 1536 // 8),
    (_EAC3, 8, 0b000_0110, 0),
    (_DTS_HD, 8, 0b111_1110, 1),
    (_TRUEHD, 8, 0b111_1110, 0),
)

# The product code, size in cm, timings and audio. One with no audio is DVI.
_BUILT_IN = {
    "720p": (1, (64, 36), _720P, _STEREO),
    "1080p": (2, (64, 36), _1080P, _STEREO),
    "1080p-7.1": (3, (64, 36), _1080P, _SURROUND),
    "1080p-bitstream": (4, (64, 36), _1080P, _BITSTREAM),
    "dvi-1920x1200": (5, (56, 35), _1200, ()),
}

_MAKER = const(0b0_10100_01101_11000)  # "TMX", five bits a letter
_SRGB = (655, 338, 307, 614, 154, 61, 320, 337)  # Red, green, blue and white x and y, in 1024ths


def builtin(name: str) -> bytes:
    if name not in NAMES:
        raise ValueError(f"a built-in EDID is one of {', '.join(NAMES)}, not {name!r}")
    product, (width_cm, height_cm), codes, audio = _BUILT_IN[name]
    identity = (
        pack(">H", _MAKER)
        + pack("<HIBB", product, 0, 0, 2020 - 1990)  # No serial number, and no week.
        # EDID 1.3; digital; gamma 2.2; RGB, sRGB, with a preferred timing.
        + bytes((1, 3, 0x80, width_cm, height_cm, 220 - 100, 0b000_01_110))
        + pack(">H", sum((n & 3) << 14 - 2 * place for place, n in enumerate(_SRGB)))
        + bytes(n >> 2 for n in _SRGB)
    )
    sink = Sink(identity, (10 * width_cm, 10 * height_cm))
    sink.names = [label(0xFC, b"tmdsmux")]
    sink.timings = known(codes)
    if audio:
        sink.cta_flags = UNDERSCAN | BASIC_AUDIO | 1  # RGB only, and one native timing.
        sink.audio = [bytes((a[0] << 3 | a[1] - 1, a[2], a[3])) for a in audio]
        sink.abilities = {
            SPEAKERS: b"\x01\0\0" if audio is _STEREO else b"\x4f\0\0",  # Front pair, or 7.1.
            VIDEO_CAPABILITY: b"\x4a",  # Either RGB range; never overscanned.
        }
        sink.hdmi = Hdmi(0x1000, -(-max(timing.khz for timing in sink.timings) // 5000) * 5)
    return finish(writing(sink))

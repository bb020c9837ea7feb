"""A display's identity and features: all that fit.py puts in a new EDID, except the timings.

Only what is held here reaches a fitted EDID. So a block that the codec does not know, which might
offer any clock, cannot slip through.
"""

from micropython import const

# The keys of Sink.abilities: CTA-861 data blocks in which each bit promises one ability. A key is
# the block's tag, or 0x700 plus its extended tag.
SPEAKERS = const(0x004)
VIDEO_CAPABILITY = const(0x700)
COLORIMETRY = const(0x705)
HDR = const(0x706)

MAX_AUDIO_FORMATS = const(15)

# In Sink.cta_flags.
UNDERSCAN = const(0x80)
BASIC_AUDIO = const(0x40)


class Hdmi:
    """The HDMI block, with what the HDMI Forum block adds."""

    def __init__(self, address: int, tmds_mhz: int) -> None:
        self.address = address
        self.tmds_mhz = tmds_mhz  # 0 if it is not stated.
        self.flags = 0  # Supports_AI, DC_48bit, DC_36bit, DC_30bit, DC_Y444, from bit 7 down.
        self.content_types = 0
        self.latency = b""  # Video and audio, and then perhaps the same for interlaced modes.
        self.scdc: int | None = None  # The Forum block's flags, which clocks over 340 MHz need.


class Sink:
    def __init__(self, identity: bytes, size_mm: tuple[int, int]) -> None:
        self.identity = identity  # Bytes 8 to 34: maker, product, version, input, size and colours.
        self.size_mm = size_mm
        self.names: list[bytes] = []  # Whole 18-byte descriptors.
        self.serial = b""  # The serial number's descriptor.
        self.cta_flags: int | None = None  # Byte 3 of the CTA-861 block, if there is one.
        self.audio: list[bytes] = []  # CTA-861's three-byte short audio descriptors.
        self.abilities: dict[int, bytes] = {}
        self.hdmi: Hdmi | None = None

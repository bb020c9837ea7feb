"""Valid EDIDs for virtual displays: VESA E-EDID 1.3, with CTA-861 extension blocks."""

import math
import struct
from collections.abc import Sequence

_HEADER = bytes.fromhex("00ffffffffffff00")
_SRGB_PRIMARIES = bytes.fromhex("ee91a3544c99260f5054")
_EMPTY_CTA = bytes([0x02, 3, 4, 0x80])
_HDMI_14_MAX_MHZ = 340


def make_edid(
    name: str,
    width: int = 1920,
    height: int = 1080,
    refresh_hz: float = 60,
    pixel_clock_mhz: float = 148.5,
    max_pixel_clock_mhz: float = 170,
    hdmi: bool = True,
    blocks: int = 2,
    manufacturer: str = "SIM",
    vics: Sequence[int] = (),
    audio_channels: int = 0,
) -> bytes:
    """An EDID of ``blocks`` times 128 bytes, whose preferred mode is the one given.

    The highest clock is rounded up to a multiple of 10 MHz, as the format requires, and is never
    below the mode's own. Only an extension block can declare HDMI, so an EDID of one block is DVI.
    The extension also lists `vics` (CTA-861's numbers for further modes) and linear PCM audio.
    """
    if not (1 <= len(name) <= 13 and name.isascii() and name.isprintable()):
        raise ValueError(f"a display's name is 1 to 13 ASCII characters, not {name!r}")
    if len(manufacturer) != 3 or not all("A" <= letter <= "Z" for letter in manufacturer):
        raise ValueError(f"a manufacturer is three capital letters, not {manufacturer!r}")
    if not 1 <= blocks <= 128:
        raise ValueError(f"blocks must be 1 to 128, not {blocks}")
    if not (0 < width < 4096 and 0 < height < 4096 and 10 <= pixel_clock_mhz <= 655):
        raise ValueError("a mode has at most 4095 by 4095 pixels, and a clock of 10 to 655 MHz")
    if not (refresh_hz > 0 and max_pixel_clock_mhz <= 2550):
        raise ValueError("refresh_hz must be above 0, and max_pixel_clock_mhz at most 2550")
    if len(vics) > 31 or not all(1 <= vic <= 127 for vic in vics):
        raise ValueError(f"there can be 31 VICs, each from 1 to 127, not {vics}")
    if audio_channels not in (0, 2, 6, 8):
        raise ValueError(f"audio_channels must be 0, 2, 6 or 8, not {audio_channels!r}")
    max_mhz = 10 * math.ceil(max(max_pixel_clock_mhz, pixel_clock_mhz) / 10)

    timing = _timing(width, height, refresh_hz, pixel_clock_mhz)
    extensions = [_cta(max_mhz if hdmi else None, vics, audio_channels)] if blocks > 1 else []
    if blocks > 2:
        # With more than one extension, EDID 1.3 has the first be a map of the others' tags.
        extensions = [b"\xf0" + b"\x02" * (blocks - 2), *extensions] + [_EMPTY_CTA] * (blocks - 3)
    base = _base(name, manufacturer, timing, max_mhz, len(extensions))
    return b"".join(
        block.ljust(127, b"\0") + bytes([-sum(block) % 256]) for block in (base, *extensions)
    )


def _base(name: str, manufacturer: str, timing: bytes, max_mhz: int, extensions: int) -> bytes:
    first, second, third = (ord(letter) - ord("@") for letter in manufacturer)
    return b"".join(
        (
            _HEADER,
            struct.pack(">H", first << 10 | second << 5 | third),
            struct.pack("<HIBB", 1, 0, 1, 2020 - 1990),  # Product, serial number, week, year.
            bytes([1, 3, 0x80, 52, 29, 120, 0x0E]),  # 1.3, digital, size in cm, gamma 2.2, sRGB.
            _SRGB_PRIMARIES,
            b"\x20\0\0" + b"\x01" * 16,  # 640x480, and no standard timings.
            timing,
            _descriptor(0xFD, bytes([23, 255, 15, 255, max_mhz // 10, 0])),  # Hz, kHz, clock.
            _descriptor(0xFC, name.encode()),
            b"\0\0\0\x10".ljust(18, b"\0"),  # An unused descriptor.
            bytes([extensions]),
        )
    )


def _descriptor(tag: int, data: bytes) -> bytes:
    return bytes([0, 0, 0, tag, 0]) + (data + b"\n").ljust(13)[:13]


def _timing(width: int, height: int, refresh_hz: float, clock_mhz: float) -> bytes:
    """A detailed timing, with the blanking that brings this clock closest to the refresh rate."""
    frame = round(clock_mhz, 2) * 1e6 / refresh_hz
    choices = [(round(frame / (height + lines)) - width, lines) for lines in range(12, 256)]
    choices = [(pixels, lines) for pixels, lines in choices if 48 <= pixels < 4096]
    if not choices:
        raise ValueError(f"{width}x{height} at {refresh_hz} Hz cannot have a {clock_mhz} MHz clock")
    h_blank, v_blank = min(choices, key=lambda c: abs((width + c[0]) * (height + c[1]) - frame))
    return (
        struct.pack("<H", round(clock_mhz * 100))
        + _twelve_bit_pair(width, h_blank)
        + _twelve_bit_pair(height, v_blank)
        + bytes([8, 32, 3 << 4 | 5, 0])  # Front porch and sync, in pixels and then in lines.
        + _twelve_bit_pair(520, 290)  # Millimetres.
        + bytes([0, 0, 0x1E])  # No border; progressive, with separate positive syncs.
    )


def _twelve_bit_pair(first: int, second: int) -> bytes:
    return bytes([first & 0xFF, second & 0xFF, first >> 8 << 4 | second >> 8])


def _cta(hdmi_max_mhz: int | None, vics: Sequence[int], audio_channels: int) -> bytes:
    """A CTA-861 extension, without its checksum. With no `hdmi_max_mhz`, it is for DVI."""
    data = bytes([0x40 | len(vics), *vics]) if vics else b""
    if audio_channels:  # 32 to 48 kHz at 16 to 24 bits, and then the speakers.
        speakers = {2: 0x01, 6: 0x0F, 8: 0x4F}[audio_channels]
        data += bytes([0x23, 0x08 | audio_channels - 1, 0x07, 0x07, 0x83, speakers, 0, 0])
    data += b"\xe2\x00\x4a"  # Selectable RGB range, underscanned.
    if hdmi_max_mhz:  # The HDMI vendor block, with physical address 1.0.0.0.
        data += b"\x67\x03\x0c\x00\x10\x00\x00" + bytes([min(hdmi_max_mhz, _HDMI_14_MAX_MHZ) // 5])
        if hdmi_max_mhz > _HDMI_14_MAX_MHZ:  # The HDMI Forum block.
            data += b"\x67\xd8\x5d\xc4\x01" + bytes([min(hdmi_max_mhz, 600) // 5, 0x80, 0])
    return bytes([0x02, 3, 4 + len(data), 0xC0 if audio_channels else 0x80]) + data

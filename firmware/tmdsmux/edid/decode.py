"""Decodes an EDID: VESA E-EDID 1.4, with its CTA-861 and DisplayID extension blocks.

Clocks are whole kHz until the last step, because the RP2040's floats have only 24 bits.
"""

from binascii import hexlify
from struct import unpack_from

from micropython import const

from tmdsmux.edid import blocks, layout

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BLOCK = const(128)
_CTA = const(0x02)
_RANGE_LIMITS = const(0xFD)
_NAME = const(0xFC)
_MIN_KHZ = const(10_000)  # A slower "timing" is padding, such as 01 01 01.


def decode(raw: bytes) -> dict[str, Any]:
    """docs/reference.md explains the keys. A block with a bad checksum is reported, yet used."""
    info: dict[str, Any] = {
        "manufacturer": None,
        "name": None,
        "width": None,
        "height": None,
        "refresh_hz": None,
        "interlaced": None,
        "pixel_clock_mhz": None,
        "max_pixel_clock_mhz": None,
        "max_tmds_clock_mhz": None,
        "hdmi": False,
        "interface": None,
        "blocks": None,
        "raw": hexlify(raw).decode(),
        "errors": blocks.errors(raw),
    }
    if len(raw) >= _BLOCK and raw[:8] == layout.HEADER:
        info["blocks"] = layout.block_count(raw)
        letters = [(raw[8] << 8 | raw[9]) >> shift & 31 for shift in (10, 5, 0)]
        if min(letters) > 0 and max(letters) <= 26:
            info["manufacturer"] = _text(bytes([64 + letter for letter in letters]))
        base, *extensions = layout.split(raw)
        _descriptors(info, base, 54)
        for block in extensions:
            if block[0] == _CTA:
                _cta(info, block)
            else:
                _display_id(info, block)
        info["name"] = _name(raw) or info["name"]
        if info["hdmi"]:
            info["interface"] = "HDMI"
        elif raw[20] < 0x80:
            info["interface"] = "analogue"
        elif raw[19] >= 4 and raw[20] & 15 in (4, 5):  # Only EDID 1.4 names the interface.
            info["interface"] = "DisplayPort" if raw[20] & 1 else "MDDI"
        elif len(raw) >= _BLOCK * info["blocks"]:  # Else a missing block may say HDMI.
            info["interface"] = "DVI"
    return info


def _name(raw: bytes) -> str:
    """A name of over 13 characters runs on in a second descriptor. Some displays say it twice."""
    name = last = b""
    for start in range(54, 126, 18):
        part = raw[start + 5 : start + 18]
        if raw[start : start + 2] == b"\0\0" and raw[start + 3] == _NAME and part != last:
            name += _unpadded(part)
            last = part
    return _text(name)


def _unpadded(data: bytes) -> bytes:
    """Text should end at a line feed. Displays also end it with CR, NUL or erased bytes."""
    text = bytes(data).split(b"\n")[0].split(b"\0")[0]
    bare = text.rstrip(b"\r\xff ")
    return bare if text[len(bare) :].strip(b" ") else text  # A final space may be mid-name.


def _text(data: bytes) -> str:
    text = ""
    for byte in _unpadded(data):
        text += chr(byte) if 32 <= byte < 127 else "?"
    return text.strip()


def _note_clock(info: dict[str, Any], khz: int) -> None:
    if khz / 1000 > (info["max_pixel_clock_mhz"] or 0):
        info["max_pixel_clock_mhz"] = khz / 1000


def _mode(
    info: dict[str, Any], khz: int, width: int, height: int, total: int, interlaced: int
) -> None:
    """Note a detailed timing of `total` pixels a frame. The first is the preferred one."""
    if khz >= _MIN_KHZ and width and height:
        _note_clock(info, khz)
        if not info["width"]:
            info["width"] = width
            info["height"] = height
            info["refresh_hz"] = round((khz << interlaced) / total * 1000, 2)
            info["interlaced"] = bool(interlaced)
            info["pixel_clock_mhz"] = khz / 1000


def _descriptors(info: dict[str, Any], block: bytes, first: int) -> None:
    for start in range(first, _BLOCK - 18, 18):
        d = block[start : start + 18]
        if d[0] or d[1]:
            width = d[4] >> 4 << 8 | d[2]
            height = d[7] >> 4 << 8 | d[5]
            lines = height + ((d[7] & 15) << 8 | d[6])
            interlaced = d[17] >> 7
            if interlaced:
                lines = 2 * lines + 1  # The descriptor counts one field, without its half line.
            total = (width + ((d[4] & 15) << 8 | d[3])) * lines
            _mode(info, (d[1] << 8 | d[0]) * 10, width, height << interlaced, total, interlaced)
        elif d[3] == _NAME:
            info["name"] = info["name"] or _text(d[5:]) or None
        elif d[3] == _RANGE_LIMITS:
            # The CVT form trims the 10 MHz steps by quarters of a MHz.
            _note_clock(info, d[9] * 10_000 - ((d[12] >> 2) * 250 if d[10] == 4 else 0))


def _cta(info: dict[str, Any], block: bytes) -> None:
    for tag, payload in layout.data_blocks(block):
        data = payload + bytes(7)  # A field that a short data block lacks reads as 0.
        tmds_mhz = 0
        if layout.is_hdmi(tag, payload):
            info["hdmi"] = True
            tmds_mhz = data[6] * 5
        elif (tag == 3 and data[:3] == b"\xd8\x5d\xc4") or (tag == 7 and data[0] == 0x79):
            tmds_mhz = data[4] * 5  # HDMI Forum, in its vendor or its CTA form.
        if tmds_mhz > (info["max_tmds_clock_mhz"] or 0):
            info["max_tmds_clock_mhz"] = float(tmds_mhz)
            _note_clock(info, tmds_mhz * 1000)
    if block[2] >= 4:
        _descriptors(info, block, block[2])


def _display_id(info: dict[str, Any], block: bytes) -> None:
    for tag, data in layout.display_id_blocks(block):
        # Every figure is stored minus one. Clocks are in 10 kHz, and from DisplayID 2 in kHz.
        unit_khz = 10 if tag < 0x20 else 1
        if tag in (0x03, 0x22):  # Detailed timings, types I and VII.
            for at in range(0, len(data) - 19, 20):
                clock, width, h_blank, _, height, v_blank = unpack_from("<IHHIHH", data, at)
                total = (width + h_blank + 2) * (height + v_blank + 2)
                khz = ((clock & 0xFFFFFF) + 1) * unit_khz
                _mode(info, khz, width + 1, height + 1, total, clock >> 28 & 1)
        elif tag in (0x09, 0x25) and len(data) >= 6:  # Range limits.
            _note_clock(info, (int.from_bytes(data[3:6], "little") + 1) * unit_khz)

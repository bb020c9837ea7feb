"""EDIDs in words: what an EDID says, and what fitting dropped or repaired."""

from collections.abc import Iterator, Mapping
from typing import Any

from muxctl.edid_file import codec

_CODINGS = (
    *("reserved", "PCM", "AC-3", "MPEG-1", "MP3", "MPEG-2", "AAC", "DTS", "ATRAC", "DSD"),
    *("E-AC-3", "DTS-HD", "TrueHD", "DST", "WMA Pro", "extended"),
)
_RATES_KHZ = (32, 44.1, 48, 88.2, 96, 176.4, 192)
# The names of CTA-861 data blocks. A key is the hex of the tag, any extended tag and any OUI.
_DATA_BLOCKS = {
    "01": None,  # Audio and video are reported format by format.
    "02": None,
    "03030c00": "HDMI (so a source sends DVI)",
    "03d85dc4": "HDMI 2 features",
    "031a0000": "FreeSync",
    "04": "speaker positions",
    "0700": "RGB range and overscan",
    "070146d000": "Dolby Vision",
    "07018b8490": "HDR10+",
    "0705": "wide colour",
    "0706": "HDR",
    "070e": "4:2:0 modes",
    "070f": "4:2:0 modes",
    "071146d000": "Dolby audio features",
    "0778": None,  # A count of blocks.
    "0779": "HDMI 2 features",
}
_DESCRIPTORS = {0xF8: "CVT timing codes", 0xFE: "free text", 0xFF: "serial number text"}


def describe(info: Mapping[str, Any]) -> str:
    """A decoded EDID as a few lines for a person."""
    highest = info["max_pixel_clock_mhz"] and f"{info['max_pixel_clock_mhz']:g} MHz"
    interface = info["interface"]
    if info["max_tmds_clock_mhz"]:
        interface += f", TMDS clock up to {info['max_tmds_clock_mhz']:g} MHz"
    rows = [
        ("Manufacturer", info["manufacturer"]),
        ("Name", info["name"]),
        ("Preferred mode", _preferred(info)),
        ("Highest clock", highest),
        ("Interface", interface),
        ("Blocks", info["blocks"]),
        *(("Error", error) for error in info["errors"]),
    ]
    return "\n".join(f"{label + ':':16}{value or 'unknown'}" for label, value in rows)


def dropped(raw: bytes, fitted: bytes) -> dict[str, list[str]]:
    """The modes, audio formats and features that a display offers, and the fitted EDID does not."""
    lost = {}
    for kind, offers in (("modes", _modes), ("audio", _audio), ("features", _features)):
        kept = set(offers(fitted))
        lost[kind] = [offer for offer in dict.fromkeys(offers(raw)) if offer not in kept]
    return lost


def repaired(raw: bytes, fitted: bytes) -> list[str]:
    """The modes that the fitted EDID keeps only by moving their sync pulse into the blanking."""
    kept = set(_modes(fitted))
    names = []
    for given, is_usable in codec.module("listed").detailed(raw):
        timing = given.repaired()
        if is_usable and (timing.h, timing.v) != (given.h, given.v) and _mode(timing) in kept:
            names.append(_mode(timing))
    return list(dict.fromkeys(names))


def _preferred(info: Mapping[str, Any]) -> str | None:
    if not info["width"]:
        return None
    size = f"{info['width']}x{info['height']}{'i' if info['interlaced'] else ''}"
    return f"{size} at {info['refresh_hz']:g} Hz, {info['pixel_clock_mhz']:g} MHz"


def _mode(timing: Any) -> str:
    width, height, hz, interlaced = timing.mode()
    return f"{width}x{height}{'i' * interlaced} at {hz} Hz ({timing.khz / 1000:.0f} MHz)"


def _modes(raw: bytes) -> Iterator[str]:
    read = codec.module("listed")
    timings = list(filter(None, read.timings(raw)))
    yield from map(_mode, timings)
    for timing, is_usable in read.detailed(raw):
        if not is_usable:
            why = "3D, or interlaced in DisplayID" if timing.is_sound() else "no picture or no sync"
            size = f"{timing.h[0]}x{timing.v[0] << (timing.flags >> 7)}"
            yield f"{size} at {timing.khz / 1000:.0f} MHz ({why})"
    if raw[19] < 3 and any(raw[at] > 1 and raw[at + 1] < 0x40 for at in range(38, 54, 2)):
        yield "standard timings whose shape is ambiguous before EDID 1.3"
    known = {timing.code for timing in timings}
    for code in read.codes(raw).split():
        if code not in known and code[0] == "S":
            yield f"standard timing {code[1:]} (too small for GTF)"
        elif code not in known:
            yield f"VIC {code[1:]} (unknown, or over 600 MHz)"


def _audio(raw: bytes) -> Iterator[str]:
    usable = codec.module("features").features(raw).audio
    for first, rates, _ in usable:
        khz = max((khz for bit, khz in enumerate(_RATES_KHZ) if rates >> bit & 1), default=0)
        yield f"{_CODINGS[first >> 3 & 15]} in {(first & 7) + 1} channels, up to {khz:g} kHz"
    for tag, data in codec.module("claims").data_blocks(raw):
        for entry in [data[at : at + 3] for at in range(0, len(data), 3) if tag == 1]:
            if any(entry) and entry not in usable:
                coding = _CODINGS[entry[0] >> 3 & 15]
                yield f"{coding} (descriptor {entry.hex()}, in a malformed or overlong list)"


def _features(raw: bytes) -> Iterator[str]:
    sink = codec.module("features").features(raw)
    if sink.hdmi and sink.hdmi.flags & 0x70:
        yield "deep colour"
    for mask, name in ((0x40, "basic audio"), (0x20, "YCbCr 4:4:4"), (0x10, "YCbCr 4:2:2")):
        if (sink.cta_flags or 0) & mask:
            yield name
    base, *extensions = codec.module("layout").split(raw)
    if base[24] & 1:
        yield "timings that are not listed"
    for at in range(54, 126, 18):
        if base[at : at + 2] == b"\0\0" and base[at + 3] in _DESCRIPTORS:
            yield _DESCRIPTORS[base[at + 3]]
    for block in extensions:
        if block[0] not in (0x00, 0x02, 0xF0):  # padding, CTA-861 and the block map
            yield "DisplayID" if block[0] == 0x70 else f"extension block 0x{block[0]:02X}"
    believed = list(codec.module("claims").data_blocks(raw))
    for tag, data in believed:
        yield from _data_block(tag, data)
    for block in extensions:
        if any(each not in believed for each in codec.module("layout").data_blocks(block)):
            yield "a malformed CTA-861 data block, and any that it has garbled"


def _data_block(tag: int, data: bytes) -> Iterator[str]:
    key = bytes([tag, *data]).hex()
    unknown = f"CTA-861 data block {key[: {3: 8, 7: 4}.get(tag, 2)]}" if tag else None
    if name := next((n for start, n in _DATA_BLOCKS.items() if key.startswith(start)), unknown):
        yield name
    if key.startswith("03030c00") and codec.module("listed").hdmi_video(data) >= b"\x80":
        yield "3D"

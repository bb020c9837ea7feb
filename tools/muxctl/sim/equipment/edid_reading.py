"""What sources and displays make of an EDID. It shares nothing with the firmware's codec."""

from collections.abc import Iterator
from functools import lru_cache

from muxctl.sim.signal import Mode

SAFE_MODE = Mode(640, 480, 25.2)
SINGLE_LINK_MHZ = 165
_HEADER = bytes.fromhex("00ffffffffffff00")
_HDMI, _HDMI_FORUM = bytes.fromhex("030c00"), bytes.fromhex("d85dc4")


def is_sound(edid: bytes) -> bool:
    return len(edid) >= 128 and edid.startswith(_HEADER) and not sum(edid[:128]) % 256


def is_whole(edid: bytes) -> bool:
    """Whether an EDID has every block that it claims, each with a good checksum."""
    blocks = [edid[start : start + 128] for start in range(0, len(edid), 128)]
    return is_sound(edid) and len(blocks) == 1 + edid[126] and not any(sum(b) % 256 for b in blocks)


@lru_cache(maxsize=256)
def preferred_mode(edid: bytes) -> Mode:
    """The first detailed timing, or the mode that every display must take."""
    return next(_timings(edid), SAFE_MODE)


@lru_cache(maxsize=256)
def says_hdmi(edid: bytes) -> bool:
    return any(block.startswith(_HDMI) for block in _vendor_blocks(edid))


@lru_cache(maxsize=256)
def physical_address(edid: bytes) -> bytes | None:
    return next((b[3:5] for b in _vendor_blocks(edid) if b[:3] == _HDMI and len(b) >= 5), None)


@lru_cache(maxsize=256)
def top_clock_mhz(edid: bytes) -> float:
    """The fastest clock that an EDID claims. With no range limits, that is at least 165 MHz."""
    ranges = [10 * d[9] for d in _descriptors(edid) if d.startswith(b"\0\0\0\xfd")]
    clocks = [mode.clock_mhz for mode in _timings(edid)]
    for block in _vendor_blocks(edid):
        place = {_HDMI: 6, _HDMI_FORUM: 4}.get(block[:3], len(block))
        clocks += [5 * byte for byte in block[place : place + 1]]
    return max(clocks + (ranges or [SINGLE_LINK_MHZ]))


def _descriptors(edid: bytes) -> list[bytes]:
    return [edid[start : start + 18] for start in range(54, 126, 18)] if is_sound(edid) else []


def _timings(edid: bytes) -> Iterator[Mode]:
    for d in _descriptors(edid):
        if clock := d[0] | d[1] << 8:
            yield Mode(d[2] | d[4] >> 4 << 8, d[5] | d[7] >> 4 << 8, clock / 100)


def _vendor_blocks(edid: bytes) -> Iterator[bytes]:
    for start in range(128, len(edid) - 127, 128) if is_sound(edid) else ():
        block, at = edid[start : start + 128], 4
        while block[0] == 0x02 and not sum(block) % 256 and at < min(block[2], 127):
            tag, length = divmod(block[at], 32)
            if tag == 3:
                yield block[at + 1 : at + 1 + length]
            at += 1 + length

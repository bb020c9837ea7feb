"""The last stage of fitting: writing a base block, and a CTA-861 block if the Sink needs one.

Timings are written best first, so any that find no room are the least useful.
"""

from micropython import const

from tmdsmux.edid.blocks import sealed
from tmdsmux.edid.layout import HDMI_OUI, HEADER
from tmdsmux.edid.sink import BASIC_AUDIO, UNDERSCAN, VIDEO_CAPABILITY
from tmdsmux.edid.timing import HDMI_VICS, VGA

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

    from tmdsmux.edid.modes import Modes
    from tmdsmux.edid.sink import Hdmi, Sink

_DUMMY = b"\0\0\0\x10" + bytes(14)
_CTA_ROOM = const(123)
_VGA_BIT = const(2)  # The established timing 640x480 at 60 Hz, which DVI and HDMI both require.


def writing(sink: Sink, modes: Modes, max_khz: int) -> Generator[None, None, bytes]:
    """Yields between its steps, and returns the EDID."""
    _extend(sink, modes)
    if sink.hdmi:
        _slow_down(sink.hdmi, modes.fastest_khz, max_khz)
    yield
    descriptors = modes.descriptors()
    labels = [_range_limits(modes)] + sink.names
    has_cta = sink.cta_flags is not None
    if sink.serial and len(labels) + (1 if has_cta else len(descriptors)) < 4:
        labels.append(sink.serial)
    room = 4 - len(labels)
    yield
    established = sum([1 << 23 - bit for bit in modes.codes("E")])
    base = sealed(
        HEADER
        + sink.identity
        + established.to_bytes(3, "big")
        + b"".join([code.to_bytes(2, "big") for code in (modes.codes("S") + [0x0101] * 8)[:8]])
        + b"".join((descriptors[:room] + labels + [_DUMMY] * 2)[:4])
        + bytes([int(has_cta)])
    )
    yield
    vics = modes.codes("V")
    yield
    return base + _cta(sink, vics, descriptors[room:]) if has_cta else base


def _range_limits(modes: Modes) -> bytes:
    """The narrowest range limits that hold the timings. The clock is rounded up to 10 MHz."""
    hz, khz = modes.fields_hz, modes.lines_khz
    limits = [max(1, min(n, 255)) for n in (hz[0] - 1, hz[1] + 1, khz[0], khz[1] + 1)]
    return b"\0\0\0\xfd\0" + bytes(limits + [-(-modes.fastest_khz // 10_000)]) + b"\0\n      "


def _cta(sink: Sink, vics: list[int], descriptors: list[bytes]) -> bytes:
    data = _data_blocks(1, b"".join(sink.audio))
    if sink.hdmi:
        data += _hdmi(sink.hdmi, vics)
    for tag in sorted(sink.abilities):
        extended = bytes([tag & 255]) if tag > 7 else b""
        data += _data_blocks(min(tag, 7), extended + sink.abilities[tag])
    room = _CTA_ROOM - len(data)
    data = _data_blocks(2, bytes(vics[: room - 1 - room // 31])) + data
    header = bytes((0x02, 3, 4 + len(data), sink.cta_flags or 0))
    return sealed(header + data + b"".join(descriptors[: (_CTA_ROOM - len(data)) // 18]))


def _data_blocks(tag: int, payload: bytes) -> bytes:
    """Split a payload into data blocks of 30 bytes, a whole number of audio descriptors."""
    parts = [payload[at : at + 30] for at in range(0, len(payload), 30)]
    return b"".join([bytes([tag << 5 | len(part)]) + part for part in parts])


def _hdmi(hdmi: Hdmi, vics: list[int]) -> bytes:
    forum, mhz = b"", hdmi.tmds_mhz
    if mhz > 340 and hdmi.scdc is not None:
        forum, mhz = b"\xd8\x5d\xc4" + bytes((1, mhz // 5, hdmi.scdc, 0)), 340
    data = HDMI_OUI + hdmi.address.to_bytes(2, "big") + bytes((hdmi.flags, mhz // 5))
    formats = [n + 1 for n, vic in enumerate(HDMI_VICS) if vic in vics]
    present = (0, 0x80, 0xC0)[len(hdmi.latency) // 2] | bool(formats) << 5 | hdmi.content_types
    if present:
        data += bytes([present]) + hdmi.latency
    if formats:
        data += bytes([0, len(formats) << 5] + formats)
    return _data_blocks(3, data) + _data_blocks(3, forum)


def _extend(sink: Sink, modes: Modes) -> None:
    """Add a CTA-861 block if the base block cannot hold everything. Add what such a block needs."""
    if sink.cta_flags is None:
        crowded = len(modes.descriptors()) + len(sink.names) > 3  # The fourth is the range limits.
        if crowded or modes.codes("V") or sink.audio or sink.hdmi:
            sink.cta_flags = UNDERSCAN | (BASIC_AUDIO if sink.audio else 0)
            if _VGA_BIT not in modes.codes("E"):
                modes.add(VGA)
    if not sink.hdmi:
        # CTA-861 requires a selectable RGB range. DVI cannot select one, so this is harmless.
        sink.abilities.setdefault(VIDEO_CAPABILITY, b"\x40")


def _slow_down(hdmi: Hdmi, fastest_khz: int, max_khz: int) -> None:
    """Lower Max_TMDS_Clock, and drop any deep colour that would take a mode over `max_khz`."""
    needed_mhz = -(-fastest_khz // 5000) * 5
    own_mhz = hdmi.tmds_mhz or min(max(165, needed_mhz), 340)
    if not hdmi.tmds_mhz or own_mhz * 1000 > max_khz:
        if fastest_khz * 2 > max_khz:
            hdmi.flags &= ~0x40  # No 48-bit colour.
        if fastest_khz * 3 // 2 > max_khz:
            hdmi.flags &= 0x80  # No 36-bit colour, and so no deep colour at all: HDMI's rule.
    hdmi.tmds_mhz = min(own_mhz, max(max_khz // 5000 * 5, needed_mhz))

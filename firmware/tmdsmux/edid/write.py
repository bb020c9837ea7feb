"""From a Sink to an EDID: a base block, and a CTA-861 block if the sink has one.

Timings go out best first, so those that find no room are the least.
"""

from micropython import const

from tmdsmux.edid.blocks import HDMI_OUI, HEADER, sealed
from tmdsmux.edid.sink import HDMI_VICS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

    from tmdsmux.edid.modes import Modes
    from tmdsmux.edid.sink import Hdmi, Sink

_DUMMY = b"\0\0\0\x10" + bytes(14)
_CTA_ROOM = const(123)


def writing(sink: Sink, modes: Modes) -> Generator[None, None, bytes]:
    """Yields between its steps, and returns the EDID."""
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
    """The least range that holds the timings. Its clock can only be a multiple of 10 MHz."""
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
    """As many as it takes, of 30 bytes each: that is a whole number of audio descriptors."""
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

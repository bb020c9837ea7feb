"""The parts of an EDID that can be believed. Only what a display soundly claims is offered."""

from micropython import const

from tmdsmux.edid import layout

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator


def data_blocks(edid: bytes) -> Iterator[tuple[int, bytes]]:
    """The CTA-861 data blocks that can be believed. DisplayID can carry them too."""
    for block in layout.split(edid):
        yield from _aligned(layout.data_blocks(block))
        for tag, data in layout.display_id_blocks(block):
            if tag == 0x81:
                yield from _aligned(layout.collection(data))


def _aligned(collection: Iterator[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """After an impossible header any byte may be taken for the next, until HDMI's OUI shows one."""
    aligned = True
    for tag, data in collection:
        size = len(data)
        if (tag == 1 and size % 3) or (tag == 4 and size != 3) or (tag in (0, 6) and size):
            aligned = False
        aligned = aligned or layout.is_hdmi(tag, data)
        if aligned:
            yield tag, data


def descriptors(block: bytes, first: int) -> list[bytes]:
    return [block[start : start + 18] for start in range(first, 110, 18)]


def latency_size(present: int) -> int:
    return (0, 0, 2, 4)[present >> 6]

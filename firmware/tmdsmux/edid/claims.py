"""An EDID's descriptors and data blocks, less any data blocks that a wrong length has garbled."""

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
    """Skip from a data block whose tag or length is impossible up to HDMI's vendor block.

    After a wrong length, payload bytes are taken for headers. HDMI's OUI marks a true header again.
    """
    aligned = True
    for tag, data in collection:
        size = len(data)
        if (tag == 1 and size % 3) or (tag == 4 and size != 3) or (tag in (0, 6) and size):
            aligned = False
        aligned = aligned or layout.is_hdmi(tag, data)
        if aligned:
            yield tag, data


def descriptors(block: bytes, first: int) -> list[bytes]:
    """The 18-byte descriptors from offset `first` to the end of the block."""
    return [block[start : start + 18] for start in range(first, 110, 18)]


def latency_size(present: int) -> int:
    """How many bytes of latency fields HDMI's vendor block has, from its byte of presence flags."""
    return (0, 0, 2, 4)[present >> 6]

"""Finding an EDID's 128-byte blocks, and the data blocks in them."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

HEADER = const(b"\x00\xff\xff\xff\xff\xff\xff\x00")
HDMI_OUI = const(b"\x03\x0c\x00")
_BLOCK = const(128)

# The first byte of an extension block.
_CTA = const(0x02)
_DISPLAY_ID = const(0x70)


def block_count(raw: bytes) -> int:
    """How many blocks the EDID claims to have. Reading block 1 can change the answer."""
    if len(raw) < _BLOCK or raw[:8] != HEADER:
        return 1
    # HDMI 2.1 overrides the count in the first data block of block 1 (HF-EEODB).
    has_data_block = raw[126] and len(raw) > 134 and raw[128] == _CTA and raw[130] > 6
    if has_data_block and raw[132] >= 0xE2 and raw[133] == 0x78 and raw[134]:
        return 1 + raw[134]
    return 1 + raw[126]


def split(raw: bytes) -> list[bytes]:
    """The complete blocks, whether or not their checksums hold."""
    end = min(len(raw) // _BLOCK, block_count(raw)) * _BLOCK
    return [bytes(raw[start : start + _BLOCK]) for start in range(0, end, _BLOCK)]


def data_blocks(block: bytes) -> Iterator[tuple[int, bytes]]:
    """The tag and payload of each data block, if this is a CTA-861 block that has any."""
    has_some = block[0] == _CTA and block[1] >= 3 and block[2] < _BLOCK
    return collection(block[4 : block[2]] if has_some else b"")


def collection(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The tag and payload of each CTA-861 data block in `data`, except one that is cut short."""
    start = 0
    while start < len(data):
        tag, size = divmod(data[start], 32)
        start += 1 + size
        if start <= len(data):
            yield tag, data[start - size : start]


def display_id_blocks(block: bytes) -> Iterator[tuple[int, bytes]]:
    """The tag and payload of each data block, if this is a DisplayID extension."""
    start = 5
    end = min(start + block[2], _BLOCK - 2) if block[0] == _DISPLAY_ID else 0
    while start + 3 <= end:
        tag, size = block[start], block[start + 2]
        start += 3 + size
        if start <= end:
            yield tag, block[start - size : start]


def is_hdmi(tag: int, data: bytes) -> bool:
    """Whether this is HDMI's vendor block, and is long enough to hold a physical address."""
    return tag == 3 and data[:3] == HDMI_OUI and len(data) >= 5

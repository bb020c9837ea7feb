"""An EDID's 128-byte blocks: their checksums, the data blocks in them, and the physical address."""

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
_BLOCK_MAP = const(0xF0)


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


def errors(raw: bytes) -> list[str]:
    """A sentence for each fault in the length, the header or a checksum."""
    size = _BLOCK * block_count(raw)
    found = [f"Short read: {len(raw)} of {size} bytes."] if len(raw) < size else []
    if raw[:8] != HEADER[: len(raw)]:
        return found + ["Bad header: this is not an EDID."]
    return found + [f"Bad checksum in block {n}." for n, b in enumerate(split(raw)) if sum(b) & 255]


def trusted(raw: bytes) -> bytes:
    """The EDID without its bad or missing extensions. Empty if the base block is bad."""
    if not errors(raw):
        size = _BLOCK * block_count(raw)
        return raw[:size] if len(raw) > size else raw  # A slice would be a second copy.
    if len(raw) < _BLOCK or raw[:8] != HEADER or sum(raw[:_BLOCK]) & 255:
        return b""
    # A block map is left out too, because it would list the blocks that are gone.
    kept = [block for block in split(raw)[1:] if not sum(block) & 255 and block[0] != _BLOCK_MAP]
    count = bytes([len(kept)])
    edid = sealed(raw[:126] + count) + b"".join(kept)
    # Byte 134 is HDMI 2.1's count, which overrides the base block's.
    return edid if block_count(edid) == 1 + len(kept) else _patched(edid, 134, count)


def sealed(block: bytes) -> bytes:
    """A whole block: up to 127 bytes, padded with zeros and given a checksum."""
    return block + bytes(127 - len(block)) + bytes([-sum(block) & 255])


def physical_address(raw: bytes) -> int | None:
    """The CEC address that a display gives its source: 0x1200 is 1.2.0.0. Only HDMI has one."""
    at = _address_offset(raw)
    return raw[at] << 8 | raw[at + 1] if at else None


def with_address(edid: bytes, address: int) -> bytes:
    """The EDID with this physical address. Unchanged if it is not HDMI."""
    if not 0 <= address <= 0xFFFF:
        raise ValueError(f"a physical address is 0 to 0xFFFF, not {address}")
    at = _address_offset(edid)
    return _patched(edid, at, address.to_bytes(2, "big")) if at else edid


def _address_offset(raw: bytes) -> int | None:
    for number, block in enumerate(split(raw)):
        at = number * _BLOCK + 4
        for tag, data in data_blocks(block):
            if is_hdmi(tag, data):
                return at + 4
            at += 1 + len(data)
    return None


def _patched(edid: bytes, at: int, new: bytes) -> bytes:
    start = at - at % _BLOCK
    block = edid[start:at] + new + edid[at + len(new) : start + 127]
    return edid[:start] + sealed(block) + edid[start + _BLOCK :]

"""Which of an EDID's blocks are sound, and the physical address in them."""

from micropython import const

from tmdsmux.edid.layout import HEADER, block_count, data_blocks, is_hdmi, split

_BLOCK = const(128)
_BLOCK_MAP = const(0xF0)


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

"""The UF2 format: from its blocks to the RP2040's flash sectors, and back."""

import struct
from collections import defaultdict

from muxctl.errors import UserError

FLASH_START = 0x1000_0000
FLASH_BYTES = 16 << 20
SECTOR_BYTES = 4096
PAGE_BYTES = 256

# Two magic words, flags, address, payload size, block number, block count, family, data, magic.
_BLOCK = struct.Struct("<8s6I476s4s")
_MAGIC, _MAGIC_END = b"UF2\nWQ]\x9e", b"0o\xb1\n"
_NOT_FLASH, _HAS_FAMILY = 0x0001, 0x2000
MAX_FILE_BYTES = FLASH_BYTES // PAGE_BYTES * _BLOCK.size
_RP2040 = 0xE48BFF56
_OTHER_CHIPS = {
    0xE48BFF59: "the RP2350",
    0xE48BFF5A: "the RP2350",
    0xE48BFF5B: "the RP2350",
    0x68ED2B88: "the SAMD21",
    0x55114460: "the SAMD51",
    0xADA52840: "the nRF52840",
    0xBFDD4EEE: "the ESP32-S2",
    0xC47E5767: "the ESP32-S3",
}

ADVICE = "get MicroPython 1.24 or later from micropython.org/download/RPI_PICO"

Sectors = dict[int, bytearray]
"""Whole flash sectors, by their offset from the start of flash."""


def pack(sectors: Sectors) -> bytes:
    """A UF2 file that writes these sectors."""
    # The boot ROM decides when to erase from the block number, not the address (RP2040-E14).
    # So the numbers run on across gaps, and every page of a sector is written.
    pages = [
        (FLASH_START + offset + start, sector[start : start + PAGE_BYTES])
        for offset, sector in sorted(sectors.items())
        for start in range(0, SECTOR_BYTES, PAGE_BYTES)
    ]
    return b"".join(
        _BLOCK.pack(
            _MAGIC, _HAS_FAMILY, address, PAGE_BYTES, number, len(pages), _RP2040, page, _MAGIC_END
        )
        for number, (address, page) in enumerate(pages)
    )


def parse(data: bytes) -> Sectors:
    """The sectors that a UF2 file writes on an RP2040. Blocks for other chips are skipped."""
    if not data.startswith(_MAGIC):
        raise UserError(f"not a UF2 file; {ADVICE}")
    damaged = UserError("truncated or damaged; download it again")
    if len(data) % _BLOCK.size:
        raise damaged
    sectors: Sectors = defaultdict(lambda: bytearray(b"\xff" * SECTOR_BYTES))
    families, numbers, counts = set(), set(), set()
    for magic, flags, address, size, number, count, family, page, end in _BLOCK.iter_unpack(data):
        if (magic, end) != (_MAGIC, _MAGIC_END):
            raise damaged
        families.add(family)
        if flags & _NOT_FLASH or not flags & _HAS_FAMILY or family != _RP2040:
            continue
        offset = address - FLASH_START
        if size != PAGE_BYTES or offset % PAGE_BYTES or not 0 <= offset < FLASH_BYTES:
            raise UserError(f"block {number} is not a page of the RP2040's flash; {ADVICE}")
        start = offset % SECTOR_BYTES
        sectors[offset - start][start : start + size] = page[:size]
        numbers.add(number)
        counts.add(count)
    if not sectors:
        unknown = f"another chip (UF2 family {max(families):#010x})"
        chip = next((name for known, name in _OTHER_CHIPS.items() if known in families), unknown)
        raise UserError(f"an image for {chip}, not the RP2040; {ADVICE}")
    if counts != {len(numbers)} or max(numbers) >= len(numbers):
        raise damaged
    return dict(sectors)

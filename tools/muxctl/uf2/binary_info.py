"""Reading a MicroPython image's version, and the place of its file system, from its binary info."""

import re
import struct
from collections.abc import Iterator

from muxctl.errors import UserError
from muxctl.uf2.blocks import ADVICE, FLASH_BYTES, FLASH_START, SECTOR_BYTES, Sectors

# The header is three pointers between two magic words: to the first entry's pointer, past the last,
# and to the table of copies. Each entry starts with its type and a two-letter tag.
_INFO_HEADER = re.compile(rb"\xf2\xeb\x88\x71(.{12})\x90\xa3\x1a\xe7", re.DOTALL)
_VERSION_ENTRY = struct.pack("<H2sI", 6, b"RP", 0x11A9BC3A)
_BLOCK_DEVICE_ENTRY = struct.pack("<H2s", 7, b"MP")
_OLDEST = (1, 24)


class _BinaryInfo:
    """The table in which a Pico SDK program describes itself, and which picotool prints."""

    def __init__(self, sectors: Sectors) -> None:
        offsets = range(0, max(sectors) + 1, SECTOR_BYTES)
        self._flash = b"".join(sectors.get(offset, bytes(SECTOR_BYTES)) for offset in offsets)
        header = _INFO_HEADER.search(self._flash, 0, SECTOR_BYTES)
        self._first, self._end, copies = struct.unpack("<3I", header[1] if header else bytes(12))
        # Flash address, RAM start and RAM end of each piece that is copied at start-up.
        self._copies: list[tuple[int, ...]] = []
        while (copy := struct.unpack("<3I", self._read(copies + 12 * len(self._copies), 12)))[0]:
            self._copies.append(copy)
            if len(self._copies) == 10:  # a damaged table might never end
                break

    def entries(self, prefix: bytes, layout: str) -> Iterator[tuple[int, ...]]:
        """The fields that follow ``prefix``, for each entry that starts with it."""
        for pointer in range(self._first, min(self._end, self._first + SECTOR_BYTES * 4), 4):
            entry = self._read(int.from_bytes(self._read(pointer, 4), "little"), 32)
            if entry.startswith(prefix):
                yield struct.unpack_from(layout, entry, len(prefix))

    def text(self, address: int) -> bytes:
        return self._read(address, 64).partition(b"\0")[0]

    def _read(self, address: int, size: int) -> bytes:
        """Bytes at an address in flash, or in RAM that start-up fills. The rest reads as zeros."""
        for source, start, end in self._copies:
            if start <= address < end:
                address += source - start
                break
        offset = address - FLASH_START
        return (self._flash[offset : offset + size] if offset >= 0 else b"").ljust(size, b"\0")


def file_system_place(sectors: Sectors) -> range:
    """The offsets of the file system's sectors. Anything but MicroPython 1.24 or later raises."""
    info = _BinaryInfo(sectors)
    devices = {info.text(name): rest for name, *rest in info.entries(_BLOCK_DEVICE_ENTRY, "<3I")}
    if b"MicroPython" not in devices:
        raise UserError(f"not a MicroPython image; {ADVICE}")
    stated = b"".join(info.text(text) for (text,) in info.entries(_VERSION_ENTRY, "<I"))
    version = re.match(rb"v?(\d+)\.(\d+)", stated)
    if not version:
        raise UserError(f"this MicroPython does not state its version; {ADVICE}")
    if (int(version[1]), int(version[2])) < _OLDEST:
        raise UserError(f"MicroPython {version[0].decode()} is too old; {ADVICE}")
    address, size = devices[b"MicroPython"]
    start = address - FLASH_START
    if (start | size) % SECTOR_BYTES or not 0 < start < start + size - SECTOR_BYTES:
        raise UserError(f"its file system is not two or more whole flash sectors; {ADVICE}")
    if start + size > FLASH_BYTES:
        raise UserError(f"its file system lies outside the flash; {ADVICE}")
    return range(start, start + size, SECTOR_BYTES)

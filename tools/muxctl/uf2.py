"""Reads a MicroPython UF2 image, and writes one that also holds a file system."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from littlefs import LittleFS, LittleFSError, UserContext

from muxctl.errors import UserError

FLASH_START = 0x1000_0000
_FLASH_BYTES = 16 << 20
SECTOR_BYTES = 4096
_PAGE_BYTES = 256

# The sizes are those of the rp2 port's _boot.py and extmod/vfs_lfsx.c. Every littlefs 2 mounts
# on-disk version 2.0, and raises it to its own at the first write.
LITTLEFS: dict[str, Any] = {
    "block_size": SECTOR_BYTES,
    "read_size": 32,
    "prog_size": _PAGE_BYTES,
    "cache_size": 4 * _PAGE_BYTES,
    "lookahead_size": 32,
    "block_cycles": 100,
    "disk_version": 0x0002_0000,
}

# Two magic words, flags, address, payload size, block number, block count, family, data, magic.
_BLOCK = struct.Struct("<8s6I476s4s")
_MAGIC, _MAGIC_END = b"UF2\nWQ]\x9e", b"0o\xb1\n"
_NOT_FLASH, _HAS_FAMILY = 0x0001, 0x2000
_MAX_FILE_BYTES = _FLASH_BYTES // _PAGE_BYTES * _BLOCK.size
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

# The Pico SDK's binary info: its header, and the first bytes of the two entries used here.
_INFO_HEADER = re.compile(rb"\xf2\xeb\x88\x71(.{12})\x90\xa3\x1a\xe7", re.DOTALL)
_VERSION_ENTRY = struct.pack("<H2sI", 6, b"RP", 0x11A9BC3A)
_BLOCK_DEVICE_ENTRY = struct.pack("<H2s", 7, b"MP")
_OLDEST = (1, 24)
_ADVICE = "get MicroPython 1.24 or later from micropython.org/download/RPI_PICO"

Sectors = dict[int, bytearray]
"""Whole flash sectors, by their offset from the start of flash."""


def combine(image: Path, files: Mapping[str, bytes]) -> bytes:
    """One UF2 holding the image's MicroPython and a new file system with just these files."""
    sectors = flash_sectors(image, files)
    # The boot ROM decides when to erase from the block number, not the address (RP2040-E14).
    # So the numbers run on across gaps, and every sector comes whole.
    pages = [
        (FLASH_START + offset + start, sector[start : start + _PAGE_BYTES])
        for offset, sector in sorted(sectors.items())
        for start in range(0, SECTOR_BYTES, _PAGE_BYTES)
    ]
    return b"".join(
        _BLOCK.pack(
            _MAGIC, _HAS_FAMILY, address, _PAGE_BYTES, number, len(pages), _RP2040, page, _MAGIC_END
        )
        for number, (address, page) in enumerate(pages)
    )


def flash_sectors(image: Path, files: Mapping[str, bytes] | None = None) -> Sectors:
    """What an image writes to flash. If ``files`` are given, they replace its file system."""
    try:
        sectors = _parse(_read(image))
        place = _file_system_place(sectors)
        if files is None:
            return sectors
        program = {offset: sector for offset, sector in sectors.items() if offset not in place}
        return program | _file_system(place, files)
    except UserError as error:
        raise UserError(f"{image}: {error}") from None


def _read(image: Path) -> bytes:
    try:
        with image.open("rb") as file:
            data = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot read the image ({error.strerror}); {_ADVICE}") from None
    if len(data) > _MAX_FILE_BYTES:
        raise UserError(f"over {_MAX_FILE_BYTES >> 20} MiB, too large for an RP2040 image")
    return data


def _parse(data: bytes) -> Sectors:
    if not data.startswith(_MAGIC):
        raise UserError(f"not a UF2 file; {_ADVICE}")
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
        if size != _PAGE_BYTES or offset % _PAGE_BYTES or not 0 <= offset < _FLASH_BYTES:
            raise UserError(f"block {number} is not a page of the RP2040's flash; {_ADVICE}")
        start = offset % SECTOR_BYTES
        sectors[offset - start][start : start + size] = page[:size]
        numbers.add(number)
        counts.add(count)
    if not sectors:
        unknown = f"another chip (UF2 family {max(families):#010x})"
        chip = next((name for known, name in _OTHER_CHIPS.items() if known in families), unknown)
        raise UserError(f"an image for {chip}, not the RP2040; {_ADVICE}")
    if counts != {len(numbers)} or max(numbers) >= len(numbers):
        raise damaged
    return dict(sectors)


class _BinaryInfo:
    """The table in which a Pico SDK program describes itself."""

    def __init__(self, sectors: Sectors) -> None:
        offsets = range(0, max(sectors) + 1, SECTOR_BYTES)
        self._flash = b"".join(sectors.get(offset, bytes(SECTOR_BYTES)) for offset in offsets)
        header = _INFO_HEADER.search(self._flash, 0, SECTOR_BYTES)
        self._first, self._end, copies = struct.unpack("<3I", header[1] if header else bytes(12))
        # Flash address, RAM start and RAM end of each piece that is copied at start-up.
        self._copies: list[tuple[int, ...]] = []
        while (copy := struct.unpack("<3I", self._read(copies + 12 * len(self._copies), 12)))[0]:
            self._copies.append(copy)
            if len(self._copies) == 10:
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
        for source, start, end in self._copies:
            if start <= address < end:
                address += source - start
                break
        offset = address - FLASH_START
        return (self._flash[offset : offset + size] if offset >= 0 else b"").ljust(size, b"\0")


def _file_system_place(sectors: Sectors) -> range:
    """The offsets of the file system's sectors, once the image proves to be a fit MicroPython."""
    info = _BinaryInfo(sectors)
    devices = {info.text(name): rest for name, *rest in info.entries(_BLOCK_DEVICE_ENTRY, "<3I")}
    if b"MicroPython" not in devices:
        raise UserError(f"not a MicroPython image; {_ADVICE}")
    stated = b"".join(info.text(text) for (text,) in info.entries(_VERSION_ENTRY, "<I"))
    version = re.match(rb"v?(\d+)\.(\d+)", stated)
    if not version:
        raise UserError(f"this MicroPython does not state its version; {_ADVICE}")
    if (int(version[1]), int(version[2])) < _OLDEST:
        raise UserError(f"MicroPython {version[0].decode()} is too old; {_ADVICE}")
    address, size = devices[b"MicroPython"]
    start = address - FLASH_START
    if (start | size) % SECTOR_BYTES or not 0 < start < start + size - SECTOR_BYTES:
        raise UserError(f"its file system is not two or more whole flash sectors; {_ADVICE}")
    if start + size > _FLASH_BYTES:
        raise UserError(f"its file system lies outside the flash; {_ADVICE}")
    return range(start, start + size, SECTOR_BYTES)


class _Flash(UserContext):
    """Erased flash that notes the blocks on which a file system depends.

    Those include blocks that it only reads. A directory is a pair of blocks of which the newer
    counts, so the unwritten half must be erased too, or an earlier file system's block could win.
    """

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self.used: set[int] = set()

    def read(self, cfg: Any, block: int, off: int, size: int) -> bytearray:
        self.used.add(block)
        return super().read(cfg, block, off, size)

    def erase(self, cfg: Any, block: int) -> int:
        self.used.add(block)
        return super().erase(cfg, block)


def _file_system(place: range, files: Mapping[str, bytes]) -> Sectors:
    flash = _Flash(len(place) * SECTOR_BYTES)
    volume = LittleFS(flash, block_count=len(place), **LITTLEFS)
    try:
        for name, content in sorted(files.items()):
            for folder in reversed(PurePosixPath(name).parents[:-1]):
                volume.makedirs(str(folder), exist_ok=True)
            with volume.open(name, "wb") as file:
                file.write(content)
    except LittleFSError as error:
        if error.code != LittleFSError.Error.LFS_ERR_NOSPC:
            raise
        size_kib = len(flash.buffer) >> 10
        raise UserError(f"the files do not fit in its {size_kib} KiB file system") from None
    volume.unmount()
    volume.mount()  # Reads both halves of every directory.
    return {
        place[block]: flash.buffer[block * SECTOR_BYTES : (block + 1) * SECTOR_BYTES]
        for block in flash.used
    }

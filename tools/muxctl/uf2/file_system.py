"""A new littlefs file system, as MicroPython on the RP2040 mounts it."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from littlefs import LittleFS, LittleFSError, UserContext

from muxctl.errors import UserError
from muxctl.uf2.blocks import PAGE_BYTES, SECTOR_BYTES, Sectors

# The sizes are those of the rp2 port's _boot.py and extmod/vfs_lfsx.c. Every littlefs 2.x mounts
# on-disk version 2.0, and upgrades the disk to its own version at the first write.
LITTLEFS: dict[str, Any] = {
    "block_size": SECTOR_BYTES,
    "read_size": 32,
    "prog_size": PAGE_BYTES,
    "cache_size": 4 * PAGE_BYTES,
    "lookahead_size": 32,
    "block_cycles": 100,
    "disk_version": 0x0002_0000,
}


class _Flash(UserContext):
    """Erased flash that notes the blocks on which a file system depends.

    A block that is only read counts too. A directory is a pair of blocks, and littlefs believes the
    newer. If the UF2 did not erase the unwritten half, an earlier file system's block could win.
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


def holding(place: range, files: Mapping[str, bytes]) -> Sectors:
    """The sectors of a file system with these files. `place` has the offset of each block."""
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

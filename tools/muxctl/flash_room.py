"""How much of a Pico's file system some files take. littlefs hands out whole blocks of 4 kB."""

from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

BLOCK_BYTES = 4096
MODULE_BLOCKS = {"pico": 352, "pico_w": 212}  # in MicroPython's stock images

FOLDER_BLOCKS = 2
SETTINGS_BLOCKS = 8  # the largest settings file, and the small files beside it
SPARE_BLOCKS = 8  # kept free, because a save writes the new settings before it drops the old

_INLINE_BYTES = 512  # a file up to this size is stored in its folder's own blocks
_POINTER_BYTES = 8  # that each block of a file spends, on average, to link to the earlier ones
_ENTRY_BYTES = 20  # that a folder spends on each entry, besides the name and any inline data

# A folder that is half full is split in two, so a pair of blocks may hold as little as this.
_PAIR_BYTES = BLOCK_BYTES // 4


def data_blocks(size: int) -> int:
    """The blocks that a file of this size has to itself, and that deleting it frees."""
    if size <= _INLINE_BYTES:
        return 0
    return 1 + -(-(size - BLOCK_BYTES) // (BLOCK_BYTES - _POINTER_BYTES))


def folders_of(paths: Iterable[str]) -> list[str]:
    """Every folder that these files lie in, each after its parent."""
    return sorted({str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]})


def blocks_for(files: Mapping[str, bytes], new_folders: Iterable[str] | None = None) -> int:
    """An estimate that errs high. By default none of the files' folders exists yet."""
    folders = folders_of(files) if new_folders is None else list(new_folders)
    entry_bytes: dict[PurePosixPath, int] = {}
    for name, content in files.items():
        path = PurePosixPath(name)
        inline = 0 if data_blocks(len(content)) else len(content)
        entry = _ENTRY_BYTES + len(path.name.encode()) + inline
        entry_bytes[path.parent] = entry_bytes.get(path.parent, 0) + entry
    pairs = len(folders) + sum(size // _PAIR_BYTES for size in entry_bytes.values())
    return FOLDER_BLOCKS * pairs + sum(data_blocks(len(content)) for content in files.values())


def kb(blocks: int) -> int:
    return blocks * BLOCK_BYTES // 1024

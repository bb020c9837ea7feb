"""Reads a MicroPython UF2 image, and writes one that also holds a file system."""

from collections.abc import Mapping
from pathlib import Path

from muxctl.errors import UserError
from muxctl.textfile import read_bytes
from muxctl.uf2 import binary_info, blocks, file_system
from muxctl.uf2.blocks import FLASH_START, SECTOR_BYTES, Sectors
from muxctl.uf2.file_system import LITTLEFS

__all__ = ["FLASH_START", "LITTLEFS", "SECTOR_BYTES", "Sectors", "combine", "flash_sectors"]


def combine(image: Path, files: Mapping[str, bytes]) -> bytes:
    """One UF2 holding the image's MicroPython and a new file system with just these files."""
    return blocks.pack(flash_sectors(image, files))


def flash_sectors(image: Path, files: Mapping[str, bytes] | None = None) -> Sectors:
    """What an image writes to flash. If ``files`` are given, they replace its file system."""
    try:
        data = read_bytes(image, blocks.MAX_FILE_BYTES, "the image")
    except UserError as error:
        raise UserError(f"{error}; {blocks.ADVICE}") from None
    try:
        sectors = blocks.parse(data)
        place = binary_info.file_system_place(sectors)
        if files is None:
            return sectors
        program = {offset: sector for offset, sector in sectors.items() if offset not in place}
        return program | file_system.holding(place, files)
    except UserError as error:
        raise UserError(f"{image}: {error}") from None

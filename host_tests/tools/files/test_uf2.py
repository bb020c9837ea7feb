"""The UF2 writer, on small synthetic images. test_emulated_pico.py boots a real one."""

import struct

import pytest
from littlefs import LittleFS, UserContext

from muxctl.errors import UserError
from muxctl.uf2 import combine

FLASH = 0x1000_0000
RAM = 0x2000_0000
FS_START, FS_BLOCKS = 0x8000, 32
RP2040, RP2350, ABSOLUTE = 0xE48BFF56, 0xE48BFF59, 0xE48BFF57
FILES = {"boot.py": b"import tmdsmux", "tmdsmux/drivers/x.mpy": bytes(range(256)) * 40}


def program(version=b"v1.24.0", tag=b"MP", fs_start=FS_START):
    """A sector and a page of code with binary info, whose strings are copied to RAM."""
    code = bytearray(b"\xaa" * 0x1100)
    header = (0x7188EBF2, FLASH + 0x200, FLASH + 0x20C, FLASH + 0x280, 0xE71AA390)
    struct.pack_into("<5I", code, 0x1D4, *header)
    struct.pack_into("<3I", code, 0x200, FLASH + 0x300, FLASH + 0x320, FLASH + 0x340)
    struct.pack_into("<4I", code, 0x280, FLASH + 0x400, RAM, RAM + 0x100, 0)
    struct.pack_into("<H2sII", code, 0x300, 6, b"RP", 0x11A9BC3A, RAM)
    struct.pack_into("<H2s3I", code, 0x320, 7, tag, RAM + 32, FLASH + fs_start, FS_BLOCKS * 4096)
    struct.pack_into("<H2s3I", code, 0x340, 7, tag, RAM + 64, FLASH + 0x4000, 0x4000)
    struct.pack_into("32s32s32s", code, 0x400, version, b"MicroPython", b"ROMFS")
    return bytes(code)


def uf2(code, family=RP2040, base=FLASH):
    count = len(code) // 256
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, base + 256 * n, 256, n, count, family)
        + code[256 * n : 256 * (n + 1)].ljust(476, b"\0")
        + struct.pack("<I", 0x0AB16F30)
        for n in range(count)
    )


def drag_and_drop(data, flash):
    """Program flash as the boot ROM does: it erases once for each 16 block numbers."""
    erased = set()
    for index, start in enumerate(range(0, len(data), 512)):
        flags, address, size, number, count, family = struct.unpack_from("<6I", data, start + 8)
        assert (flags, size, number, count, family) == (0x2000, 256, index, len(data) / 512, RP2040)
        offset = address - FLASH
        if number // 16 not in erased:
            erased.add(number // 16)
            sector = offset - offset % 4096
            flash[sector : sector + 4096] = b"\xff" * 4096
        for i in range(256):
            flash[offset + i] &= data[start + 32 + i]
    return flash


def mounted(flash):
    context = UserContext(FS_BLOCKS * 4096)
    context.buffer[:] = flash[FS_START:]
    volume = LittleFS(context, mount=False, block_size=4096, block_count=FS_BLOCKS, prog_size=256)
    volume.mount()
    return volume


def files_in(flash):
    volume = mounted(flash)
    paths = [f"{root}/{name}".lstrip("/") for root, _, names in volume.walk("/") for name in names]
    return {path: volume.open(path, "rb").read() for path in paths}


@pytest.fixture
def small_image(tmp_path):
    path = tmp_path / "micropython.uf2"
    path.write_bytes(uf2(program()))
    return path


@pytest.fixture
def flash():
    return bytearray(FS_START + FS_BLOCKS * 4096)


def test_flashing_gives_the_program_and_the_files(small_image, flash):
    data = combine(small_image, FILES)
    drag_and_drop(data, flash)
    assert flash.startswith(program())
    assert files_in(flash) == FILES
    assert len(data) / 2 < FS_BLOCKS * 4096 / 2
    assert data == combine(small_image, FILES)


def test_nothing_of_an_earlier_file_system_comes_back(small_image, flash):
    drag_and_drop(combine(small_image, FILES), flash)
    volume = mounted(flash)
    for count in range(100):
        for name in ("settings.json", "tmdsmux/old.py", "tmdsmux/drivers/old.py"):
            with volume.open(name, "w") as file:
                file.write(str(count))
    flash[FS_START:] = volume.context.buffer
    assert files_in(drag_and_drop(combine(small_image, FILES), flash)) == FILES


def test_the_files_of_a_combined_image_are_replaced(small_image):
    expected = combine(small_image, {})
    small_image.write_bytes(combine(small_image, FILES))
    assert combine(small_image, {}) == expected


def test_files_that_do_not_fit_are_refused(small_image):
    with pytest.raises(UserError, match="do not fit in its 128 KiB file system"):
        combine(small_image, {"big": bytes(FS_BLOCKS * 4096)})


GOOD = uf2(program())
REFUSED = {
    "missing": (None, "cannot read the image"),
    "empty": (b"", "not a UF2 file"),
    "web page": (b"<!DOCTYPE html>".ljust(1024), "not a UF2 file"),
    "cut inside a block": (GOOD[:-100], "truncated"),
    "cut between blocks": (GOOD[:-512], "truncated"),
    "damaged block": (GOOD[:512] + bytes(512) + GOOD[1024:], "damaged"),
    "RP2350": (uf2(bytes(256), ABSOLUTE) + uf2(program(), RP2350), "for the RP2350"),
    "unknown chip": (uf2(program(), 0x12345678), "family 0x12345678"),
    "runs from RAM": (uf2(program(), base=RAM), "not a page of the RP2040's flash"),
    "no binary info": (uf2(bytes(4096)), "not a MicroPython image"),
    "another program": (uf2(program(tag=b"XX")), "not a MicroPython image"),
    "old": (uf2(program(b"v1.23.0")), "v1.23 is too old"),
    "older": (uf2(program(b"v1.9.4")), "v1.9 is too old"),
    "no version": (uf2(program(b"3fe01a2")), "does not state its version"),
    "odd file system": (uf2(program(fs_start=0x8100)), "whole flash sectors"),
    "far file system": (uf2(program(fs_start=16 << 20)), "outside the flash"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_an_unfit_image_is_refused_in_one_line(case, tmp_path):
    content, message = REFUSED[case]
    path = tmp_path / "image.uf2"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(UserError, match=message) as caught:
        combine(path, FILES)
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)


def test_an_oversize_image_is_refused(small_image):
    with small_image.open("r+b") as file:
        file.truncate(33 << 20)
    with pytest.raises(UserError, match="over the limit of 32 MiB"):
        combine(small_image, FILES)

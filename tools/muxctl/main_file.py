"""A user's own program, which goes on the Pico as main.py."""

import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import mpy_cross

from muxctl.errors import UserError
from muxctl.textfile import name_of, read_text

NAME = "main.py"
_LIMIT = 128 * 1024  # a Pico compiles it in its heap, and runs out well before this


def read(path: Path) -> str:
    return read_text(path, _LIMIT)


def for_device(path: Path | None) -> dict[str, bytes]:
    """By path on the device. MicroPython takes only UTF-8, with no byte order mark."""
    if path is None:
        return {}
    text = read(path)
    if found := mistake(text):
        raise UserError(f"{name_of(path)}: line {found[0]}: {found[1]}")
    return {NAME: text.encode()}


@cache
def mistake(text: str) -> tuple[int, str] | None:
    """The line and the cause, if MicroPython's compiler refuses it. CPython's takes more."""
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, NAME)
        source.write_bytes(text.encode())
        arguments = ("-march=armv6m", "-s", NAME, str(source))
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = process.communicate()[0].decode(errors="replace").strip()
    if not process.returncode:
        return None
    line = re.search(r", line (\d+)", complaint)
    return int(line[1]) if line else 1, complaint.rpartition("Error: ")[2]

"""A user's own program, as `--main` names it: one file, or a folder that holds main.py."""

import ast
import re
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import mpy_cross

from muxctl.errors import UserError
from muxctl.textfile import STANDARD, name_of, read_bytes, read_text

NAME = "main.py"

_MAX_SOURCE_BYTES = 128 * 1024  # a Pico compiles a module in its heap, and runs out before this
_MAX_TOTAL_BYTES = 16 << 20  # the largest flash that an RP2040 can address
_MAX_FILES = 2000

# Names at the top of the flash that belong to the firmware and to its stored settings.
_RESERVED = ("boot.py", "tmdsmux", "tmdsmux.*")

# Hidden files, caches, and what editors and file managers leave behind.
_CLUTTER = (
    ".*",
    "__pycache__",
    "*.pyc",
    "*.egg-info",
    "*~",
    "__macosx",
    "thumbs.db",
    "desktop.ini",
)

# A folder that holds one of these is a virtual environment, a cache, or muxctl build's output.
_MARKERS = ("pyvenv.cfg", "conda-meta", "CACHEDIR.TAG", "fs/tmdsmux/board.json")


def _read_source(path: Path) -> str:
    return read_text(path, _MAX_SOURCE_BYTES)


def files(path: Path) -> dict[str, bytes]:
    """The program's files by their paths on the device, such as "main.py" and "lib/oled.py".

    Python source becomes UTF-8 with no byte order mark, which is all that MicroPython takes.
    Every other file is left as it is.
    """
    if path != STANDARD and path.is_dir():
        return _folder(path)
    text = _read_source(path)
    if path != STANDARD:
        _refuse_missing_modules(path, text)
    return {NAME: text.encode()}


def for_device(path: Path | None) -> dict[str, bytes]:
    """As files(), but a module that MicroPython cannot compile is refused."""
    if path is None:
        return {}
    found = files(path)
    for name, content in found.items():
        if name.endswith(".py") and (fault := mistake(content.decode())):
            source = path / name if path != STANDARD and path.is_dir() else name_of(path)
            raise UserError(f"{source}: line {fault[0]}: {fault[1]}")
    return found


@cache
def mistake(text: str) -> tuple[int, str] | None:
    """The line number and the cause, if MicroPython's compiler refuses this source."""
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


def _folder(folder: Path) -> dict[str, bytes]:
    if not any(entry.name == NAME and entry.is_file() for entry in folder.iterdir()):
        raise UserError(f"{folder}: it has no {NAME}, which is the file that MicroPython runs")
    found: dict[str, bytes] = {}
    total_bytes = 0
    for path in _walk(folder):
        name = path.relative_to(folder).as_posix()
        if _matches(name.partition("/")[0], _RESERVED):
            raise UserError(
                f"{path}: it would replace the firmware or its settings, which own the names "
                "boot.py, tmdsmux and tmdsmux.*; rename it, or move it out of the folder"
            )
        if not name.isprintable():
            raise UserError(f"{path}: its name is not printable Unicode text; rename it")
        total_bytes += path.stat().st_size
        if total_bytes > _MAX_TOTAL_BYTES or len(found) == _MAX_FILES:
            raise UserError(
                f"{folder}: it cannot fit the flash: it has over {_MAX_TOTAL_BYTES >> 20} MiB or "
                f"{_MAX_FILES} files; give a folder that holds only the program"
            )
        is_source = path.suffix == ".py"
        found[name] = (
            _read_source(path).encode() if is_source else read_bytes(path, _MAX_TOTAL_BYTES)
        )
    return found


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """The files that belong to the program. Links are followed."""
    if folder.resolve() in above:
        raise UserError(f"{folder}: it is a link to a folder that holds it; remove the link")
    for path in sorted(folder.iterdir()):
        if _matches(path.name, _CLUTTER):
            continue
        if path.is_file():
            yield path
        elif not path.exists():
            raise UserError(f"{path}: it is a link that leads nowhere; mend it or remove it")
        elif path.is_dir() and not any((path / marker).exists() for marker in _MARKERS):
            yield from _walk(path, (*above, folder.resolve()))


def _matches(name: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name.lower(), pattern) for pattern in patterns)


def _refuse_missing_modules(path: Path, text: str) -> None:
    """A lone file that imports a module from beside it would fail on the Pico."""
    for module in _imported(text):
        patterns = (f"{module}.py", f"{module}.mpy", f"{module}/*.py", f"{module}/*.mpy")
        places = (path.parent, path.parent / "lib")
        helpers = {file for place in places for each in patterns for file in place.glob(each)}
        if helpers := helpers - {path}:
            rename = "" if path.name == NAME else f"name the program {NAME}, and "
            raise UserError(
                f"{path} imports {module}, but {min(helpers)} would be left out; "
                f"{rename}give the whole folder: --main {path.parent}"
            )


def _imported(text: str) -> list[str]:
    """The top-level names of the modules that this source imports, the firmware's apart."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text)
    except (SyntaxError, ValueError):
        return []  # mistake() reports it in MicroPython's words
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.append(node.module)
    return sorted({name.partition(".")[0] for name in names} - {"tmdsmux"})

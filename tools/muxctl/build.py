"""The files that go on a device: those modules that its board uses, and its route table."""

import ast
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import mpy_cross

from muxctl import helptext
from muxctl.board import Board
from muxctl.board.shape import compile_shape
from muxctl.board.table import to_json
from muxctl.errors import UserError
from muxctl.resources import FIRMWARE

PACKAGE = "tmdsmux"
TABLE = f"{PACKAGE}/board.json"

# MicroPython runs boot.py only as source. guard.py says why it is left so.
_AS_SOURCE = ("boot.py", f"{PACKAGE}/storage/guard.py")

# Drivers that no other imports
_ON_THEIR_OWN = (
    "isl5410x",
    "isl5410x_pins",
    "steering",
    "tca9535",
    "tmds141",
    "tmds442_gpio",
    "tpd12s016",
)


def sources(board: Board) -> list[Path]:
    """The firmware's modules that a board needs, relative to firmware/."""
    return _needed(board, ".py")


def data_files(board: Board) -> dict[str, bytes]:
    """What the firmware reads, by path on the device."""
    tables = {path.as_posix(): (FIRMWARE / path).read_bytes() for path in _needed(board, ".txt")}
    return tables | {
        TABLE: to_json(board.table),
        f"{PACKAGE}/shape.json": to_json(compile_shape(board.spec, board.paths, board.table)),
        f"{PACKAGE}/help.txt": helptext.text().encode(),
    }


def _needed(board: Board, suffix: str) -> list[Path]:
    return [path for path in _files_without(*_unused(board)) if path.suffix == suffix]


@cache
def _files_without(*patterns: str) -> list[Path]:
    """Cached, because the simulator asks for every bench that it builds."""
    unused = [f"{PACKAGE}/{pattern}" for pattern in patterns]
    stems = {path: path.with_suffix("").as_posix() for path in _all_files()}
    return [path for path, stem in stems.items() if not any(fnmatch(stem, u) for u in unused)]


def _unused(board: Board) -> list[str]:
    """The modules and tables that a board has no use for, as patterns."""
    table, fronts = board.table, board.table["fronts"]
    ddc = [bool(output["ddc"]) for output in table["outputs"]]
    stores = any(port["store"] for port in table["inputs"])
    cec = any(pin is not None for pin in fronts["cec"])
    drivers = {chip["driver"].partition(".")[0] for chip in table["chips"]}
    only_if = {
        "core/displays/ddc core/displays/reader diagnostics/displays": any(ddc),
        "core/displays/reread": not all(ddc),
        "core/hotplug/by_pins": table["external_ddc"] and table["inputs"],
        "core/hotplug/in_chip": not table["external_ddc"],
        "core/recalibration": "isl5410x" in drivers,
        "edid/*": any(ddc) or stores,
        "edid/built_in/* edid/choosing edid/claims edid/features edid/fit edid/listed": stores,
        "edid/merge edid/modes edid/names edid/sink edid/standards edid/timing edid/write": stores,
        "drivers/cec* fronts/cec/*": cec,
        "drivers/eeprom24c02 drivers/tca9546a startup/stores stores/*": stores,
        "drivers/tmds442": bool(drivers & {"tmds442", "tmds442_gpio"}),
        "fronts/control_port": fronts["control_port"],
        "fronts/buttons fronts/panel": fronts["buttons"],
        "video/*": fronts["video"],
    }
    for name in _ON_THEIR_OWN:
        only_if[f"drivers/{name}"] = name in drivers
    return [each for patterns, used in only_if.items() if not used for each in patterns.split()]


def files(board: Board) -> dict[str, bytes]:
    """Everything, by path on the device."""
    built = data_files(board)
    # Tracebacks' file names and line numbers take 5 kB of heap, which the fullest cannot spare.
    numbered = not (board.spec.video or board.spec.stores)
    for path in [Path("boot.py"), *sources(board)]:
        if path.as_posix() in _AS_SOURCE:
            built[path.as_posix()] = (FIRMWARE / path).read_bytes()
        elif not _is_only_a_docstring(path):
            built[path.with_suffix(".mpy").as_posix()] = _compile(path, numbered)
    return built


def write(built: Mapping[str, bytes], folder: Path) -> None:
    """Make `folder` hold exactly these files."""
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in built.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def module_names(board: Board) -> Iterator[str]:
    for path in sources(board):
        yield ".".join(path.with_suffix("").parts).removesuffix(".__init__")


@cache
def _all_files() -> list[Path]:
    return sorted(path.relative_to(FIRMWARE) for path in (FIRMWARE / PACKAGE).rglob("*.*"))


@cache
def _is_only_a_docstring(source: Path) -> bool:
    """As most __init__.py are. MicroPython needs none, and each file slows the start."""
    tree = ast.parse((FIRMWARE / source).read_bytes())
    return len(tree.body) == 1 and ast.get_docstring(tree) is not None


@cache
def _compile(source: Path, numbered: bool) -> bytes:
    """Format 6.3, which MicroPython 1.23 and later load."""
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "module.mpy"
        options = ("-s", source.name) if numbered else ("-s", source.stem, "-O3")
        arguments = ("-march=armv6m", *options, "-o", str(output), str(FIRMWARE / source))
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = process.communicate()[0].decode(errors="replace").strip()
        if process.returncode:
            raise UserError(f"mpy-cross failed on {source}: {complaint}")
        return output.read_bytes()

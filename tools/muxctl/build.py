"""The files that go on a Pico: the modules that its board uses, compiled, and its tables."""

import ast
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from fnmatch import fnmatch
from functools import cache
from pathlib import Path

import mpy_cross

from muxctl import helptext, name_list, short_names
from muxctl.board import Board, heap
from muxctl.board.shape import compile_shape
from muxctl.board.table import to_json
from muxctl.errors import UserError
from muxctl.resources import FIRMWARE

PACKAGE = "tmdsmux"
TABLE = f"{PACKAGE}/board.json"
NAMES = f"{PACKAGE}/names.txt"

# Not compiled. MicroPython runs boot.py only as source, and guard.py holds native code.
_AS_SOURCE = ("boot.py", f"{PACKAGE}/storage/guard.py")

# The modules whose functions and methods users call
_PUBLIC = [
    f"{PACKAGE}/{path}.py" for path in ("switch", "drivers/*", "video/front", "video/canvas")
]

# Drivers that no other module imports, so that a board needs each only if it has that chip.
_CHIP_DRIVERS = (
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
    """The tables and texts that the firmware reads, by their paths on the Pico."""
    tables = {path.as_posix(): (FIRMWARE / path).read_bytes() for path in _needed(board, ".txt")}
    return tables | {
        TABLE: to_json(board.table),
        f"{PACKAGE}/shape.json": to_json(compile_shape(board.spec, board.paths, board.table)),
        f"{PACKAGE}/help.txt": helptext.text().encode(),
    }


def _needed(board: Board, suffix: str) -> list[Path]:
    unused = [pattern for pattern, used in optional_files(board).items() if not used]
    return [path for path in _files_without(*unused) if path.suffix == suffix]


@cache
def _files_without(*patterns: str) -> list[Path]:
    """Cached, because the simulator asks for every bench that it builds."""
    unused = [f"{PACKAGE}/{pattern}" for pattern in patterns]
    stems = {path: path.with_suffix("").as_posix() for path in _all_files()}
    return [path for path, stem in stems.items() if not any(fnmatch(stem, u) for u in unused)]


def optional_files(board: Board) -> dict[str, bool]:
    """The modules and data files that not every board needs, and whether this board does.

    Each key of `only_if` is one or more shell patterns, relative to firmware/tmdsmux/ and with no
    suffix. A pattern appears only once. A file is left out if any pattern that it matches is false.
    """
    table, fronts = board.table, board.table["fronts"]
    ddc = [bool(output["ddc"]) for output in table["outputs"]]
    stores = any(port["store"] for port in table["inputs"])
    cec = any(pin is not None for pin in fronts["cec"])
    drivers = {chip["driver"].partition(".")[0] for chip in table["chips"]}
    only_if = {
        "core/displays/ddc core/displays/reader core/displays/reading": any(ddc),
        "diagnostics/displays": any(ddc),
        "core/displays/reread": not all(ddc),
        "core/hotplug/by_pins": table["external_ddc"] and table["inputs"],
        "core/hotplug/in_chip": not table["external_ddc"],
        "core/recalibration": "isl5410x" in drivers,
        "edid/*": any(ddc) or stores,
        "edid/built_in/* edid/choosing edid/claims edid/features edid/fit edid/gtf": stores,
        "edid/listed edid/merge edid/modes edid/names edid/sink edid/standards": stores,
        "edid/timing edid/write": stores,
        "drivers/cec* fronts/cec/*": cec,
        "drivers/eeprom24c02 drivers/tca9546a startup/stores stores/*": stores,
        "drivers/tmds442": bool(drivers & {"tmds442", "tmds442_gpio"}),
        "fronts/control_port": fronts["control_port"],
        "fronts/buttons fronts/panel": fronts["buttons"],
        "video/*": fronts["video"],
    }
    for name in _CHIP_DRIVERS:
        only_if[f"drivers/{name}"] = name in drivers
    return {each: bool(used) for patterns, used in only_if.items() for each in patterns.split()}


def files(board: Board) -> dict[str, bytes]:
    """The whole firmware for this board, by each file's path on the Pico."""
    built = data_files(board)
    estimate = heap.estimate(board.spec)
    for path in [Path("boot.py"), *sources(board)]:
        if path.as_posix() in _AS_SOURCE:
            built[path.as_posix()] = (FIRMWARE / path).read_bytes()
        elif not _is_only_a_docstring(path):
            built[path.with_suffix(".mpy").as_posix()] = _compile(path, estimate.compact)
    if estimate.crowded:
        built[NAMES] = name_list.of(built)
    return built


def write(built: Mapping[str, bytes], folder: Path) -> None:
    """Make `folder` hold exactly these files."""
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in built.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def module_names(board: Board) -> Iterator[str]:
    """The names that this board's firmware can import, such as "tmdsmux.core.router"."""
    for path in sources(board):
        yield ".".join(path.with_suffix("").parts).removesuffix(".__init__")


@cache
def _all_files() -> list[Path]:
    return sorted(path.relative_to(FIRMWARE) for path in (FIRMWARE / PACKAGE).rglob("*.*"))


@cache
def _is_only_a_docstring(source: Path) -> bool:
    """True of most __init__.py files. MicroPython needs no such file, and each slows the start."""
    tree = ast.parse((FIRMWARE / source).read_bytes())
    return len(tree.body) == 1 and ast.get_docstring(tree) is not None


def _without_preamble(text: str) -> str:
    """Blank the lines that only the type checker needs, keeping the line numbers.

    MicroPython's compiler knows const() unimported. Left in, `const` and TYPE_CHECKING would be two
    more globals in each of some 70 resident modules, and one more import as each loads.
    """
    for line in ("from micropython import const\n", "TYPE_CHECKING = const(False)\n"):
        text = text.replace(line, "\n")
    return text.replace("if TYPE_CHECKING:", "if False:")


@cache
def _shared_names() -> frozenset[str]:
    modules = [FIRMWARE / path for path in _all_files() if path.suffix == ".py"]
    shared = short_names.shared_in(path.read_text("utf-8") for path in modules)
    return shared | {"_core"}  # the code that foreground.py sends to the Pico uses sw._core


@cache
def _compile(source: Path, compact: bool) -> bytes:
    """A .mpy file in format 6.3, which MicroPython 1.23 and later load.

    A `compact` file has short names and no line numbers, which together free about 10 kB of heap.
    """
    text = _without_preamble((FIRMWARE / source).read_text("utf-8"))
    if compact:
        is_public = any(fnmatch(source.as_posix(), pattern) for pattern in _PUBLIC)
        text = short_names.shortened(text, _shared_names(), is_public)
    with tempfile.TemporaryDirectory() as scratch:
        stripped, output = Path(scratch) / "module.py", Path(scratch) / "module.mpy"
        stripped.write_text(text, "utf-8")
        options = ("-s", source.stem, "-O3") if compact else ("-s", source.name)
        arguments = ("-march=armv6m", *options, "-o", str(output), str(stripped))
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = process.communicate()[0].decode(errors="replace").strip()
        if process.returncode:
            raise UserError(f"mpy-cross failed on {source}: {complaint}")
        return output.read_bytes()

"""The files that go on a device: those modules that its board uses, and its route table."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

import mpy_cross

from muxctl.board import Board
from muxctl.board.table import to_json
from muxctl.errors import UserError
from muxctl.resources import FIRMWARE

PACKAGE = "tmdsmux"
TABLE = f"{PACKAGE}/board.json"


def sources(board: Board) -> list[Path]:
    """The firmware files that a board needs, relative to firmware/."""
    table = board.table
    drivers = {chip["driver"].partition(".")[0] for chip in table["chips"]}
    drivers |= {"__init__", "chip", "i2c_registers", "pin_registers"}
    if "tmds442_gpio" in drivers:
        drivers.add("tmds442")
    ddc = any(output["ddc"] for output in table["outputs"])
    only_if = {
        "core/bus": table["i2c"],
        "core/steered": table["steered"],
        "diagnostics/ddc": ddc,
        "diagnostics/displays": ddc,
        "diagnostics/edid": ddc,
        "fronts/blackbird": table["control_port"],
        "fronts/control_port": table["control_port"],
        "fronts/panel": table["panel"],
    }

    def needed(path: Path) -> bool:
        name = path.relative_to(PACKAGE).with_suffix("").as_posix()
        if name.startswith("drivers/"):
            return path.stem in drivers
        return bool(table["video"] if name.startswith("video/") else only_if.get(name, True))

    return list(filter(needed, _all_sources()))


def files(board: Board) -> dict[str, bytes]:
    """By path on the device. MicroPython runs boot.py only as source."""
    compiled = {p.with_suffix(".mpy").as_posix(): _compile(p) for p in sources(board)}
    return {"boot.py": (FIRMWARE / "boot.py").read_bytes(), TABLE: to_json(board.table)} | compiled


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
def _all_sources() -> list[Path]:
    return sorted(path.relative_to(FIRMWARE) for path in (FIRMWARE / PACKAGE).rglob("*.py"))


@cache
def _compile(source: Path) -> bytes:
    """Format 6.3, which MicroPython 1.23 and later load.

    Bytecode lives in the heap, so the imports that only annotations need are made dead code, and
    -O3 drops the line numbers.
    """
    text = (FIRMWARE / source).read_text("utf-8").replace("TYPE_CHECKING = False", "")
    with tempfile.TemporaryDirectory() as scratch:
        lean, output = Path(scratch) / "module.py", Path(scratch) / "module.mpy"
        lean.write_text(text.replace("if TYPE_CHECKING:", "if False:"), "utf-8")
        arguments = ("-march=armv6m", "-O3", "-s", source.stem, "-o", str(output), str(lean))
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = process.communicate()[0].decode(errors="replace").strip()
        if process.returncode:
            raise UserError(f"mpy-cross failed on {source}: {complaint}")
        return output.read_bytes()

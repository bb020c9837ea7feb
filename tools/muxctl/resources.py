"""Where the firmware and the shipped boards are: inside an installed package, or in a checkout."""

import runpy
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "firmware").is_dir() else _PACKAGE.parents[1]

FIRMWARE = _ROOT / "firmware"
BOARDS = _ROOT / "boards"


def version() -> str:
    """The project's version. It is written once, in the firmware's __init__.py."""
    return str(runpy.run_path(str(FIRMWARE / "tmdsmux" / "__init__.py"))["__version__"])

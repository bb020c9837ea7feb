"""Finding a board file, and reading it however it was saved."""

import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from muxctl.board import limits, spelling
from muxctl.board.problems import hint
from muxctl.errors import UserError
from muxctl.resources import BOARDS
from muxctl.textfile import read_text


def shipped() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def find(name_or_path: str) -> Path:
    if name_or_path.lower() in shipped():
        return BOARDS / f"{name_or_path.lower()}.toml"
    path = Path(name_or_path)
    if not path.exists():
        advice = hint(path.stem, shipped(), "the shipped boards are")
        raise UserError(f"{name_or_path}: no such file or shipped board; {advice}")
    return path


def read(path: Path) -> dict[str, Any]:
    text = read_text(path, limits.MAX_BYTES)
    if not (excess := limits.too_many_marks(text)):
        text = unicodedata.normalize("NFC", text)
        excess = limits.excess(text)
    if excess:
        raise UserError(f"{path}: {excess}")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path}: {spelling.explain(text, error)}") from None

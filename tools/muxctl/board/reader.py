"""Finding a board file, and reading it however it was saved."""

import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from muxctl.board import limits
from muxctl.board.problems import hint, shortened
from muxctl.errors import UserError
from muxctl.resources import BOARDS
from muxctl.textfile import read_text

_PASTED = {  # from a web page or a word processor
    "\u201c\u201d": "use straight quotes",
    "\u00a0": "replace its no-break spaces",
    "`": "remove any ``` lines",
}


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
        advice = "".join(f"; {fix}" for chars, fix in _PASTED.items() if set(chars) & set(text))
        raise UserError(f"{path}: not valid TOML: {shortened(str(error))}{advice}") from None

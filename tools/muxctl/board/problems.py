"""Collecting everything that is wrong with a board, so that it can all be reported at once."""

import difflib
import json
from collections.abc import Iterable

from muxctl.errors import UserError
from muxctl.terminal import printable

MAX_PROBLEMS = 30
_MAX_TEXT = 600  # characters; enough to list every shipped board


def shortened(text: str, longest: int = _MAX_TEXT) -> str:
    return text if len(text) <= longest else text[: longest - 3] + "..."


def quoted(value: object) -> str:
    """A value as TOML would have it, on one line."""
    text = json.dumps(value, ensure_ascii=False, default=str)[:61]
    text = "".join(char if char.isprintable() else f"\\u{ord(char):04x}" for char in text)
    return shortened(text, 60)


def hint(given: str, known: Iterable[str], otherwise: str = "use one of") -> str:
    """Advice that suggests the nearest known spelling, or else lists them all."""
    spellings = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(given.casefold()[:60], spellings, n=1, cutoff=0.7)
    if near:
        return f"did you mean {quoted(spellings[near[0]])}?"
    return f"{otherwise} {', '.join(spellings.values())}" if spellings else "there are none"


class Problems:
    def __init__(self, file: str) -> None:
        self.warnings: list[str] = []
        self._errors: dict[str, None] = {}
        self._file = file

    def error(self, where: str, text: str) -> None:
        """`where` names the table, and `text` the key, the cause and the remedy."""
        line = self._line(where, text)
        if len(self._errors) == MAX_PROBLEMS and line not in self._errors:
            more = self._line("", f"there are more problems; mend these {MAX_PROBLEMS} first")
            raise UserError(*self._errors, more)
        self._errors[line] = None

    def warn(self, where: str, text: str) -> None:
        line = self._line(where, text)
        if line not in self.warnings:
            self.warnings.append(line)

    def raise_errors(self) -> None:
        if self._errors:
            raise UserError(*self._errors)

    def _line(self, where: str, text: str) -> str:
        return printable(": ".join(part for part in (self._file, where, shortened(text)) if part))

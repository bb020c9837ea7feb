"""Collecting all that is wrong with a board, so that it can be told at once."""

import difflib
import json
from collections.abc import Iterable

from muxctl.errors import UserError


def quoted(value: object) -> str:
    """A value as TOML would have it, on one line."""
    text = json.dumps(value, ensure_ascii=False, default=str)
    text = "".join(char if char.isprintable() else f"\\u{ord(char):04x}" for char in text)
    return text if len(text) <= 60 else text[:57] + "..."


def hint(given: str, known: Iterable[str], otherwise: str = "use one of") -> str:
    """The nearest known spelling, or all of them."""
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
        self._errors[self._line(where, text)] = None

    def warn(self, where: str, text: str) -> None:
        line = self._line(where, text)
        if line not in self.warnings:
            self.warnings.append(line)

    def __len__(self) -> int:
        return len(self._errors)

    def raise_errors(self) -> None:
        if self._errors:
            raise UserError(*self._errors)

    def _line(self, where: str, text: str) -> str:
        return ": ".join(part for part in (self._file, where, text) if part)

"""Printing users' text as text: no markup is read in it, and no control character gets out."""

import unicodedata
from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Table
from rich.text import Text

_CONTROLS = ("Cc", "Cs", "Zl", "Zp")


def printable(text: str) -> str:
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _CONTROLS else c for c in text)


def plain(text: str) -> Text:
    return Text(printable(text))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    result = Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in result.columns:
        column.overflow = "fold"
    for row in rows:
        result.add_row(*map(plain, row))
    return result

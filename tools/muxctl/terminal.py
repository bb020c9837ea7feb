"""Printing users' text as text: no markup is read in it, and no control character gets out."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Table
from rich.text import Text


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def plain(text: str) -> Text:
    return Text(printable(text))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    result = Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in result.columns:
        column.overflow = "fold"
    for row in rows:
        result.add_row(*map(plain, row))
    return result

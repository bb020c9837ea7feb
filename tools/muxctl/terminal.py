"""Printing users' text safely: its markup is ignored, and its control characters are escaped."""

import io
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

# Controls, line and paragraph separators, direction marks, and surrogates (undecodable bytes).
# The joiners U+200C and U+200D are not here: Persian and emoji are spelt with them.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str, keep: str = "") -> str:
    """Escape each character that could move the cursor or reorder the line, but those in `keep`."""
    return _UNSAFE.sub(lambda found: c if (c := found[0]) in keep else ascii(c)[1:-1], text)


class Escaping:
    """A text stream that escapes every control character except line feeds and tabs."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        if isinstance(stream, io.TextIOWrapper):  # the locale's encoding may lack a name's letters
            stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> int:
        self.stream.write(printable(text, keep="\n\t"))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


def escape_all_output() -> None:
    """Make print() safe. A name, which may hold a line feed, still needs printable()."""
    sys.stdout, sys.stderr = Escaping(sys.stdout), Escaping(sys.stderr)


def show(renderable: RenderableType) -> None:
    """Print one of rich's tables or groups. Colour is off, since its codes would be escaped."""
    Console(color_system=None, markup=False, emoji=False, highlight=False).print(renderable)


def screen() -> Console:
    """A console that may move the cursor. Give it only text that has been through printable()."""
    return Console(file=getattr(sys.stdout, "stream", sys.stdout))


def plain(text: str) -> Text:
    """Text for rich that is shown as it is, with no markup."""
    return Text(printable(text))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    result = Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in result.columns:
        column.overflow = "fold"
    for row in rows:
        result.add_row(*map(plain, row))
    return result

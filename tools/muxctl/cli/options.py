"""What several subcommands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from muxctl import board
from muxctl.errors import UserError

DEFAULT_BOARD = "tmds442_4x2"

BoardName = Annotated[str, typer.Option("--board", help="A shipped board's name, or a board file.")]
Port = Annotated[str | None, typer.Option(help="The serial port. By default, the only Pico.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def load_board(name: str) -> board.Board:
    loaded = board.load(name)
    for warning in loaded.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return loaded


@contextmanager
def needs_emulator() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise UserError(f"this needs {error.name}: install the extra tmdsmux[emulator]") from None

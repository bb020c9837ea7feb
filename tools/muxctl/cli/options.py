"""What several subcommands share."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from muxctl import board
from muxctl.errors import UserError
from muxctl.remote import connect
from muxctl.terminal import printable

# The headings of `muxctl --help`: a module's `app` is typer.Typer(help=one of these).
BOARDS = "Boards and files"
SIMULATE = "Simulate and test"
SWITCH = "Switch: choose what is shown"
SET_UP = "Switch: set it up"
DIAGNOSE = "Switch: look, and find a fault"

DEFAULT_BOARD = "tmds442_4x2"

BoardArgument = Annotated[
    str | None, typer.Argument(metavar="BOARD", help="A shipped board's name, or a board file.")
]
BoardOption = Annotated[
    str | None, typer.Option("--board", metavar="BOARD", help="The same as the argument.")
]
Port = Annotated[
    str | None,
    typer.Option(
        envvar="MUXCTL_PORT",
        metavar="PATH",
        help="The serial port, or that of muxctl sim --port. By default, the only Pico.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Input = Annotated[str, typer.Argument(metavar="INPUT", help="An input's number or name.")]
Output = Annotated[
    int | None, typer.Option("--output", "-o", metavar="N", help="By default, all outputs.")
]


def board_name(argument: str | None, option: str | None, default: str = DEFAULT_BOARD) -> str:
    """The board that was given, in either way."""
    given = {name for name in (argument, option) if name is not None}
    if len(given) > 1:
        raise typer.BadParameter(f"give one board, not both {argument!r} and {option!r}")
    return given.pop() if given else default


def load_board(
    argument: str | None, option: str | None = None, default: str = DEFAULT_BOARD
) -> board.Board:
    loaded = board.load(board_name(argument, option, default))
    for warning in loaded.warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    return loaded


def call(port: str | None, command: str, /, *arguments: Any, **keywords: Any) -> Any:
    """Connect, call one command of `sw`, and return its result."""
    with connect(port) as remote:
        return remote.call(command, *arguments, **keywords)


def given(**values: Any) -> dict[str, Any]:
    """Those options that the user gave."""
    return {name: value for name, value in values.items() if value is not None}


def print_values(values: Mapping[str, Any], as_json: bool) -> None:
    """As one JSON object, or as lines of `name = value`."""
    if as_json:
        print(json.dumps(values))
        return
    for name, value in values.items():
        print(printable(f"{name} = {json.dumps(value, ensure_ascii=False)}"))


@contextmanager
def needs_emulator() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise UserError(f"this needs {error.name}: install the extra tmdsmux[emulator]") from None

"""What several subcommands share."""

import json
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, TextIO, TypeVar

import typer

from muxctl import board
from muxctl.errors import UserError
from muxctl.remote import connect
from muxctl.terminal import printable
from muxctl.textfile import STANDARD, write_bytes

# The headings of `muxctl --help`: a module's `app` is typer.Typer(help=one of these).
BOARDS = "Boards and files"
SIMULATE = "Simulate and test"
SWITCH = "Switch: choose what is shown"
SET_UP = "Switch: set it up"
DIAGNOSE = "Switch: look, and find a fault"

DEFAULT_BOARD = "tmds442_4x2"


def number_or_name(word: str) -> int | str:
    try:
        return int(word)
    except ValueError:
        return word


def output_option(help: str) -> Any:
    """--output, for a parameter of type Any. It gives a number, or an output's name."""
    return typer.Option("--output", "-o", metavar="OUTPUT", parser=number_or_name, help=help)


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
Output = Annotated[Any, output_option("A number or a name. By default, all outputs.")]
OutputArgument = Annotated[
    Any, typer.Argument(metavar="OUTPUT", parser=number_or_name, help="The same as --output.")
]
Values = Annotated[
    list[str] | None, typer.Argument(metavar="NAME=VALUE...", help="What to set first.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
# For a command that always replaces its files, so that a script may give --force to every command.
ForceAnyway = Annotated[
    bool, typer.Option("--force", help="Not needed: files are always replaced.")
]

_T = TypeVar("_T")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def either(what: str, argument: _T | None, option: _T | None) -> _T | None:
    """The value of something that may be given as an argument or as an option, but not as two."""
    if argument is not None and option is not None and argument != option:
        raise typer.BadParameter(f"give one {what}, not both {argument!r} and {option!r}")
    return option if argument is None else argument


def board_name(argument: str | None, option: str | None, default: str = DEFAULT_BOARD) -> str:
    name = either("board", argument, option)
    return default if name is None else name


def load_board(
    argument: str | None,
    option: str | None = None,
    default: str = DEFAULT_BOARD,
    must_fit: bool = False,
) -> board.Board:
    """Load the board that was named, or the default, and print its warnings."""
    loaded = board.load(board_name(argument, option, default), must_fit)
    for warning in loaded.warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    return loaded


def call(port: str | None, command: str, /, *arguments: Any, **keywords: Any) -> Any:
    """Connect, call one command of `sw`, and return its result."""
    with connect(port) as remote:
        return remote.call(command, *arguments, **keywords)


def given(**values: Any) -> dict[str, Any]:
    """The keyword arguments that are not None, so that the firmware uses its own defaults."""
    return {name: value for name, value in values.items() if value is not None}


def parse_values(words: list[str] | None, allowed: Collection[str] = ()) -> dict[str, Any]:
    """NAME=VALUE words as keyword arguments. The firmware checks the values."""
    values: dict[str, Any] = {}
    for word in words or ():
        name, equals, text = word.partition("=")
        name = name.strip().lower().replace("-", "_")
        if not (name and equals):
            raise typer.BadParameter(f"write NAME=VALUE, with no spaces, not {word!r}")
        if allowed and name not in allowed:
            raise UserError(f"no setting {name!r}; there are {', '.join(allowed)}")
        if name in values:
            raise typer.BadParameter(f"{name} is given twice")
        values[name] = _value(text.strip())
    return values


def _value(text: str) -> bool | int | float | str:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _TRUTHS.get(text.lower(), text)


def print_values(values: Mapping[str, Any], as_json: bool) -> None:
    """As one JSON object, or as lines of NAME=VALUE, which the same command accepts."""
    if as_json:
        print(json.dumps(values))
        return
    for name, value in sorted(values.items()):
        print(f"{name}={json.dumps(value)}")


def refuse_to_replace(file: Path | None, force: bool) -> None:
    """Refuse an existing file without --force. A command calls this before it does any work."""
    if file and file != STANDARD and file.is_file() and not force:
        raise UserError(f"{file}: it exists already; choose another name, or add --force")


def write_file(file: Path, content: bytes | str, as_json: bool = False) -> None:
    """Write a file, and say so: on standard error, if JSON is printed. "-" is standard output."""
    if file != STANDARD:
        write_bytes(file, content.encode() if isinstance(content, str) else content)
        aside = as_json or not file.is_file()  # such as /dev/stdout
        print(printable(f"Wrote {file}."), file=sys.stderr if aside else sys.stdout)
    elif isinstance(content, str):
        print(content, end="")
    elif sys.stdout.isatty():
        raise UserError("this is binary, and standard output is a terminal: redirect it")
    else:
        sys.stdout.buffer.write(content)


def beside(file: Path | None) -> TextIO:
    """The stream for a command's report: standard error, if its file goes to standard output."""
    return sys.stderr if file == STANDARD else sys.stdout


@contextmanager
def needs_emulator() -> Iterator[None]:
    """Wrap imports of the emulator in this, to say what to install if one fails."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise UserError(f"this needs {error.name}: install the extra tmdsmux[emulator]") from None

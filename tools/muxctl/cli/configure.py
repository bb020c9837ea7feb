"""Subcommands that change what a running switch stores."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from muxctl import backup_file
from muxctl.cli.options import (
    SET_UP,
    Force,
    Input,
    Json,
    OutputArgument,
    Port,
    Values,
    call,
    either,
    output_option,
    parse_values,
    print_values,
    refuse_to_replace,
    write_file,
)
from muxctl.errors import UserError
from muxctl.textfile import STANDARD

app = typer.Typer(help=SET_UP)


@app.command()
def name(
    input: Input,
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="1 to 32 characters.")] = None,
    default: Annotated[
        bool, typer.Option("--default", help="Go back to the board file's name.")
    ] = False,
    port: Port = None,
) -> None:
    """Name an input."""
    if default == (name is not None):
        raise typer.BadParameter("give either a name or --default")
    call(port, "name", input, name)


@app.command()
def settings(values: Values = None, port: Port = None, as_json: Json = False) -> None:
    """Show the timings and options, after setting those given, as in debounce_ms=80."""
    print_values(call(port, "settings", **parse_values(values)), as_json)


@app.command("input")
def input_options(
    input: Input, values: Values = None, port: Port = None, as_json: Json = False
) -> None:
    """Show or set how an input is treated.

    With auto=false, no auto mode picks it. needs_5v=false is for a source that gives no 5 V.
    """
    print_values(call(port, "input", input, **parse_values(values, ("auto", "needs_5v"))), as_json)


@app.command()
def signal(
    values: Values = None,
    input: Annotated[
        str | None, typer.Option("--input", "-i", metavar="INPUT", help="A number or a name.")
    ] = None,
    output: Annotated[Any, output_option("A number or a name.")] = None,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Show or set one port's equalizer, drive or emphasis.

    An input may have equalizer_db, and an output drive_ma, pre_emphasis_ma or de_emphasis_db.
    """
    changes = parse_values(values)
    if (input is None) == (output is None) or {"input", "output"} & changes.keys():
        raise typer.BadParameter("name the port with either --input or --output")
    print_values(call(port, "signal", input, output, **changes), as_json)


@app.command()
def main_display(
    number: OutputArgument = None,
    output: Annotated[Any, output_option("The number or name of the display's output.")] = None,
    default: Annotated[bool, typer.Option("--default", help="Let the switch choose.")] = False,
    port: Port = None,
) -> None:
    """Choose whose EDID a source gets when several displays show it."""
    chosen = either("output", number, output)
    if default == (chosen is not None):
        raise typer.BadParameter("give either an output or --default")
    call(port, "main_display", chosen)


@app.command()
def lock(port: Port = None) -> None:
    """Lock the buttons."""
    call(port, "lock")


@app.command()
def unlock(port: Port = None) -> None:
    """Unlock the buttons."""
    call(port, "unlock")


@app.command()
def backup(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A JSON file; - is standard output.")
    ],
    port: Port = None,
    force: Force = False,
) -> None:
    """Save a switch's settings, names, routes and presets."""
    refuse_to_replace(file, force)
    write_file(file, backup_file.to_text(call(port, "backup"), only_ascii=file == STANDARD))


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A backup; - is standard input.")],
    port: Port = None,
) -> None:
    """Put a backup onto a switch with the same board."""
    call(port, "restore", backup_file.read(file))


@app.command()
def factory_reset(
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    port: Port = None,
) -> None:
    """Forget all settings, names, routes and presets."""
    if not (yes or sys.stdin.isatty()):
        raise UserError("this forgets all that the switch has stored: add --yes to go ahead")
    if not yes:
        typer.confirm("Forget all settings, names, routes and presets?", abort=True)
    call(port, "factory_reset")

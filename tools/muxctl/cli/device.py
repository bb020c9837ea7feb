"""Subcommands for a real board on USB. Only `deploy` resets it."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from muxctl import watch as watcher
from muxctl.cli.options import SWITCH, Json, Output, Port
from muxctl.errors import UserError
from muxctl.remote import connect
from muxctl.textfile import read_text

app = typer.Typer(help=SWITCH)

_MAX_BACKUP_BYTES = 256 * 1024


@app.command()
def status(port: Port = None, as_json: Json = False) -> None:
    """Show inputs, outputs, modes and faults."""
    with connect(port) as remote:
        text = json.dumps(remote.call("state")) if as_json else remote.printed_by("status")
    print(text.rstrip("\n"))


@app.command()
def route(
    input: Annotated[str, typer.Argument(help="An input's number or name.")],
    output: Output = None,
    port: Port = None,
) -> None:
    """Choose an input by hand."""
    with connect(port) as remote:
        remote.call("route", input, output)


@app.command()
def auto(
    mode: Annotated[str | None, typer.Argument(help="priority, last, hold or distinct.")] = None,
    output: Output = None,
    port: Port = None,
) -> None:
    """Go back to choosing automatically, in the same mode as before unless one is given."""
    with connect(port) as remote:
        remote.call("auto", mode, output)


@app.command()
def log(port: Port = None, as_json: Json = False) -> None:
    """Show recent events."""
    with connect(port) as remote:
        text = json.dumps(remote.call("events")) if as_json else remote.printed_by("log")
    print(text.rstrip("\n"))


@app.command()
def watch(
    port: Port = None,
    interval: Annotated[
        float, typer.Option(min=0.05, max=3600, help="Seconds between looks.")
    ] = 0.5,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after this many looks.")] = None,
) -> None:
    """Follow inputs, outputs and events, until Ctrl-C."""
    with suppress(KeyboardInterrupt), connect(port) as remote:
        watcher.watch(remote, interval, count)


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The JSON file to write.")],
    port: Port = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Save a board's settings, names, routes and presets."""
    if file.exists() and not force:
        raise UserError(f"{file}: it exists already; choose another name, or add --force")
    with connect(port) as remote:
        settings = remote.call("backup")
    file.write_text(
        json.dumps(settings, indent=2, sort_keys=True, ensure_ascii=False) + "\n", "utf-8"
    )


@app.command()
def restore(file: Annotated[Path, typer.Argument(help="A backup.")], port: Port = None) -> None:
    """Put saved settings back on a board of the same kind."""
    try:
        settings = json.loads(read_text(file, _MAX_BACKUP_BYTES))
    except (ValueError, RecursionError) as error:
        raise UserError(f"{file}: not a backup, for it is not JSON: {error}") from None
    with connect(port) as remote:
        remote.call("restore", settings)

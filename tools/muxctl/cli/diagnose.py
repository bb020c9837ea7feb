"""Subcommands that look at a running switch, and test its links."""

import json
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from muxctl import edid_file
from muxctl import watch as watcher
from muxctl.cli.advice import for_a_shell
from muxctl.cli.options import (
    DIAGNOSE,
    Force,
    Input,
    Json,
    Output,
    OutputArgument,
    Port,
    beside,
    call,
    either,
    given,
    output_option,
    refuse_to_replace,
    write_file,
)
from muxctl.errors import UserError
from muxctl.remote import connect

app = typer.Typer(help=DIAGNOSE)


def _relay(port: str | None, command: str, *arguments: Any, **keywords: Any) -> None:
    """Print what a command prints, line by line as it comes."""
    with connect(port) as remote:
        remote.follow(partial(print, flush=True), command, *arguments, **keywords)


def _measure(port: str | None, command: str, *arguments: Any, **keywords: Any) -> Any:
    """Return a slow command's result. Its progress goes to standard error, apart from JSON."""
    with connect(port) as remote:
        return remote.follow(partial(print, file=sys.stderr), command, *arguments, **keywords)


def _relay_advice(port: str | None, command: str, prefixes: tuple[str, ...] = ("",)) -> None:
    """As _relay(), with the advice reworded for a shell in the lines that have these prefixes."""

    def show(line: str) -> None:
        print(for_a_shell(line) if line.startswith(prefixes) else line, flush=True)

    with connect(port) as remote:
        remote.follow(show, command)
        remote.warn_if_main_is_gone()


def _as_data(port: str | None, command: str) -> Any:
    """The result of a command that would otherwise print its report."""
    try:
        return call(port, command, as_data=True)
    except UserError as error:
        if "unexpected keyword argument" not in str(error):
            raise
        raise UserError(
            "the firmware on this board is too old for --json here; update it with muxctl deploy"
        ) from None


@app.command()
def status(port: Port = None, as_json: Json = False) -> None:
    """Show inputs, outputs, modes and faults."""
    if as_json:
        print(json.dumps(call(port, "state")))
    else:
        _relay_advice(port, "status", ("Warning: ", "Fault: "))


@app.command()
def log(port: Port = None, as_json: Json = False) -> None:
    """Show recent events."""
    if as_json:
        print(json.dumps(call(port, "events")))
    else:
        _relay(port, "log")


@app.command()
def watch(
    port: Port = None,
    interval: Annotated[
        float, typer.Option(min=0.05, max=3600, metavar="S", help="Seconds between updates.")
    ] = 0.5,
    count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after this many updates.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Only events, one object a line.")
    ] = False,
) -> None:
    """Follow inputs, outputs and events, until Ctrl-C.

    A running main.py is stopped meanwhile, and restarted afterwards.
    """
    with suppress(KeyboardInterrupt), connect(port) as remote:
        remote.warn_of_a_long_stop()
        watcher.watch(remote, interval, count, as_json)


@app.command()
def doctor(port: Port = None, as_json: Json = False) -> None:
    """Check the chips, and say why an output is dark."""
    if as_json:
        print(json.dumps([for_a_shell(line) for line in _as_data(port, "doctor")]))
    else:
        _relay_advice(port, "doctor")


@app.command()
def registers(port: Port = None, as_json: Json = False) -> None:
    """Show every chip's fields by name."""
    if as_json:
        print(json.dumps(_as_data(port, "registers")))
    else:
        _relay(port, "registers")


@app.command()
def display(
    number: OutputArgument = None,
    output: Annotated[Any, output_option("A number or a name. By default, output 1.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the raw EDID; - is standard output.")
    ] = None,
    force: Force = False,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Read and decode a display's EDID. The exit status is 1 if it has errors."""
    refuse_to_replace(out, force)
    info = call(port, "display", **given(output=either("output", number, output)))
    print(json.dumps(info) if as_json else edid_file.describe(info), file=beside(out))
    if out and not info["raw"]:
        raise UserError(f"{out}: not written, for the display gave no EDID")
    if out:
        write_file(out, bytes.fromhex(info["raw"]), as_json)
    raise typer.Exit(1 if info["errors"] else 0)


@app.command()
def replug(input: Input, port: Port = None) -> None:
    """Make a source read the EDID again, with a pulse on HPD."""
    call(port, "replug", input)


@app.command()
def link_test(
    input: Input,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to count.")] = 5,
    pixel_clock_mhz: Annotated[
        float | None, typer.Option(metavar="MHZ", help="The source's clock; by default 148.5.")
    ] = None,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Count bit errors on an input that is sent PRBS7 (ISL5410x)."""
    if as_json:
        print(json.dumps(_measure(port, "link_test", input, seconds, pixel_clock_mhz)))
    else:
        _relay(port, "link_test", input, seconds, pixel_clock_mhz)


@app.command()
def tune(
    input: Input,
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to try each step.")] = 0.25,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Find and store the best equalizer step for an input that is sent PRBS7 (ISL5410x)."""
    if as_json:
        print(json.dumps({"equalizer_db": _measure(port, "tune", input, seconds)}))
    else:
        _relay(port, "tune", input, seconds)


@app.command()
def pattern(
    name: Annotated[str, typer.Argument(metavar="PATTERN", help="prbs7, low, high or off.")],
    output: Output = None,
    port: Port = None,
) -> None:
    """Send a test pattern in place of the picture (ISL5410x)."""
    call(port, "pattern", name.lower(), output)

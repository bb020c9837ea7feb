"""Subcommands that choose what a running switch shows. Each is the `sw` command of its name."""

import json
from typing import Annotated, Any

import typer

from muxctl.cli.options import (
    SWITCH,
    Input,
    Json,
    Output,
    OutputArgument,
    Port,
    call,
    either,
    output_option,
)
from muxctl.terminal import printable

app = typer.Typer(help=SWITCH)

Preset = Annotated[str, typer.Argument(metavar="NAME", help="The preset's name.")]


@app.command()
def route(input: Input, output: Output = None, port: Port = None) -> None:
    """Choose an input by hand."""
    call(port, "route", input, output)


@app.command()
def auto(
    mode: Annotated[
        str | None, typer.Argument(metavar="MODE", help="priority, last, hold or distinct.")
    ] = None,
    output: Output = None,
    port: Port = None,
) -> None:
    """Go back to choosing automatically. Without a mode, each output resumes its last."""
    call(port, "auto", mode and mode.lower(), output)


@app.command()
def priority(
    inputs: Annotated[
        list[str], typer.Argument(metavar="INPUT...", help="Numbers or names, the best first.")
    ],
    output: Output = None,
    port: Port = None,
) -> None:
    """Put these inputs first. The others follow in number order."""
    call(port, "priority", *inputs, output=output)


@app.command()
def off(number: OutputArgument = None, output: Output = None, port: Port = None) -> None:
    """Turn an output off, or all of them."""
    call(port, "off", either("output", number, output))


@app.command()
def on(number: OutputArgument = None, output: Output = None, port: Port = None) -> None:
    """Turn an output back on, or all of them."""
    call(port, "on", either("output", number, output))


@app.command()
def presets(port: Port = None, as_json: Json = False) -> None:
    """List the presets."""
    names = call(port, "presets")
    for line in [json.dumps(names)] if as_json else names:
        print(printable(line))


@app.command()
def store(name: Preset, port: Port = None) -> None:
    """Keep every output's route, mode and priority as a preset."""
    call(port, "store", name)


@app.command()
def recall(name: Preset, port: Port = None) -> None:
    """Switch to a preset."""
    call(port, "recall", name)


@app.command()
def delete(name: Preset, port: Port = None) -> None:
    """Delete a preset."""
    call(port, "delete", name)


@app.command()
def video(
    pattern: Annotated[
        str, typer.Argument(metavar="PATTERN", help="slate, bars, ramp, grid, blank, prbs7 or off.")
    ],
    output: Annotated[Any, output_option("Show it here in place of a source.")] = None,
    port: Port = None,
) -> None:
    """Generate a picture, on a board that has video. Outputs with nothing live show it."""
    pattern = pattern.lower()
    if pattern != "off":
        call(port, "video.show", pattern, output)
    elif output is None:
        call(port, "video.stop")
    else:
        raise typer.BadParameter("off stops the picture on every output; leave out --output")

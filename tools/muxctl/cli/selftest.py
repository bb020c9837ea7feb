"""Subcommands that run the built firmware in the emulator."""

from pathlib import Path
from typing import Annotated

import typer

from muxctl.cli.options import SIMULATE, needs_emulator
from muxctl.terminal import show

app = typer.Typer(help=SIMULATE)


@app.command()
def bench(
    image: Annotated[
        Path, typer.Option(help="The MicroPython UF2 for the Pico (IMAGE= for make).")
    ],
) -> None:
    """Measure the built firmware in the emulator, beside a baseline. It takes minutes."""
    with needs_emulator():
        from muxctl.emulator.benchmark import report

    for part in report(image):
        show(part)

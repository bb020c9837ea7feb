"""Subcommands that measure: on a real Pico, and in the emulator."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Annotated

import typer

from muxctl.cli.options import SIMULATE, Port, needs_emulator
from muxctl.errors import UserError
from muxctl.remote import connect
from muxctl.selftest import SelfTest
from muxctl.terminal import show

app = typer.Typer(help=SIMULATE)


@app.command()
def selftest(
    port: Port = None,
    seconds: Annotated[
        float, typer.Option(min=0.05, max=10, help="How long to watch the poll, up to 250 polls.")
    ] = 2,
    writes: Annotated[
        int, typer.Option(min=1, max=50, help="How often to write each test file.")
    ] = 10,
    overclock: Annotated[
        bool, typer.Option(help="Without video, try 252 MHz and 1.2 V for a few seconds.")
    ] = True,
) -> None:
    """Measure a real Pico, bare or on a board, and print a report for a bug.

    It drives no pin of its own accord, and leaves the stored settings alone.
    """
    with connect(port) as remote:
        test = SelfTest(remote, seconds, writes, overclock)
        report = test.run(progress=lambda step: print(step, file=sys.stderr, flush=True))
    print(report.text())
    raise typer.Exit(1 if report.problems else 0)


@app.command()
def bench(
    image: Annotated[
        Path, typer.Option(help="The MicroPython UF2 for the Pico (IMAGE= for make).")
    ],
    section: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only reference, heap, late, boards or video."),
    ] = None,
) -> None:
    """Measure the built firmware in the emulator, beside a baseline. It takes minutes."""
    with needs_emulator():
        from muxctl.emulator.benchmark import SECTIONS

    for name in section or ():
        if name not in SECTIONS:
            raise UserError(f"--section must be one of {', '.join(SECTIONS)}, not {name!r}")
    with ProcessPoolExecutor() as pool:  # the time is simulated, so they cannot disturb each other
        for running in [pool.submit(SECTIONS[name], image) for name in section or SECTIONS]:
            show(running.result())
            print(flush=True)

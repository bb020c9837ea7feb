"""The subcommand that measures the firmware in the emulator."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Annotated

import typer

from muxctl.cli.options import SIMULATE, needs_emulator
from muxctl.errors import UserError
from muxctl.terminal import show

app = typer.Typer(help=SIMULATE)


@app.command()
def bench(
    image: Annotated[
        Path, typer.Option(help="The MicroPython UF2 for the Pico (IMAGE= for make).")
    ],
    section: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only reference, commands, boards, late, heap or video."),
    ] = None,
) -> None:
    """Measure the built firmware in the emulator, beside a baseline. It takes minutes."""
    with needs_emulator():
        from muxctl.emulator.benchmark import SECTIONS

    for name in section or ():
        if name not in SECTIONS:
            raise UserError(f"--section must be one of {', '.join(SECTIONS)}, not {name!r}")
    with ProcessPoolExecutor() as pool:  # time is simulated, so sharing the CPU changes no figure
        for running in [pool.submit(SECTIONS[name], image) for name in section or SECTIONS]:
            show(running.result())
            print(flush=True)

"""The subcommand that measures a real Pico."""

import json
import sys
from typing import Annotated

import typer

from muxctl.cli.options import SIMULATE, Json, Port
from muxctl.remote import connect
from muxctl.selftest import SelfTest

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
    as_json: Json = False,
) -> None:
    """Measure a real Pico, bare or on a board, and print a report for a bug.

    It drives no pin of its own accord, and leaves the stored settings alone.
    """
    with connect(port) as remote:
        test = SelfTest(remote, seconds, writes, overclock)
        report = test.run(progress=lambda step: print(step, file=sys.stderr, flush=True))
    print(
        json.dumps({"rows": report.rows, "problems": report.problems}) if as_json else report.text()
    )
    raise typer.Exit(1 if report.problems else 0)

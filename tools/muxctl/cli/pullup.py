"""The DDC pull-up calculator."""

import dataclasses
import json
from typing import Annotated

import typer

from muxctl.board.pullup import pullup_range
from muxctl.cli.options import BOARDS, Json

app = typer.Typer(help=BOARDS)


@app.command()
def pullup(
    vdd: Annotated[float, typer.Option(help="The highest pull-up voltage.")] = 5.5,
    capacitance_pf: Annotated[float, typer.Option(help="The whole load on the bus.")] = 800,
    low: Annotated[
        float, typer.Option(help="The low threshold, as a fraction of the supply.")
    ] = 0.15,
    high: Annotated[float, typer.Option(help="The high threshold, as a fraction too.")] = 0.4,
    sink_ma: Annotated[float, typer.Option(help="What the drivers can sink.")] = 3,
    rise_ns: Annotated[float, typer.Option(help="The rise time allowed.")] = 1000,
    as_json: Json = False,
) -> None:
    """Give the allowed range of a DDC pull-up."""
    found = pullup_range(vdd, capacitance_pf, low, high, sink_ma, rise_ns)
    possible = found.min_ohms <= found.max_ohms
    if as_json:
        print(json.dumps(dataclasses.asdict(found) | {"possible": possible}))
        return
    print(f"At least {found.min_ohms:.0f} ohms, to sink no more than {sink_ma:g} mA.")
    print(f"At most {found.max_ohms:.0f} ohms, to rise in {rise_ns:g} ns (k = {found.k:.4f}).")
    if not possible:
        print("No resistor does both: lighten the load, or narrow the thresholds.")

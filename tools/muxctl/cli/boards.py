"""Subcommands for someone designing or building a board."""

import dataclasses
import json
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from muxctl import board, edid_file, uf2
from muxctl import build as builder
from muxctl.board import reader
from muxctl.board.pullup import pullup_range
from muxctl.board.summary import summary
from muxctl.cli.options import DEFAULT_BOARD, BoardName, Json, load_board
from muxctl.terminal import table

app = typer.Typer()


@app.command()
def boards() -> None:
    """List the shipped boards."""
    rows = [(name, board.load(name).spec.description) for name in reader.shipped()]
    Console().print(table(("Board", "Description"), rows))


@app.command()
def check(
    name: Annotated[str | None, typer.Argument(metavar="BOARD", help="A name or a file.")] = None,
    option: BoardName = DEFAULT_BOARD,
) -> None:
    """Report all that is wrong with a board, or its pins, paths and limits."""
    Console().print(summary(load_board(name or option)))


@app.command()
def build(
    name: BoardName = DEFAULT_BOARD,
    image: Annotated[
        Path | None, typer.Option(help="A MicroPython UF2, to make one UF2 of all.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder in which each board's folder goes.")] = Path(
        "build"
    ),
) -> None:
    """Write the files that go on the device, precompiled."""
    loaded = load_board(name)
    files = builder.files(loaded)
    whole = uf2.combine(image, files) if image else None
    folder = out / loaded.slug
    builder.write(files, folder / "fs")
    print(f"{folder / 'fs'}: {len(files)} files, {sum(map(len, files.values()))} bytes")
    target = folder / f"{loaded.slug}.uf2"
    if whole:
        target.write_bytes(whole)
        print(f"{target}: copy it to the Pico's RPI-RP2 drive.")
        print("Flashing it replaces stored settings, and all other files: muxctl backup first.")


@app.command()
def pullup(
    vdd: Annotated[float, typer.Option(help="The highest pull-up voltage.")] = 5.5,
    capacitance_pf: Annotated[float, typer.Option(help="The whole load on the bus.")] = 800,
    low: Annotated[
        float, typer.Option(help="The low threshold, as a fraction of the supply.")
    ] = 0.15,
    high: Annotated[float, typer.Option(help="The high threshold, likewise.")] = 0.4,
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


@app.command()
def edid(
    file: Annotated[Path, typer.Argument(help="A binary EDID or a hex dump; - is standard input.")],
    as_json: Json = False,
) -> None:
    """Decode an EDID, with the firmware's decoder. The exit status is 1 if it has errors."""
    info = edid_file.decode_file(file)
    print(json.dumps(info) if as_json else edid_file.describe(info))
    raise typer.Exit(1 if info["errors"] else 0)

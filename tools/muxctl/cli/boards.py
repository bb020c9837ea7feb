"""Subcommands for someone designing a board."""

import json
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from muxctl import board, flash_room
from muxctl.board import diagram as drawing
from muxctl.board import reader, template
from muxctl.board.problems import hint
from muxctl.board.summary import facts, summary
from muxctl.board.wiring import ddc_load, describe, kicad, sheet
from muxctl.cli.options import (
    BOARDS,
    BoardArgument,
    BoardOption,
    Force,
    ForceAnyway,
    Json,
    board_name,
    load_board,
    refuse_to_replace,
    write_file,
)
from muxctl.deploy import room
from muxctl.errors import UserError
from muxctl.terminal import printable, show, table
from muxctl.textfile import STANDARD

app = typer.Typer(help=BOARDS)


@app.command()
def boards(as_json: Json = False) -> None:
    """List the shipped boards."""
    rows = [(name, reader.read(reader.find(name))["description"]) for name in reader.shipped()]
    if as_json:
        print(json.dumps([{"name": name, "description": text} for name, text in rows]))
    else:
        show(table(("Board", "Description"), rows))


@app.command()
def new(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="BOARD", help="The board file to write. With none or -, the text is printed."
        ),
    ] = None,
    option: BoardOption = None,
    chip: Annotated[
        str | None,
        typer.Option(metavar="PART", help="TMDS442 (the default), or an ISL5410x: ISL54100A."),
    ] = None,
    inputs: Annotated[
        int | None, typer.Option(metavar="N", help="By default, all that the chip has.")
    ] = None,
    outputs: Annotated[
        int | None, typer.Option(metavar="N", help="By default, all that the chip has.")
    ] = None,
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this shipped board instead.")
    ] = None,
    force: Force = False,
) -> None:
    """Write a commented board file to start from."""
    given = board_name(name, option, default="-")
    printed = given in ("", "-")
    stem = "board" if printed else given
    path = Path(stem if stem.lower().endswith(".toml") else f"{stem}.toml")
    if like is None:
        text = template.blank(path.stem, chip or "TMDS442", inputs, outputs)
    elif (chip, inputs, outputs) != (None, None, None):
        raise typer.BadParameter("--like copies a board, so takes no --chip, --inputs or --outputs")
    elif like.lower() not in reader.shipped():
        raise UserError(f"--like: {like} is not a shipped board; {hint(like, reader.shipped())}")
    else:
        text = template.copy(path.stem, reader.find(like))
    if printed:
        print(text, end="")
        return
    refuse_to_replace(path, force)
    write_file(path, text)
    print(printable(f"Edit it, and then run: muxctl check {shlex.quote(str(path))}"))


@app.command()
def check(name: BoardArgument = None, option: BoardOption = None, as_json: Json = False) -> None:
    """Report all that is wrong with a board, or else its pins, paths, limits and free memory."""
    if not as_json:
        loaded = load_board(name, option, must_fit=True)
        show(summary(loaded, flash_room.kb(room.blocks_left(loaded))))
        return
    try:
        loaded = board.load(board_name(name, option), must_fit=True)
        flash = {"flash_kb": {"free": flash_room.kb(room.blocks_left(loaded))}}
    except UserError as error:
        print(json.dumps({"ok": False, "errors": error.args}))
        raise typer.Exit(1) from None
    verdict = {"ok": True, "errors": [], "warnings": loaded.warnings}
    print(json.dumps(verdict | facts(loaded) | flash))


@app.command()
def diagram(
    name: BoardArgument = None,
    option: BoardOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A .svg, .png or .pdf file (these need Graphviz), or a .dot file. "
            "With none or -, the DOT text is printed.",
        ),
    ] = None,
    force: ForceAnyway = False,
) -> None:
    """Draw a board's connections and pins."""
    file = out or STANDARD
    kind = "dot" if file == STANDARD else file.suffix.lower().removeprefix(".")
    if kind not in (*drawing.FORMATS, "dot"):
        raise UserError(f"--out: {out} must end in .svg, .png, .pdf or .dot")
    loaded = load_board(name, option)
    write_file(file, drawing.source(loaded) if kind == "dot" else drawing.render(loaded, kind))
    if not out and sys.stdout.isatty():
        print("That is Graphviz's DOT. For a picture, add --out FILE.svg", file=sys.stderr)


@app.command()
def wiring(
    name: BoardArgument = None,
    option: BoardOption = None,
    as_json: Json = False,
    parts: Annotated[bool, typer.Option("--parts", help="Print the parts list, as CSV.")] = False,
    netlist: Annotated[bool, typer.Option("--netlist", help="Print a netlist for KiCad.")] = False,
) -> None:
    """List every connection to draw, with its parts and their values."""
    if as_json and parts:
        raise typer.BadParameter("give --json or --parts, not both; the JSON has the parts too")
    if netlist and (as_json or parts):
        raise typer.BadParameter(
            "--netlist prints a file of its own, so takes no --json or --parts"
        )
    net = describe(load_board(name, option))
    for overload in ddc_load.overloads(net):
        print(f"warning: {printable(overload)}", file=sys.stderr)
    if netlist:
        text = kicad.netlist(net)
        # KiCad reads UTF-8, whatever the locale is.
        write_file(STANDARD, text if text.isascii() or sys.stdout.isatty() else text.encode())
        for line in kicad.without_footprints(net):
            print(f"note: {line}", file=sys.stderr)
    elif parts:
        text = sheet.parts(net)
        # A spreadsheet takes a file for UTF-8 only if it has a byte-order mark.
        is_plain = text.isascii() or sys.stdout.isatty()
        write_file(STANDARD, text if is_plain else text.encode("utf-8-sig"))
    elif as_json:
        print(json.dumps(sheet.facts(net)))
    else:
        print(sheet.legible(sheet.text(net)), end="")

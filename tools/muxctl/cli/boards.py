"""Subcommands for someone designing a board."""

import json
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from muxctl import board
from muxctl.board import diagram as drawing
from muxctl.board import reader, template
from muxctl.board.problems import hint
from muxctl.board.summary import facts, summary
from muxctl.cli.options import BOARDS, BoardArgument, BoardOption, Json, board_name, load_board
from muxctl.errors import UserError
from muxctl.terminal import printable, show, table

app = typer.Typer(help=BOARDS)


@app.command()
def boards() -> None:
    """List the shipped boards."""
    rows = [(name, reader.read(reader.find(name))["description"]) for name in reader.shipped()]
    show(table(("Board", "Description"), rows))


@app.command()
def new(
    name: Annotated[
        str | None,
        typer.Argument(metavar="BOARD", help="The file to write. With none, the text is printed."),
    ] = None,
    option: BoardOption = None,
    chip: Annotated[
        str | None,
        typer.Option(metavar="PART", help="TMDS442 (the default), or an ISL5410x: ISL54100A."),
    ] = None,
    inputs: Annotated[int | None, typer.Option(metavar="N", help="By default, all.")] = None,
    outputs: Annotated[int | None, typer.Option(metavar="N", help="By default, all.")] = None,
    like: Annotated[
        str | None, typer.Option(metavar="NAME", help="Copy this shipped board instead.")
    ] = None,
) -> None:
    """Write a commented board file to start from."""
    given = board_name(name, option, default="")
    path = Path(given if given.lower().endswith(".toml") else f"{given or 'board'}.toml")
    if like is None:
        text = template.blank(path.stem, chip or "TMDS442", inputs, outputs)
    elif (chip, inputs, outputs) != (None, None, None):
        raise typer.BadParameter("--like copies a board, so takes no --chip, --inputs or --outputs")
    elif like.lower() not in reader.shipped():
        raise UserError(f"--like: {like} is not a shipped board; {hint(like, reader.shipped())}")
    else:
        text = template.copy(path.stem, reader.find(like))
    if not given:
        print(text, end="")
        return
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise UserError(f"{path}: it exists already; choose another name, or remove it") from None
    print(printable(f"Wrote {path}. Edit it, and then run: muxctl check {shlex.quote(str(path))}"))


@app.command()
def check(name: BoardArgument = None, option: BoardOption = None, as_json: Json = False) -> None:
    """Report all that is wrong with a board, or its pins, paths and limits."""
    if not as_json:
        show(summary(load_board(name, option)))
        return
    try:
        loaded = board.load(board_name(name, option))
    except UserError as error:
        print(json.dumps({"ok": False, "errors": error.args}))
        raise typer.Exit(1) from None
    print(json.dumps({"ok": True, "errors": [], "warnings": loaded.warnings} | facts(loaded)))


@app.command()
def diagram(
    name: BoardArgument = None,
    option: BoardOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A .svg, .png or .pdf file (these need Graphviz), or a .dot file. "
            "With none, the DOT text is printed.",
        ),
    ] = None,
) -> None:
    """Draw a board's connections and pins."""
    kind = out.suffix.lower().removeprefix(".") if out else "dot"
    if kind not in (*drawing.FORMATS, "dot"):
        raise UserError(f"--out: {out} must end in .svg, .png, .pdf or .dot")
    spec = load_board(name, option).spec
    if out:
        text = drawing.source(spec).encode()
        out.write_bytes(text if kind == "dot" else drawing.render(spec, kind))
        print(printable(f"Wrote {out}"))
        return
    print(drawing.source(spec), end="")
    if sys.stdout.isatty():
        print("That is Graphviz's DOT. For a picture, add --out FILE.svg", file=sys.stderr)

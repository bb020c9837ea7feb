"""Subcommands for someone designing a board."""

import typer

from muxctl import board
from muxctl.board import reader
from muxctl.board.summary import summary
from muxctl.cli.options import BOARDS, BoardArgument, BoardOption, load_board
from muxctl.terminal import show, table

app = typer.Typer(help=BOARDS)


@app.command()
def boards() -> None:
    """List the shipped boards."""
    rows = [(name, board.load(name).spec.description) for name in reader.shipped()]
    show(table(("Board", "Description"), rows))


@app.command()
def check(name: BoardArgument = None, option: BoardOption = None) -> None:
    """Report all that is wrong with a board, or its pins, paths and limits."""
    show(summary(load_board(name, option)))

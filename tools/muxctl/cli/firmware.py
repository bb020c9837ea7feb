"""Subcommands that build the firmware, and put it on a Pico."""

from pathlib import Path
from typing import Annotated

import typer

from muxctl import build as builder
from muxctl import deploy as deployer
from muxctl import main_file, uf2
from muxctl.board import Board
from muxctl.cli.options import (
    BOARDS,
    BoardArgument,
    BoardOption,
    ForceAnyway,
    Port,
    load_board,
    write_file,
)
from muxctl.deploy import room
from muxctl.errors import UserError
from muxctl.remote import connect
from muxctl.terminal import printable
from muxctl.textfile import STANDARD
from muxctl.watch import status_text

app = typer.Typer(help=BOARDS)

Main = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH", help="Your own program: one file, or a folder that holds main.py."
    ),
]


def _device_files(board: Board, main: Path | None) -> dict[str, bytes]:
    program = main_file.for_device(main)
    room.refuse_unless_it_fits(board, program)
    return program | builder.files(board)


@app.command()
def build(
    name: BoardArgument = None,
    option: BoardOption = None,
    image: Annotated[
        Path | None, typer.Option(help="A MicroPython UF2, to join with the files in one UF2.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder in which each board's folder goes.")] = Path(
        "build"
    ),
    main: Main = None,
    force: ForceAnyway = False,
) -> None:
    """Write the files that go on the device, precompiled. They replace the last build's."""
    loaded = load_board(name, option, must_fit=True)
    if image == STANDARD:
        raise UserError("--image needs a file, and cannot read standard input")
    if out == STANDARD:
        raise UserError("--out needs a folder, and cannot be standard output")
    if image:
        uf2.flash_sectors(image)  # to refuse a bad image before the slow part
    files = _device_files(loaded, main)
    whole = uf2.combine(image, files) if image else None
    folder = out / loaded.slug
    if main and main.resolve().is_relative_to((folder / "fs").resolve()):
        raise UserError(f"{main}: each build empties that folder; keep the program elsewhere")
    target = folder / f"{loaded.slug}.uf2"
    builder.write(files, folder / "fs")
    size = sum(map(len, files.values()))
    print(printable(f"Wrote {folder / 'fs'}: {len(files)} files, {size} bytes."))
    if whole:
        write_file(target, whole)
        print("Copy it to the Pico's RPI-RP2 drive.")
        print("Flashing it replaces stored settings, and all other files: muxctl backup first.")
    elif target.is_file():
        target.unlink()
        print(printable(f"Removed {target}, which held an earlier build. --image makes a new one."))


@app.command()
def deploy(
    name: BoardArgument = None, option: BoardOption = None, port: Port = None, main: Main = None
) -> None:
    """Copy the firmware to a Pico. It keeps its settings, restarts, and shows its status.

    Only files that differ are copied. A file of your own that --main would replace is kept on the
    Pico, under another name.
    """
    files = _device_files(load_board(name, option, must_fit=True), main)
    named = (name, option) != (None, None)
    with connect(port) as remote:
        print(status_text(deployer.deploy(remote, files, named)), end="")

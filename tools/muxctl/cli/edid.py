"""Subcommands for EDID files."""

import json
from pathlib import Path
from typing import Annotated

import typer

from muxctl import edid_file
from muxctl.cli.options import BOARDS, Json

app = typer.Typer(help=BOARDS)


@app.command()
def edid(
    file: Annotated[Path, typer.Argument(help="A binary EDID or a hex dump; - is standard input.")],
    as_json: Json = False,
) -> None:
    """Decode an EDID, with the firmware's decoder. The exit status is 1 if it has errors."""
    info = edid_file.decode_file(file)
    print(json.dumps(info) if as_json else edid_file.describe(info))
    raise typer.Exit(1 if info["errors"] else 0)

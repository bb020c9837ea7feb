"""`sw.edid()` from a shell. `muxctl edid` is the tool for files."""

import json
from pathlib import Path
from typing import Annotated

import typer

from muxctl import edid_file
from muxctl.cli.options import SET_UP, Force, Input, Json, Port, refuse_to_replace
from muxctl.edid_file import codec
from muxctl.errors import UserError
from muxctl.remote import connect
from muxctl.textfile import write_bytes

app = typer.Typer(help=SET_UP)


@app.command()
def input_edid(
    input: Input,
    mode: Annotated[
        str | None,
        typer.Argument(metavar="MODE", help="passthrough, display, a built-in's name, or a file."),
    ] = None,
    display: Annotated[
        str | None,
        typer.Option(metavar="WHICH", help="Of several in the file: a number, connector or name."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save what is offered, as binary.")
    ] = None,
    force: Force = False,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Show or set the EDID that an input is offered, on a board with EDID stores.

    passthrough gives a source the display's own DDC while it is shown, so that HDCP works. display
    gives it a stored copy of what every display takes. A file can be in any form that muxctl edid
    reads.
    """
    refuse_to_replace(out, force)
    wanted = None if mode is None else _mode_or_edid(mode, display)
    if display is not None and not isinstance(wanted, bytes):
        raise typer.BadParameter("--display picks one from a file, and no file is given")
    with connect(port) as remote:
        if wanted is not None:
            remote.call("edid", input, wanted)
            if not (out or as_json):
                return
        offered = remote.call("edid", input)
    if not offered:
        raise UserError(f"input {input} is offered no EDID yet")
    if out:
        write_bytes(out, offered)
    info = codec.decode(offered)
    print(json.dumps(info) if as_json else edid_file.describe(info))


def _mode_or_edid(word: str, display: str | None) -> str | bytes:
    modes = codec.module("names").COPIES + codec.module("names").NAMES
    if word.lower() in modes:
        return word.lower()
    if word != "-" and not Path(word).exists():
        raise UserError(f"{word}: no such file or mode; the modes are {', '.join(modes)}")
    return edid_file.read_edid(Path(word), display)

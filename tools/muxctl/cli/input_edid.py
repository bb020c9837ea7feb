"""`sw.edid()` from a shell. `muxctl edid` is the tool for files."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from muxctl import edid_file
from muxctl.cli.options import (
    SET_UP,
    Force,
    Input,
    Json,
    Port,
    beside,
    number_or_name,
    output_option,
    refuse_to_replace,
    write_file,
)
from muxctl.edid_file import codec
from muxctl.errors import UserError
from muxctl.remote import connect

app = typer.Typer(help=SET_UP)


@app.command()
def input_edid(
    input: Input,
    mode: Annotated[
        str | None,
        typer.Argument(
            metavar="MODE", help="passthrough, handover, display, a built-in's name, or a file."
        ),
    ] = None,
    output: Annotated[Any, output_option("Copy this display alone. By default, all.")] = None,
    display: Annotated[
        str | None,
        typer.Option(metavar="WHICH", help="Pick one in the file, by number, connector or name."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the raw EDID; - is standard output.")
    ] = None,
    force: Force = False,
    port: Port = None,
    as_json: Json = False,
) -> None:
    """Show or set the EDID that an input is offered, on a board with EDID stores.

    With passthrough, a source is connected to the display's own DDC while it is shown, so that HDCP
    works. With display, the source reads a stored EDID that suits every display, or a copy of one
    display's with --output. With handover, the source reads that stored EDID, and is then connected
    to the display's DDC. A file can be in any form that muxctl edid reads.
    """
    refuse_to_replace(out, force)
    wanted = None if mode is None else _mode_or_edid(mode, display)
    if display is not None and not isinstance(wanted, bytes):
        raise typer.BadParameter("--display picks one from a file, and no file is given")
    with connect(port) as remote:
        if wanted is not None or output is not None:
            remote.call("edid", input, wanted, *([] if output is None else [output]))
            if not (out or as_json):
                return
        offered = remote.call("edid", input)
        state = _state_of(input, remote.call("state")["inputs"])
    mode, copied = state.get("edid_mode"), state.get("edid_output")
    if not offered:
        raise UserError(f"input {input} is offered no EDID yet; its mode is {mode or 'unknown'}")
    info = codec.decode(offered)
    whose = f", copying display {copied}" if copied else ""
    text = f"{'Mode:':16}{mode or 'unknown'}{whose}\n{edid_file.describe(info)}"
    print(
        json.dumps(info | {"mode": mode, "output": copied}) if as_json else text, file=beside(out)
    )
    if out:
        write_file(out, offered, as_json)


def _state_of(given: str, inputs: list[dict[str, Any]]) -> dict[str, Any]:
    """The entry for the input whose name or number the user gave."""
    ports = {port["name"].lower(): port for port in inputs} | {
        port["number"]: port for port in inputs
    }
    return ports.get(number_or_name(given.strip().lower()), {})


def _mode_or_edid(word: str, display: str | None) -> str | bytes:
    modes = codec.module("names").COPIES + codec.module("names").NAMES
    if word.lower() in modes:
        return word.lower()
    if word != "-" and not Path(word).exists():
        raise UserError(f"{word}: no such file or mode; the modes are {', '.join(modes)}")
    return edid_file.read_edid(Path(word), display)

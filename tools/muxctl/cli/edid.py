"""Subcommands for EDID files."""

import json
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from muxctl import edid_file
from muxctl.cli.options import BOARDS, ForceAnyway, Json, beside, write_file
from muxctl.edid_file import Display, codec
from muxctl.errors import UserError
from muxctl.terminal import printable
from muxctl.textfile import STANDARD

app = typer.Typer(help=BOARDS)


@app.command()
def edid(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Binary EDIDs or dumps; - is standard input."),
    ],
    choices: Annotated[
        list[str] | None,
        typer.Option(
            "--display", help="Only this display: its number, connector or name. Can be repeated."
        ),
    ] = None,
    fit: Annotated[
        float | None,
        typer.Option(metavar="MHZ", help="Make one EDID that suits them all, up to this clock."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the EDID here, as binary; - is standard output."),
    ] = None,
    _: ForceAnyway = False,
    as_json: Json = False,
) -> None:
    """Decode EDIDs, or fit them to a clock. The exit status is 1 if one has errors."""
    found = [display for file in files for display in edid_file.displays(file)]
    if choices:
        found = [edid_file.pick(found, choice) for choice in choices]
    if (
        out
        and out != STANDARD
        and out.exists()
        and any(file.exists() and out.samefile(file) for file in files)
    ):
        raise UserError(f"{out}: it is being read; give --out another name")
    if fit is not None:
        _fit(found, fit, out, as_json)
    elif len(found) == 1:
        info = found[0].info
        print(json.dumps(info) if as_json else edid_file.describe(info), file=beside(out))
        if out:
            write_file(out, found[0].raw, as_json)
    elif out:
        raise UserError(f"there are {len(found)} displays: pick one with --display, or give --fit")
    else:
        _list(found, as_json)
    raise typer.Exit(1 if any(display.info["errors"] for display in found) else 0)


def _list(found: Sequence[Display], as_json: bool) -> None:
    if as_json:
        print(json.dumps([d.info | {"file": d.source, "connector": d.connector} for d in found]))
        return
    for number, display in enumerate(found, 1):
        print(printable(f"Display {number}: {display.name}, in {display.source}"))
        print(edid_file.describe(display.info), end="\n\n")
    print(f"Pick one with --display 1 to {len(found)}.")


def _fit(found: Sequence[Display], max_mhz: float, out: Path | None, as_json: bool) -> None:
    for display in found:
        if not codec.module("blocks").trusted(display.raw):
            raise UserError(f"{display.source}: {display.info['errors'][0]}")
        for error in display.info["errors"]:
            print(
                printable(f"warning: {display.source}: {error} Only sound blocks are used."),
                file=sys.stderr,
            )
    try:
        fitted = codec.module("fit").fit([display.raw for display in found], max_mhz)
    except ValueError as error:
        raise UserError(f"--fit: {error}") from None

    say = partial(print, file=beside(out))
    info = codec.decode(fitted)
    losses = [edid_file.dropped(display.raw, fitted) for display in found]
    repairs = [edid_file.repaired(display.raw, fitted) for display in found]
    if as_json:
        say(json.dumps(info | {"dropped": losses, "repaired": repairs}))
    else:
        say(edid_file.describe(info))
        for display, lost, modes in zip(found, losses, repairs, strict=True):
            items = [item for kind in lost.values() for item in kind]
            say("\n" + printable(f"Dropped from {display.name}:{'' if items else ' nothing.'}"))
            for item in items:
                say(f"  {item}")
            for mode in modes:
                say(f"Repaired: {mode}, whose sync ran past its blanking.")
        say("" if out else "\nNothing was written: give --out FILE.")
    if out:
        write_file(out, fitted, as_json)

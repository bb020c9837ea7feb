"""CEC: its settings, sending a frame, and a monitor."""

import json
import sys
import time
from contextlib import suppress
from typing import Annotated, Any

import typer

from muxctl.cli.options import (
    SET_UP,
    Json,
    Port,
    Values,
    call,
    output_option,
    parse_values,
    print_values,
)
from muxctl.errors import UserError
from muxctl.remote import connect
from muxctl.terminal import printable

app = typer.Typer(help=SET_UP)

_LOOK_S = 0.1  # between readings of the frames that the switch has heard
_SETTINGS = ("wake", "sleep_s", "follow", "select")


@app.command()
def cec(values: Values = None, port: Port = None, as_json: Json = False) -> None:
    """Show or set what the switch does over CEC, as in wake=true sleep_s=60 follow=true."""
    changes = parse_values(values, _SETTINGS)
    with connect(port) as remote:
        print_values(remote.call("cec", **changes), as_json)
        if not remote.call("state").get("cec", True):  # older firmware does not say
            print("This board has no CEC, so these settings do nothing.", file=sys.stderr)


@app.command()
def cec_send(
    frame: Annotated[str, typer.Argument(metavar="FRAME", help="Bytes in hex, such as f0:36.")],
    output: Annotated[Any, output_option("The output whose CEC wire to use.")] = "1",
    port: Port = None,
) -> None:
    """Send a CEC frame. The exit status is 1 unless it is acknowledged."""
    if not call(port, "cec_send", frame, output):
        raise UserError(f"{frame} was not acknowledged on output {output}")
    print("acknowledged")


@app.command()
def cec_monitor(
    seconds: Annotated[
        float | None, typer.Option(min=0, metavar="S", help="Stop after this long.")
    ] = None,
    port: Port = None,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
) -> None:
    """Show every CEC frame by name, until Ctrl-C. It works with CEC off, and sends nothing.

    A running main.py is stopped meanwhile, and restarted afterwards.
    """
    with suppress(KeyboardInterrupt), connect(port) as remote:
        remote.warn_of_a_long_stop()
        began = time.monotonic()
        while True:
            elapsed_s = time.monotonic() - began
            for entry in remote.call("cec_monitor"):
                line = json.dumps({"time_s": round(elapsed_s, 1)} | entry)
                print(line if as_json else _line(elapsed_s, entry), flush=True)
            if seconds is not None and not elapsed_s < seconds:
                return
            time.sleep(_LOOK_S)


def _line(elapsed_s: float, entry: dict[str, Any]) -> str:
    frame = f"  [{entry['frame']}]" if entry["frame"] else ""
    return printable(f"{elapsed_s:7.1f}  output {entry['output']}  {entry['text']}{frame}")

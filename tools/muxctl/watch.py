"""Showing a board's state on the host, in the firmware's own words."""

import io
import itertools
import time
from contextlib import redirect_stdout
from typing import Any

from rich.live import Live
from rich.text import Text

from muxctl.errors import UserError
from muxctl.loader import Loader
from muxctl.remote import Remote
from muxctl.terminal import printable, screen

_EVENTS_SHOWN = 10


def _report(function: str, data: Any) -> str:
    with redirect_stdout(io.StringIO()) as text:
        getattr(Loader().load("tmdsmux.fronts.report"), function)(data)
    return printable(text.getvalue(), keep="\n")


def status_text(state: dict[str, Any]) -> str:
    if state["board"] is None:
        raise UserError(state["faults"][0])
    return _report("print_status", state)


def watch(remote: Remote, interval_s: float, count: int | None) -> None:
    """A terminal gets a view that is redrawn. A pipe gets the status once, and then each event."""
    console, seen = screen(), 0
    with Live(console=console, auto_refresh=False, redirect_stdout=False) as live:
        for turn in itertools.count() if count is None else range(count):
            time.sleep(interval_s if turn else 0)
            status, events = status_text(remote.call("state")), remote.call("events")
            if console.is_terminal:
                recent = _report("print_log", events[-_EVENTS_SHOWN:])
                live.update(Text(f"{status}\n{recent}\nCtrl-C to stop."), refresh=True)
                continue
            news = [event for event in events if event["serial"] > seen]
            print(("" if turn else status + "\n") + _report("print_log", news), end="", flush=True)
            seen = events[-1]["serial"]

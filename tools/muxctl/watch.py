"""`muxctl watch`, and the status after a deploy. The firmware's own code formats both."""

import io
import itertools
import json
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from typing import Any

from rich.live import Live
from rich.text import Text

from muxctl.errors import UserError
from muxctl.loader import Loader
from muxctl.remote import Remote
from muxctl.terminal import printable, screen

_EVENTS_SHOWN = 10


def _formatted(function: str, data: Any) -> str:
    """What a function of the firmware's commands/printing.py prints for this data."""
    with redirect_stdout(io.StringIO()) as text:
        getattr(Loader().load("tmdsmux.commands.printing"), function)(data)
    return printable(text.getvalue(), keep="\n")


def status_text(state: dict[str, Any]) -> str:
    """Raises UserError, with the reason, if the firmware did not start."""
    if state["board"] is None:
        raise UserError(state["faults"][0])
    return _formatted("print_status", state)


def watch(remote: Remote, interval_s: float, count: int | None, as_json: bool = False) -> None:
    """A terminal gets a view that is redrawn. A pipe gets the status once, and then each event.

    JSON output has only the events, one object to a line.
    """
    console = screen()
    if console.is_terminal and not as_json:
        with Live(console=console, auto_refresh=False, redirect_stdout=False) as live:
            for events, _ in _looks(remote, interval_s, count):
                status = status_text(remote.call("state"))
                recent = _formatted("print_log", events[-_EVENTS_SHOWN:])
                live.update(Text(f"{status}\n{recent}\nCtrl-C to stop."), refresh=True)
        return
    status = status_text(remote.call("state"))  # even for JSON, to raise if there is no switch
    if not as_json:
        print(status)
    for _, news in _looks(remote, interval_s, count):
        lines = "".join(json.dumps(event) + "\n" for event in news)
        print(lines if as_json else _formatted("print_log", news), end="", flush=True)


def _looks(
    remote: Remote, interval_s: float, count: int | None
) -> Iterator[tuple[list[Any], list[Any]]]:
    """Read the log `count` times, and each time yield all its events and the new ones.

    Whole events are compared, because their serial numbers start again at a reset.
    """
    seen: list[Any] = []
    for turn in itertools.count() if count is None else range(count):
        time.sleep(interval_s if turn else 0)
        events = remote.call("events")
        yield events, [event for event in events if event not in seen]
        seen = events

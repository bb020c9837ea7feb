"""Line editing for the simulator's REPL: history, and completion with Tab."""

import re
import rlcompleter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_HISTORY_LINES = 1000
# These calls have no side effects, so completion may evaluate them to list their attributes.
_LOOK_UP = re.compile(r"""bench\.(display|source|chip|cec)\((\d+|"\w+"|'\w+')\)$""")


def completions(scope: dict[str, Any], before: str, word: str) -> list[str]:
    """What `word` could become. `before` is the text to its left."""
    if not word.strip():
        return [] if before.strip() else ["    "]
    stem = ""
    try:
        if word.startswith(".") and (look_up := _LOOK_UP.search(before)):
            scope, stem = {"it": eval(look_up[0], scope)}, "it"
        completer = rlcompleter.Completer(scope)
        matches = completer.attr_matches if "." in word else completer.global_matches
        return sorted(match.removeprefix(stem) for match in matches(stem + word))
    except (ValueError, AttributeError):  # no such port, or no such part on this board
        return []


@contextmanager
def line_editing(scope: dict[str, Any], history: Path | None) -> Iterator[None]:
    try:
        import readline
    except ImportError:  # without readline, the prompt has no line editing
        yield
        return

    def complete(word: str, index: int) -> str | None:
        found = completions(scope, readline.get_line_buffer()[: readline.get_begidx()], word)
        return found[index] if index < len(found) else None

    readline.set_completer(complete)
    is_libedit = "libedit" in (readline.__doc__ or "")  # as on macOS
    readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
    readline.set_history_length(_HISTORY_LINES)
    if history:
        with suppress(OSError):
            readline.read_history_file(history)
    try:
        yield
    finally:
        if history:
            with suppress(OSError):  # a home that cannot be written costs only the history
                history.parent.mkdir(parents=True, exist_ok=True)
                readline.write_history_file(history)

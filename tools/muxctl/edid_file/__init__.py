"""EDID files as people have them: binary, or any of the text forms that tools write.

A file gives exactly the bytes that were dumped, or a UserError that names the cause.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from muxctl.edid_file import codec, forms
from muxctl.edid_file.dump import DumpError
from muxctl.edid_file.report import describe, dropped, repaired
from muxctl.errors import UserError
from muxctl.textfile import name_of, read_bytes

__all__ = ["Display", "describe", "displays", "dropped", "pick", "read_edid", "repaired"]

MAX_BYTES = 1 << 20
MAX_DISPLAYS = 64
_MAX_NAMED = 8  # displays that an error message names


@dataclass(frozen=True)
class Display:
    raw: bytes
    source: str  # the file's name
    connector: str | None  # as xrandr names it

    @cached_property
    def info(self) -> dict[str, Any]:
        return codec.decode(self.raw)

    @property
    def name(self) -> str:
        name = self.info["name"] or "unnamed"
        return f"{name} on {self.connector}" if self.connector else name


def displays(path: Path) -> list[Display]:
    """The one or more different displays in a file, or on standard input if the path is "-"."""
    source, data = name_of(path), read_bytes(path, MAX_BYTES)
    try:
        found = forms.find(data)
    except DumpError as error:
        raise UserError(f"{source}: {error}") from None
    if not found:
        cause = "nothing in it starts 00 ff ff ff ff ff ff 00, as binary, numbers or base64"
        raise UserError(f"{source}: no EDID found: {cause if data else 'it is empty'}")
    if len(found) > MAX_DISPLAYS:
        raise UserError(f"{source}: over the limit of {MAX_DISPLAYS} displays in a file")
    return [Display(raw, source, connector) for raw, connector in found.items()]


def pick(found: Sequence[Display], choice: str) -> Display:
    """A display by its number in the list, its connector or its name."""
    numbered = {str(number): display for number, display in enumerate(found, 1)}
    if choice in numbered:
        return numbered[choice]
    wanted = choice.casefold()
    named = [
        d for d in found if wanted in [n.casefold() for n in (d.connector, d.info["name"]) if n]
    ]
    if len(named) != 1:
        cause = "more than one display is" if named else "no display is"
        numbers = f"1 to {len(found)}" if len(found) > 1 else "1"
        raise UserError(f"{cause} called {choice[:40]!r}; give {numbers} ({_names(found)})")
    return named[0]


def read_edid(path: Path, choice: str | None = None) -> bytes:
    """The one EDID in a file, or the one that `choice` picks. It may have errors: see decode()."""
    found = displays(path)
    if choice is not None:
        return pick(found, choice).raw
    if len(found) > 1:
        raise UserError(
            f"{found[0].source}: holds {len(found)} EDIDs ({_names(found)}); "
            f"pick one with --display 1 to {len(found)}"
        )
    return found[0].raw


def _names(found: Sequence[Display]) -> str:
    names = [display.info["name"] or "unnamed" for display in found[:_MAX_NAMED]]
    return ", ".join(names + ["..."] * (len(found) > _MAX_NAMED))

"""A backup file. The firmware checks its values; this module checks that a Pico can receive it."""

import ast
import json
import math
import warnings
from pathlib import Path
from typing import Any

from muxctl.errors import UserError
from muxctl.textfile import name_of, read_text

MAX_BYTES = 256 * 1024
MAX_PACKED_BYTES = 32 * 1024  # with no white space. A Pico must hold that text, and parse it.
MAX_DEPTH = 8
MAX_KEY_CHARS = 64
_TOO_DEEP = f"it is nested over the limit of {MAX_DEPTH} deep"


def to_text(backup: dict[str, Any], only_ascii: bool = False) -> str:
    return json.dumps(backup, indent=2, sort_keys=True, ensure_ascii=only_ascii) + "\n"


def read(path: Path) -> dict[str, Any]:
    """The file may hold JSON, or the Python dict that `sw.backup()` printed at the REPL."""
    try:
        backup = _parse(read_text(path, MAX_BYTES))
        if not isinstance(backup, dict):
            raise ValueError("it does not start with {")
        _check(backup, depth=1)
        if len(json.dumps(backup, separators=(",", ":"), ensure_ascii=False)) > MAX_PACKED_BYTES:
            raise ValueError(f"it is over the limit of {MAX_PACKED_BYTES // 1024} kB of settings")
    except RecursionError:
        raise UserError(f"{name_of(path)}: not a backup, for {_TOO_DEEP}") from None
    except ValueError as error:
        raise UserError(f"{name_of(path)}: not a backup, for {error}") from None
    return backup


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_unique, parse_int=_integer)
    except json.JSONDecodeError as error:
        complaint = ValueError(f"it is not JSON: {error}" if text.strip() else "it is empty")
    if len(text) > 2 * MAX_PACKED_BYTES or not text.lstrip().startswith("{'"):
        raise complaint
    try:
        with warnings.catch_warnings(action="ignore"):
            return json.loads(json.dumps(ast.literal_eval(text.strip())))
    except (SyntaxError, ValueError, TypeError, MemoryError):
        raise complaint from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key. JSON parsers keep the last, so an edit to the first would be lost."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"it has the key {key[:MAX_KEY_CHARS]!r} twice")
        found[key] = value
    return found


def _integer(digits: str) -> int:
    if len(digits) > 20:
        raise ValueError(f"it has a number of {len(digits)} digits")
    return int(digits)


def _check(value: Any, depth: int) -> None:
    """Refuse what a Pico could not parse or store: NaN, deep nesting and very long keys."""
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"it has {value} for a number")
    if not isinstance(value, dict | list):
        return
    if depth > MAX_DEPTH:
        raise ValueError(_TOO_DEEP)
    if isinstance(value, dict) and any(len(key) > MAX_KEY_CHARS for key in value):
        raise ValueError(f"it has a key over the limit of {MAX_KEY_CHARS} characters")
    for item in value.values() if isinstance(value, dict) else value:
        _check(item, depth + 1)

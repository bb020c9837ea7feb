"""Reading the settings at start. A file that is refused is kept under another name."""

import json
import os
from binascii import crc32

from micropython import const

from tmdsmux.settings import notes
from tmdsmux.settings.schema import MAX_BYTES, PATH, RECENT_PATH

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.settings.schema import Prefs, Shape


class Loaded:
    """What flash holds: `filed` in the settings file, and `prefs` with the recent changes.

    `crc` is that of the file, or None if there is none.
    """

    def __init__(self, filed: Prefs, crc: int | None = None, fault: str | None = None) -> None:
        self.filed = self.prefs = filed
        self.crc = crc
        self.fault = fault


def load(shape: Shape) -> Loaded:
    """The stored settings; or the defaults, with a fault if a file had to be set aside."""
    if notes.size(PATH) is not None:
        try:
            loaded = _read(shape, PATH)
            _add_recent(shape, loaded)
            return loaded
        except ValueError:
            try:
                os.rename(PATH, _aside(_count_aside() + 1))
            except OSError as error:
                fault = f"{PATH} is unusable, and cannot be set aside: {error}"
                return Loaded(shape.defaults(), None, fault)
    count = _count_aside()
    if not count:
        return Loaded(shape.defaults())
    # The fault stands at every start until something is saved: mpremote resets before it asks.
    try:
        _read(shape, _aside(count))
        reason = "they did not suit the firmware of the time"
    except ValueError as error:
        reason = str(error)
    fault = f"stored settings are set aside as {_aside(count)}: {reason}"
    return Loaded(shape.defaults(), None, fault)


def peek(shape: Shape) -> Prefs:
    """The same with no checks, and quickly. Damaged settings may raise anything, now or later."""
    if notes.size(PATH) is None:
        return shape.defaults()
    filed, crc = _parse(PATH)
    return _amended(dict(shape.defaults(), **filed), _recent(crc))


def _read(shape: Shape, path: str) -> Loaded:
    from tmdsmux.settings.checks import accept

    prefs, crc = _parse(path)
    return Loaded(accept(shape, prefs), crc)


def _parse(path: str) -> tuple[Any, int]:
    if (notes.size(path) or 0) > MAX_BYTES:
        raise ValueError(f"they are damaged: the file is over {MAX_BYTES} bytes")
    try:
        with open(path, "rb") as file:
            data = file.read()
        return json.loads(data[3:] if data[:3] == b"\xef\xbb\xbf" else data), crc32(data)  # any BOM
    except (ValueError, OSError, RuntimeError, MemoryError):
        raise ValueError("they are damaged: the file is not JSON")


def _add_recent(shape: Shape, loaded: Loaded) -> None:
    from tmdsmux.settings.checks import accept

    try:
        changes = _recent(loaded.crc)
        if changes:
            loaded.prefs = accept(shape, _amended(loaded.filed, changes))
    except (ValueError, TypeError, LookupError, AttributeError):
        loaded.fault = f"{RECENT_PATH} is damaged: the latest changes of route may be missing"


def _recent(crc: int | None) -> Any:
    """The note's changes. It is [the CRC of the file that it amends, its changes]."""
    note = notes.read(RECENT_PATH)
    if not isinstance(note, list):
        return []
    if note[:1] != [crc]:  # a power cut came between writing the file and removing this
        notes.remove(RECENT_PATH)
        return []
    return note[1]


def _amended(prefs: Prefs, changes: Any) -> Prefs:
    for change in changes:
        from tmdsmux.settings.changes import applied

        prefs = applied(prefs, change)
    return prefs


def _aside(number: int) -> str:
    return f"{PATH}.bad{number}"


def _count_aside() -> int:
    count = 0
    while notes.size(_aside(count + 1)) is not None:
        count += 1
    return count

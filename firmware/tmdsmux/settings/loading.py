"""Reading the settings file at start. One that is refused is kept under another name."""

import json
import os

from tmdsmux.settings.prefs import MAX_BYTES, PATH, defaults

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.settings.prefs import Prefs


def load(core: Controller) -> tuple[Prefs, str | None]:
    """The stored settings; or the defaults, with a fault if a file had to be set aside."""
    if _size(PATH) is not None:
        try:
            return _read(core, PATH), None
        except ValueError:
            try:
                os.rename(PATH, _aside(_count_aside() + 1))
            except OSError as error:
                return defaults(core), f"{PATH} is unusable, and cannot be set aside: {error}"
    count = _count_aside()
    if not count:
        return defaults(core), None
    # The fault stands at every start until something is saved: mpremote resets before it asks.
    try:
        _read(core, _aside(count))
        reason = "they did not suit the firmware of the time"
    except ValueError as error:
        reason = str(error)
    return defaults(core), f"stored settings are set aside as {_aside(count)}: {reason}"


def _read(core: Controller, path: str) -> Prefs:
    from tmdsmux.settings.checks import check

    if (_size(path) or 0) > MAX_BYTES:
        raise ValueError(f"they are damaged: the file is over {MAX_BYTES} bytes")
    try:
        with open(path, "rb") as file:
            data = file.read()
        prefs: Prefs = json.loads(data[3:] if data[:3] == b"\xef\xbb\xbf" else data)  # any BOM
    except (ValueError, OSError, RuntimeError, MemoryError):
        raise ValueError("they are damaged: the file is not JSON")
    check(core, prefs)
    return prefs


def _size(path: str) -> int | None:
    try:
        return os.stat(path)[6]
    except OSError:
        return None


def _aside(number: int) -> str:
    return f"{PATH}.bad{number}"


def _count_aside() -> int:
    count = 0
    while _size(_aside(count + 1)) is not None:
        count += 1
    return count

"""Reading the settings at the start. A file that is refused is kept under another name."""

import json
import os
from binascii import crc32

from micropython import const

from tmdsmux.settings import archive
from tmdsmux.storage import small_files
from tmdsmux.storage.changes import applied, sharing
from tmdsmux.storage.saver import MAX_BYTES, PATH, RECENT_PATH, Saver, read_archive

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.records import Backup, Prefs

    Accept = Callable[[Any], Backup]  # raises ValueError unless the settings will do


def load(defaults: Backup, accept: Accept) -> tuple[Prefs, Saver]:
    """The stored settings; or the defaults, with a fault if a file had to be set aside."""
    if small_files.size(PATH) is not None:
        try:
            filed, crc = _read(PATH, accept)
            return _with_recent(filed, crc, accept)
        except ValueError:
            try:
                os.rename(PATH, _aside(_count_aside() + 1))
            except OSError as error:
                return _fresh(defaults, f"{PATH} is unusable, and cannot be set aside: {error}")
    count = _count_aside()
    if not count:
        return _fresh(defaults, None)
    # The fault stands at every start until something is saved: mpremote resets before it asks.
    try:
        _read(_aside(count), accept)
        reason = "they did not suit the firmware of the time"
    except ValueError as error:
        reason = str(error)
    return _fresh(defaults, f"stored settings are set aside as {_aside(count)}: {reason}")


def _fresh(defaults: Backup, fault: str | None) -> tuple[Prefs, Saver]:
    prefs, lines = archive.split(defaults)
    saver = Saver(prefs, None, prefs, fault)
    saver.hold(lines, False, False)
    return prefs, saver


def _read(path: str, accept: Accept) -> tuple[Backup, int]:
    if (small_files.size(path) or 0) > MAX_BYTES:
        raise ValueError(f"they are damaged: the file is over {MAX_BYTES} bytes")
    try:
        with open(path, "rb") as file:
            data = file.read()
        found = json.loads(data[3:] if data[:3] == b"\xef\xbb\xbf" else data)  # any BOM
    except (ValueError, OSError, RuntimeError, MemoryError):
        raise ValueError("they are damaged: the file is not JSON")
    return accept(found), crc32(data)


def _with_recent(filed: Backup, crc: int, accept: Accept) -> tuple[Prefs, Saver]:
    """The recent changes are [the CRC of the file that they amend, the changes]."""
    recent, now, fault = small_files.read(RECENT_PATH), filed, None
    if isinstance(recent, list) and recent[:1] != [crc]:
        small_files.remove(RECENT_PATH)  # a power cut came between writing the file and this
    elif isinstance(recent, list):
        try:
            for change in recent[1]:
                now = applied(now, change)
            now = accept(now)
        except (ValueError, TypeError, LookupError, AttributeError):
            now = filed
            fault = f"{RECENT_PATH} is damaged: the latest changes of route may be missing"
    prefs, lines = archive.split(now)
    saver = Saver(
        prefs if now is filed else sharing(archive.split(filed)[0], prefs), crc, prefs, fault
    )
    is_new = (now["edids"], now["presets"]) != (filed["edids"], filed["presets"])
    found = [] if is_new else list(read_archive())
    in_file = _holds(found, now)  # it does not if it is of an older format, or was edited
    saver.hold(found if in_file else lines, in_file, is_new)
    return prefs, saver


def _holds(lines: list[bytes], backup: Backup) -> bool:
    try:
        edids, presets = archive.unpack(lines)
        same = lines == archive.pack(edids, presets) and edids == backup["edids"]
    except ValueError:
        return False
    return same and sorted(presets) == sorted(backup["presets"])


def _aside(number: int) -> str:
    return f"{PATH}.bad{number}"


def _count_aside() -> int:
    count = 0
    while small_files.size(_aside(count + 1)) is not None:
        count += 1
    return count

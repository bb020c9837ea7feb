"""Reading the settings at the start. A file that is refused is kept under another name."""

import json
import os
from binascii import crc32

from micropython import const

from tmdsmux.settings import archive, latest_routes
from tmdsmux.storage import routing_record, settings_file, small_files
from tmdsmux.storage.saver import Saver
from tmdsmux.storage.settings_file import MAX_BYTES, OLD_CHANGES_PATH, PATH

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.records import Archive, Backup, Prefs, Shape

    Accept = Callable[[Any], Backup]  # gives settings in today's format, or raises ValueError


def load(shape: Shape, accept: Accept, soft_reset: bool) -> tuple[Prefs, Saver]:
    """The settings in force, and their saver, which has a fault if a file had to be refused."""
    filed, crc, fault = _read_or_defaults(shape["defaults"], accept)
    record = small_files.read_bytes(routing_record.PATH)
    stored = latest_routes.applied(filed, record, crc, shape["modes"])
    prefs, lines = archive.split(stored or filed)
    # A routing record with a matching CRC was written after the fault arose. The user has gone on
    # to use these settings, so the fault is no longer reported.
    saver = Saver(prefs, None if stored else fault)
    in_file = _archive_in_file(filed)
    settings_file.adopt(saver.file, crc, in_file or lines, bool(in_file))
    settings_file.settle(saver)  # a power cut may have left half a new file
    if soft_reset:
        unwritten = latest_routes.applied(filed, latest_routes.read_ram(), crc, shape["modes"])
        if unwritten:
            prefs = archive.split(unwritten)[0]
            saver.save_routing(prefs, False)
    return prefs, saver


def _read_or_defaults(defaults: Backup, accept: Accept) -> tuple[Backup, int, str | None]:
    """The settings file's contents, its CRC and any fault. With no usable file, the defaults."""
    fault = None
    if small_files.size(PATH) is not None:
        try:
            filed, crc = _read(PATH, accept)
        except ValueError:
            try:
                os.rename(PATH, _aside(_count_aside() + 1))
            except OSError as error:
                fault = f"{PATH} is unusable, and cannot be set aside: {error}"
        else:
            try:
                return _with_old_changes(filed, crc, accept), crc, None
            except (ValueError, TypeError, LookupError, AttributeError):
                return filed, crc, f"{OLD_CHANGES_PATH} is damaged: the latest changes are missing"
    count = _count_aside()
    if count and not fault:
        # Report this at every start until something is saved. mpremote soft-resets before each
        # command, so a fault that was reported only once would never be seen.
        try:
            _read(_aside(count), accept)
            reason = "they did not suit the firmware of the time"
        except ValueError as error:
            reason = str(error)
        fault = f"stored settings are set aside as {_aside(count)}: {reason}"
    return defaults, latest_routes.crc_without_file(defaults, count), fault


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


def _with_old_changes(filed: Backup, crc: int, accept: Accept) -> Backup:
    """Apply the file in which formats 2 and 3 kept their latest changes.

    That file is [the settings file's CRC, [change, ...]], and a change is [key, ..., new value].
    """
    found = small_files.read(OLD_CHANGES_PATH)
    if not (isinstance(found, list) and found[:1] == [crc]):
        return filed
    for change in found[1]:
        filed = _changed(filed, change)
    return accept(filed)


def _changed(old: Any, change: list[Any]) -> Any:
    """A copy of `old`, with the value at the end of `change` put where its keys lead."""
    if len(change) == 1:
        return change[0]
    new = old.copy()
    new[change[0]] = _changed(old[change[0]], change[1:])
    return new


def _archive_in_file(filed: Backup) -> Archive | None:
    """The file's own archive lines, unless it is of an older format or has been edited."""
    lines = list(settings_file.first_lines())
    try:
        edids, presets = archive.unpack(lines)
        same = lines == archive.pack(edids, presets) and edids == filed["edids"]
    except ValueError:
        return None
    return lines if same and sorted(presets) == sorted(filed["presets"]) else None


def _aside(number: int) -> str:
    return f"{PATH}.bad{number}"


def _count_aside() -> int:
    count = 0
    while small_files.size(_aside(count + 1)) is not None:
        count += 1
    return count

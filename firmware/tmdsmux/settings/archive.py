"""The archive: the EDID modes and presets, as the first lines of the settings file.

    {"edids": [
    "display",
    "00ffffffffffff00..."
    ], "presets": {
    "Film": [{"auto": ...}, ...]
    },

Each has a line to itself, so one can be changed, or parsed, without the others.
"""

import json
from binascii import crc32

from micropython import const

from tmdsmux.storage.saver import ARCHIVE_END

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.records import Archive, Backup, Prefs

_START = b'{"edids": [\n'
_MIDDLE = b'], "presets": {\n'
_LONGEST_MODE = const(32)


def pack(edids: list[str], presets: dict[str, str]) -> Archive:
    """Each preset is given as JSON."""
    entries = [f"{json.dumps(name)}: {presets[name]}" for name in sorted(presets)]
    modes = [json.dumps(mode) for mode in edids]
    return [_START] + _lines(modes) + [_MIDDLE] + _lines(entries) + [ARCHIVE_END]


def unpack(archive: Archive) -> tuple[list[str], dict[str, str]]:
    """What pack() was given."""
    middle, presets = archive.index(_MIDDLE), {}
    for line in archive[middle + 1 : -1]:
        name, _, rules = line.rstrip(b",\n").rpartition(b": [{")
        presets[json.loads(name)] = "[{" + rules.decode()
    return [json.loads(line.rstrip(b",\n")) for line in archive[1:middle]], presets


def split(backup: Backup) -> tuple[Prefs, Archive]:
    """Into what is kept in the heap, and what is not."""
    prefs = _copy(backup, "presets")
    presets = {name: json.dumps(rules) for name, rules in backup["presets"].items()}
    prefs["edids"] = [in_short(mode) for mode in backup["edids"]]
    return prefs, pack(backup["edids"], presets)


def join(prefs: Prefs, archive: Archive) -> Backup:
    """A copy that shares nothing with the settings in force."""
    edids, presets = unpack(archive)
    backup = _copy(prefs)
    backup["edids"] = edids
    backup["presets"] = {name: json.loads(presets[name]) for name in presets}
    whole: Backup = backup
    return whole


def says_the_same(archive: Archive, other: Archive) -> bool:
    """A rule's keys can be in any order."""
    (edids, presets), (other_edids, others) = unpack(archive), unpack(other)
    if edids != other_edids or sorted(presets) != sorted(others):
        return False
    return all(json.loads(presets[name]) == json.loads(others[name]) for name in presets)


def in_short(mode: str) -> str:
    """An EDID mode as the settings in force have it."""
    return mode if len(mode) <= _LONGEST_MODE else f"custom {crc32(mode.encode()):08x}"


def _copy(prefs: Prefs, but: str = "") -> Any:
    return {key: json.loads(json.dumps(value)) for key, value in prefs.items() if key != but}


def _lines(entries: list[str]) -> Archive:
    last = len(entries) - 1
    return [(entry + ("\n" if i == last else ",\n")).encode() for i, entry in enumerate(entries)]

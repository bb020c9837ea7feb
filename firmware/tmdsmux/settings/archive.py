"""The archive: the EDID modes and presets, as the first lines of the settings file.

    {"edids": [
    "display",
    "00ffffffffffff00..."
    ], "presets": {
    "Film": [{"auto":...}, ...]
    },

Each mode and each preset has a line to itself, so it can be changed or parsed without the others.
"""

import json
from binascii import crc32

from micropython import const

from tmdsmux.storage.settings_file import ARCHIVE_END, archive_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.records import Archive, Backup, Prefs, Rule
    from tmdsmux.storage.saver import FileState

_START = b'{"edids": [\n'
_MIDDLE = b'], "presets": {\n'
_RULES = b": [{"
_RULE = '{"auto":%s,"input":%s,"off":%s,"order":%s}'
_LONGEST_MODE = const(32)


def pack(edids: list[str], presets: dict[str, bytes]) -> Archive:
    """`presets` has each preset's name, with its line as line_of() gives it."""
    modes = [(json.dumps(mode) + ",\n").encode() for mode in edids]
    lines = [presets[name] for name in sorted(presets)]
    return [_START] + _ended(modes) + [_MIDDLE] + _ended(lines) + [ARCHIVE_END]


def unpack(archive: Archive) -> tuple[list[str], dict[str, bytes]]:
    """The EDID modes and the presets' lines, as pack() takes them."""
    middle, presets = archive.index(_MIDDLE), {}
    for line in archive[middle + 1 : -1]:
        name = json.loads(line[: line.rindex(_RULES)])
        presets[name] = line if line.endswith(b",\n") else line[:-1] + b",\n"
    return [json.loads(line.rstrip(b",\n")) for line in archive[1:middle]], presets


def read(file: FileState) -> tuple[list[str], dict[str, bytes]]:
    """The stored archive, unpacked."""
    return unpack(archive_of(file))


def line_of(name: str, rules: list[Rule]) -> bytes:
    """A preset's line. Equal rules give equal lines, whatever the order of their keys."""
    values = [[rule["auto"], rule["input"], rule["off"], rule["order"]] for rule in rules]
    texts = [_RULE % tuple([json.dumps(each).replace(" ", "") for each in v]) for v in values]
    return f"{json.dumps(name)}: [{','.join(texts)}],\n".encode()


def rules_in(line: bytes) -> list[Rule]:
    rules: list[Rule] = json.loads(line[line.rindex(_RULES) + 1 : -2])
    return rules


def split(backup: Backup) -> tuple[Prefs, Archive]:
    """Divide all the settings into those that stay in the heap, and the archive."""
    prefs = _copy(backup, "presets")
    presets = {name: line_of(name, rules) for name, rules in backup["presets"].items()}
    prefs["edids"] = [in_short(mode) for mode in backup["edids"]]
    return prefs, pack(backup["edids"], presets)


def join(prefs: Prefs, file: FileState) -> Backup:
    """All the settings, as a copy that shares no object with those in force."""
    edids, presets = read(file)
    backup = _copy(prefs)
    backup["edids"] = edids
    backup["presets"] = {name: rules_in(presets[name]) for name in presets}
    whole: Backup = backup
    return whole


def in_short(mode: str) -> str:
    """An EDID mode as it is kept in the heap. A user's own EDID is reduced to its CRC."""
    return mode if len(mode) <= _LONGEST_MODE else f"custom {crc32(mode.encode()):08x}"


def _copy(prefs: Prefs, but: str = "") -> Any:
    return {key: json.loads(json.dumps(value)) for key, value in prefs.items() if key != but}


def _ended(lines: Archive) -> Archive:
    """These lines without the comma after the last, which JSON does not allow."""
    return lines[:-1] + [line[:-2] + b"\n" for line in lines[-1:]]

"""What a Pico holds before a deploy. Finding that out changes nothing."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from muxctl import flash_room
from muxctl.build import PACKAGE, TABLE
from muxctl.deploy.installer import FOLDER, Entry, Installer

BOOT = "boot.py"
RECORD = f"{PACKAGE}.program"  # JSON: the digest of each program file that a deploy has put there
STAGE = f"/{PACKAGE}.new"  # files on their way in. Every release has used this name.
PARKED = f"/{PACKAGE}.updating"  # the package's name while it is a mixture that must not start

_BOOT_MARK = f"Starts {PACKAGE}".encode()  # in the first line of every release's boot.py


@dataclass(frozen=True)
class Survey:
    """Names are as in the build, with no leading slash, even if the package is parked."""

    entries: dict[str, Entry]  # the whole package, and whatever else the deploy may touch
    recorded: dict[str, str]  # the contents of RECORD
    boot_is_ours: bool
    board_name: str | None  # None if there is no route table, and "" if it cannot be read
    is_parked: bool  # a deploy was interrupted
    leftovers: list[str]  # paths that an interrupted deploy left, and that are of no use
    free_blocks: int  # once the leftovers have gone

    def is_ours(self, name: str) -> bool:
        """Whether this entry may be replaced or deleted: a deploy made it, and it is unchanged."""
        if name == BOOT:
            return self.boot_is_ours
        unchanged = self.recorded.get(name) == self.entries[name].digest
        return unchanged or in_package(name) or name == RECORD


def in_package(name: str) -> bool:
    return name.partition("/")[0] == PACKAGE


def parked_path(name: str) -> str:
    """Where a file is while the package is parked."""
    return PARKED + name.removeprefix(PACKAGE) if in_package(name) else f"/{name}"


def take_survey(installer: Installer, names: Iterable[str]) -> Survey:
    """`names` are the files that are to be deployed."""
    top = installer.entries([f"/{PACKAGE}", PARKED, f"/{BOOT}", f"/{RECORD}"])
    files = {path for path, entry in top.items() if entry != FOLDER}
    is_parked = PARKED in top and f"/{PACKAGE}" not in top
    package = PARKED if is_parked else f"/{PACKAGE}"
    recorded = _record(installer.read(f"/{RECORD}")) if f"/{RECORD}" in files else {}

    entries = {
        PACKAGE + path.removeprefix(package): entry
        for path, entry in installer.entries([package], deep=True).items()
    }
    others = {name for name in (*names, *recorded, RECORD) if not in_package(name)}
    paths = [f"/{name}" for name in sorted({*others, *flash_room.folders_of(others)})]
    entries |= {path[1:]: entry for path, entry in installer.entries(paths).items()}

    has_table = entries.get(TABLE, FOLDER) != FOLDER
    table_path = parked_path(TABLE) if is_parked else f"/{TABLE}"
    leftovers = [STAGE] if is_parked else [STAGE, PARKED]
    wasted = installer.entries(leftovers, deep=True, hashed=False)
    return Survey(
        entries=entries,
        recorded=recorded,
        boot_is_ours=f"/{BOOT}" in files and _BOOT_MARK in installer.read(f"/{BOOT}", 64),
        board_name=_board_name(installer.read(table_path)) if has_table else None,
        is_parked=is_parked,
        leftovers=leftovers,
        free_blocks=installer.free_bytes() // flash_room.BLOCK_BYTES + blocks_in(wasted.values()),
    )


def blocks_in(entries: Iterable[Entry]) -> int:
    """The least that deleting these entries frees."""
    return sum(
        flash_room.FOLDER_BLOCKS if entry.size is None else flash_room.data_blocks(entry.size)
        for entry in entries
    )


def _record(content: bytes) -> dict[str, str]:
    """If the record is damaged, every file counts as the user's, and so is kept."""
    try:
        return dict(json.loads(content))
    except (ValueError, TypeError):
        return {}


def _board_name(table: bytes) -> str:
    try:
        return str(json.loads(table)["name"])
    except (ValueError, KeyError, TypeError):
        return ""

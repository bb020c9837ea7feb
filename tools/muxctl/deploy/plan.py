"""Working out what a deploy must change on a Pico, and whether the flash has room for that."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from muxctl import flash_room
from muxctl.build import TABLE
from muxctl.deploy.installer import FOLDER, Entry, entry_for
from muxctl.deploy.survey import BOOT, RECORD, STAGE, Survey, blocks_in, in_package
from muxctl.errors import UserError

# These are only ever replaced, never deleted first, for the next deploy needs them if this one is
# interrupted: to stop the watchdog, to know the board, and to know whose each file is.
_ALWAYS_THERE = (BOOT, TABLE, RECORD)


@dataclass(frozen=True)
class Plan:
    """The fields are in the order in which they are carried out."""

    stage_first: bool  # there is room to copy every file in before an old one is deleted
    stop_firmware: bool
    delete: list[str]  # each folder comes after its contents
    keep: list[str]  # the user's own files that are in the way, and get another name
    folders: list[str]
    copy: dict[str, bytes]


def make_plan(survey: Survey, files: Mapping[str, bytes]) -> Plan:
    """Raises UserError if the files cannot fit."""
    held = survey.entries
    wanted = dict.fromkeys(flash_room.folders_of(files), FOLDER)
    wanted |= {name: entry_for(content) for name, content in files.items()}
    changed = [name for name, entry in wanted.items() if held.get(name) != entry]
    folders = [name for name in changed if name not in files]
    copy = {name: files[name] for name in changed if name in files}

    # With no program to deploy, the program that the Pico has stays as it is.
    program = {name: entry for name, entry in wanted.items() if not _is_firmware(name)}
    if program:
        record = _record(survey, program)
        if held.get(RECORD) != entry_for(record):
            copy[RECORD] = record

    delete = [
        name
        for name, entry in held.items()
        if (in_package(name) or (program and name in survey.recorded))
        and survey.is_ours(name)
        and (name not in wanted or (wanted[name] == FOLDER) != (entry == FOLDER))
    ]
    # A program's old folder cannot be deleted if the user has put files in it.
    keep = [n for n in changed if n in held and (held[n] == FOLDER or not survey.is_ours(n))]
    replaced = [name for name in copy if name in held and name not in (*delete, *keep)]

    room = survey.free_blocks - flash_room.SPARE_BLOCKS
    stage_first = not copy or flash_room.blocks_for(copy, [*folders, STAGE]) <= room
    if not stage_first:
        added = {name: content for name, content in copy.items() if name not in replaced}
        needed = flash_room.blocks_for(added, folders)
        needed += sum(flash_room.data_blocks(len(copy[name])) for name in replaced)
        sure_to_go = [name for name in delete if in_package(name) or held[name] != FOLDER]
        _refuse_if_short(needed - room - blocks_in(held[name] for name in sure_to_go + replaced))
        delete += [name for name in replaced if name not in _ALWAYS_THERE]
    return Plan(
        stage_first=stage_first,
        stop_firmware=survey.is_parked or any(map(_is_firmware, [*delete, *changed])),
        delete=sorted(delete, reverse=True),
        keep=keep,
        folders=folders,
        copy=copy,
    )


def _is_firmware(name: str) -> bool:
    return name == BOOT or in_package(name)


def _record(survey: Survey, program: Mapping[str, Entry]) -> bytes:
    """A file of the user's that happens to be the same as the program's stays the user's."""
    ours = {
        name: entry.digest
        for name, entry in program.items()
        if survey.entries.get(name) != entry or survey.is_ours(name)
    }
    return json.dumps(ours, sort_keys=True).encode()


def _refuse_if_short(blocks: int) -> None:
    if blocks > 0:
        raise UserError(
            f"the Pico's flash is too full: this deploy needs {flash_room.kb(blocks)} kB more. "
            "Nothing was changed. Delete some of your files: mpremote ls lists them"
        )

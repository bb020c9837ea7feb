"""Saving the settings, so that a power cut leaves those of one moment, and the flash lasts.

There are two kinds of change. docs/storage.md gives the files and the sums of their wear.

Switching (routes, modes, priorities, the lock and the preset in force) takes effect at once, and
never fails for the flash. It is stored in the small file of routing_record.py:

    STORED --save_routing()--> WAITING --the record is written--> STORED
                               The record is in RAM that outlives a soft reset. It waits for its
                               ration, or for a pause on the control port. If it cannot be written,
                               that is a fault, and catch_up() tries again.

Any other change rewrites the whole settings file, or its command raises and nothing changes:

    STORED --stage()--> STAGED --commit(): the new file is renamed over the old--> STORED
                               --settle() with no commit(): the new file is removed--> STORED

The presets and the users' EDIDs are large, so they stay in flash until they are used. They are the
first lines of the file, the *archive*, which a save copies without parsing.
"""

import json
import os
from binascii import crc32

from micropython import const

from tmdsmux.memory import can_load
from tmdsmux.storage import routing_record, small_files
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from tmdsmux.records import Archive, Prefs

PATH = "/tmdsmux.json"
OLD_CHANGES_PATH = "/tmdsmux.recent"  # formats 2 and 3 kept their latest changes here
MAX_BYTES = const(24_000)
ARCHIVE_END = b"},\n"

_NEW_PATH = "/tmdsmux.json.new"
_SHORT_BYTES = const(120)  # an archive this short is cheaper to keep in the heap than to read
_STEP_MS = const(5)
_GIVE_WAY_MS = const(1500)
_OVERDUE_MS = const(5000)
_RETRY_MS = const(2000)


class Saver:
    """`stored` is the settings that the flash holds, and `file_crc` is the settings file's CRC.

    Writing the file takes 30 ms or more, so meanwhile(prefs) is called as it goes. An erase holds
    off every interrupt, so a poll puts a write off, for up to 1.5 s, while give_way() is true.
    """

    def __init__(self, stored: Prefs, file_crc: int, archive: Archive, in_file: bool) -> None:
        """`in_file`: the settings file begins with the very lines of `archive`."""
        self.stored = stored
        self.fault: str | None = None
        self.meanwhile: Callable[[Prefs], object] = bool
        self.give_way: Callable[[], bool] = bool
        self._file_crc = file_crc
        self._keep_archive(archive, in_file)
        self._waiting: Prefs | None = None
        self._staged: tuple[Prefs, int, Archive | None] | None = None  # and its CRC, its archive
        self._was_full = False  # the last attempt to write the settings file failed
        self._records = RateLimit(60, 1800)
        self._files = RateLimit(200, 120_000)
        self._overdue = Countdown()  # from the first change that is waiting
        self._retry = Countdown()

    def report(self, fault: str | None) -> None:
        """For a fault that start-up found in the files. The next write ends it."""
        self.fault = fault

    def archive(self, like: Sequence[bytes] = ()) -> Archive:
        """Use this only if can_load(). A line that is in `like` is shared, and not copied."""
        return [like[like.index(line)] if line in like else line for line in self._archive_lines()]

    # Switching

    def save_routing(self, prefs: Prefs, now: bool) -> None:
        """Store the routing record: `now` if the ration allows, and otherwise in catch_up()."""
        if not self._waiting:
            if prefs == self.stored:
                self.stored = prefs  # so that catch_up() need not compare them
                return
            self._overdue.start(_OVERDUE_MS)
        self._waiting = prefs
        routing_record.put_in_ram(routing_record.encode(prefs, self._file_crc))
        if now and can_load() and self._records.allows():
            self._write_record(prefs)

    def busy(self) -> bool:
        """Whether a record is waiting for its moment. After a fault there is no hurry."""
        return bool(self._waiting) and not self.fault

    def catch_up(self, prefs: Prefs) -> None:
        """Make a save that was put off, or that Ctrl-C cut short. With none, allocates nothing."""
        if prefs is not (self._waiting or self.stored):
            self.save_routing(prefs, False)
        if not self._waiting or self._retry.counting() or not self._records.allows():
            return
        if not can_load():
            if self._overdue.expired():
                self.fault = "the latest routes are not stored yet: a program is using the files"
        elif not (self._overdue.left_ms() > _OVERDUE_MS - _GIVE_WAY_MS and self.give_way()):
            self._write_record(prefs)

    def _write_record(self, prefs: Prefs) -> None:
        try:
            small_files.write(routing_record.PATH, routing_record.encode(prefs, self._file_crc))
        except OSError as error:
            self.fault = f"the latest routes are not stored yet (is the flash full?): {error}"
            self._retry.start(_RETRY_MS)
            return
        self._records.take()
        routing_record.clear_ram()
        self.stored, self._waiting, self.fault = prefs, None, None

    # Any other change

    def stage(self, old: Prefs, new: Prefs, archive: Archive | None) -> None:
        """Write a new settings file beside the old one, or raise. None is the same archive."""
        if not self._files.allows():
            raise OSError("the settings change too often for the flash: try again in two minutes")
        try:
            if self._was_full:  # look before trying again, since a try wears the last free blocks
                volume = os.statvfs("/")
                if sum(map(len, self._pieces(new, archive))) > volume[0] * volume[3]:
                    raise OSError(28)  # ENOSPC
            crc = self._write_new_file(old, new, archive)
        except OSError as error:
            if isinstance(error.args[0], str):  # it is worded already
                raise
            self._was_full = True
            raise OSError(f"cannot write {PATH} (is the flash full?): {error}")
        self._was_full = False
        self._files.take()
        self._staged = new, crc, archive or self._archive

    def commit(self) -> None:
        os.rename(_NEW_PATH, PATH)  # atomic in littlefs
        self.settle()

    def settle(self) -> None:
        """End a save of the file, wherever an error or Ctrl-C left it. `stored` then tells how."""
        if self._staged and small_files.size(_NEW_PATH) is None:
            prefs, self._file_crc, archive = self._staged
            if archive:
                self._keep_archive(archive, True)
            self.stored, self._waiting, self._staged = prefs, prefs, None
            self.meanwhile(prefs)
            self._write_record(prefs)  # or an old record could fit a later file with the same CRC
            small_files.remove(OLD_CHANGES_PATH)
        else:
            self._staged = None
            small_files.remove(_NEW_PATH)

    def _write_new_file(self, old: Prefs, new: Prefs, archive: Archive | None) -> int:
        """Returns its CRC."""
        crc = size = 0
        pace = Countdown()
        with open(_NEW_PATH, "wb") as file:
            for data in self._pieces(new, archive):
                if not pace.counting():
                    self.meanwhile(old)
                    pace.start(_STEP_MS)
                crc, size = crc32(data, crc), size + len(data)
                if size > MAX_BYTES:
                    raise ValueError(f"the settings would pass {MAX_BYTES} bytes: delete a preset")
                file.write(data)
        return crc

    def _pieces(self, prefs: Prefs, archive: Archive | None) -> Iterator[bytes]:
        """The file's JSON, a section at a time: a used heap may have no long stretch free."""
        yield from archive or self._archive_lines()
        separator = ""
        for key, value in prefs.items():
            if key != "edids":
                yield f'{separator}"{key}": {json.dumps(value)}'.encode()
                separator = ", "
        yield b"}"

    # The archive

    def _keep_archive(self, archive: Archive, in_file: bool) -> None:
        crc = 0
        for line in archive:
            crc = crc32(line, crc)
        self._archive_crc = crc
        self._archive = None if in_file and sum(map(len, archive)) > _SHORT_BYTES else archive

    def _archive_lines(self) -> Iterator[bytes]:
        crc = 0
        for line in self._archive or read_archive():
            crc = crc32(line, crc)
            yield line
        if crc != self._archive_crc:
            raise OSError(f"{PATH} has been changed or removed: reset the switch to load it")


def is_only_switching(old: Any, new: Any) -> bool:
    """Whether the routing record can hold all that differs between two sets of settings."""
    for key in new:
        if new[key] is not old[key] and key not in routing_record.KEYS and new[key] != old[key]:
            return False
    return True


def read_archive() -> Iterator[bytes]:
    """The settings file's first lines, as far as an archive would go."""
    if small_files.size(PATH):
        with open(PATH, "rb") as file:
            for line in file:
                yield line
                if line == ARCHIVE_END:
                    break

"""Saving the settings, so that a power cut leaves the old or the new, and the flash lasts.

Rewriting the settings file costs an erase or more. A machine may command a hundred times a second
for years, so most changes go into a small file of recent changes beside it, which costs far less.
Every write is rate-limited, and docs/storage.md does the sums.

The presets and the users' EDIDs are large, so they stay in flash until they are used. They are the
first lines of the file, the *archive*, which a save copies without parsing.
"""

import json
import os
from binascii import crc32

from micropython import const

from tmdsmux.memory import can_load
from tmdsmux.storage import changes, small_files
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence

    from tmdsmux.records import Archive, Prefs

PATH = "/tmdsmux.json"
RECENT_PATH = "/tmdsmux.recent"
MAX_BYTES = const(24_000)
ARCHIVE_END = b"},\n"

_SHORT_BYTES = const(120)  # an archive with next to nothing in it is not worth reading back
_STEP_MS = const(5)
_GIVE_WAY_MS = const(1500)
_OVERDUE_MS = const(5000)


class Saver:
    """The file holds `filed` and has this `crc`, or None if there is none. `stored` has the recent
    changes too. A save of the file takes 30 ms or more, so it calls meanwhile(prefs) as it goes.

    An erase holds off every interrupt, so a save in the background waits a while for give_way().
    """

    def __init__(self, filed: Prefs, crc: int | None, stored: Prefs, fault: str | None) -> None:
        self.fault = fault
        self.meanwhile: Callable[[Prefs], object] = bool
        self.give_way: Callable[[], bool] = bool
        self._filed, self._crc, self._stored = filed, crc, stored
        self._behind = False  # flash may not hold the settings in force
        self._archive: Archive | None = None  # None while it is only in the file
        self._archive_crc = 0
        self._archive_is_new = False
        self._recents = RateLimit(60, 1800)
        self._files = RateLimit(200, 120_000)
        # A command now and then goes to the file, even if it need not. A reset earns none.
        self._spare_files = RateLimit(5, 3_600_000, spent=crc is not None)
        self._giving_way = Countdown()
        self._overdue = Countdown()

    def archive(self, like: Sequence[bytes] = ()) -> Archive:
        """Use this only if can_load(). A line that is in `like` is shared, and not copied."""
        return [like[like.index(line)] if line in like else line for line in self._archive_lines()]

    def hold(self, archive: Archive, in_file: bool, is_new: bool) -> None:
        """`in_file`: these very lines are in the file. `is_new`: not even their contents are."""
        self._archive = archive
        crc = 0
        for line in archive:
            crc = crc32(line, crc)
        self._archive_crc, self._archive_is_new = crc, is_new
        if in_file and sum(map(len, archive)) > _SHORT_BYTES:
            self._archive = None

    def save(self, prefs: Prefs, archive: Archive | None, now: bool) -> None:
        """Store `prefs`, and any new archive: `now` if that is allowed, and else in catch_up()."""
        old = archive and self._archive_or(archive)
        if not self._behind:
            self._giving_way.start(_GIVE_WAY_MS)
        try:
            if archive:
                self._behind = True
                self.hold(archive, False, True)
            self._compare(prefs)
            if now:
                self._write_if_allowed(prefs, True)
        except BaseException:
            if old:
                self.hold(old, False, True)  # there is no telling which the file has now
            raise

    def busy(self) -> bool:
        """Whether a save is waiting for its moment. One that has become a fault is in no hurry."""
        return self._behind and not self.fault

    def settle_fault(self) -> None:
        """Have the next save write, even if nothing has changed: that clears any fault."""
        self._behind = self._behind or bool(self.fault)

    def catch_up(self, prefs: Prefs) -> None:
        """Make a save that was put off or cut short. Allocates nothing if there is none."""
        self._giving_way.stop_if_due()
        if prefs is self._stored and not self._behind:
            return
        if self._giving_way.running and self.give_way():
            return
        try:
            self._compare(prefs)
            self._write_if_allowed(prefs, False)
        except (OSError, ValueError) as error:
            self.fault = str(error)
        if self._overdue.stop_if_due() and not self.fault:
            cause = "they change too often" if can_load() else "a program is using the files"
            self.fault = f"the latest settings are not stored yet: {cause}"
        elif self._behind and not (self._overdue.running or self.fault):
            self._overdue.start(_OVERDUE_MS)

    def _archive_lines(self) -> Iterator[bytes]:
        crc = 0
        for line in self._archive or read_archive():
            crc = crc32(line, crc)
            yield line
        if crc != self._archive_crc:
            raise OSError(f"{PATH} has been changed or removed: reset the switch to load it")

    def _archive_or(self, other: Archive) -> Archive:
        try:
            return self.archive(other)
        except OSError:
            return other

    def _compare(self, prefs: Prefs) -> None:
        if self._behind or prefs != self._stored:
            self._behind = True
        else:
            self._stored = prefs  # so that they need not be compared again

    def _write_if_allowed(self, prefs: Prefs, by_command: bool) -> None:
        if not (self._behind and can_load() and (by_command or self._recents.allows())):
            return
        recent = self._recent(prefs)
        if self._archive_is_new or not recent:
            whole = self._files.take()
        else:
            whole = by_command and self._spare_files.take()
        try:
            if whole:
                self._write_file(prefs)
            elif recent and (prefs is not self._stored or not self._archive_is_new):
                if not self._recents.take():
                    return
                small_files.write(RECENT_PATH, recent)
            else:
                return
        except OSError as error:
            if isinstance(error.args[0], str):
                raise
            raise OSError(f"cannot write {PATH} (is the flash full?): {error}")
        self._stored = prefs
        if not self._archive_is_new:  # or else only the routes have gone ahead of it
            self._overdue.stop()
            self.fault = None
            self._behind = False

    def _recent(self, prefs: Prefs) -> bytes | None:
        """The changes since the file was written, unless they are too many."""
        if self._crc is None:
            return None
        found = [each for each in changes.between(self._filed, prefs) if each[0] != "edids"]
        return small_files.encode([self._crc, found])

    def _write_file(self, prefs: Prefs) -> None:
        self._crc = None  # until this is done, there is no telling which file there is
        crc = size = 0
        pace = Countdown()
        pace.start(0)
        with open(PATH + ".new", "wb") as file:
            for data in _pieces(self._archive_lines(), prefs):
                if pace.stop_if_due():
                    self.meanwhile(prefs)
                    pace.start(_STEP_MS)
                crc, size = crc32(data, crc), size + len(data)
                if size > MAX_BYTES:
                    raise ValueError(f"the settings would pass {MAX_BYTES} bytes: delete a preset")
                file.write(data)
        self.meanwhile(prefs)
        os.rename(PATH + ".new", PATH)  # atomic in littlefs
        self.meanwhile(prefs)
        small_files.remove(RECENT_PATH)
        self._filed, self._crc = prefs, crc
        if self._archive:
            self.hold(self._archive, True, False)


def read_archive() -> Iterator[bytes]:
    """The file's first lines, as far as an archive would go."""
    if small_files.size(PATH):
        with open(PATH, "rb") as file:
            for line in file:
                yield line
                if line == ARCHIVE_END:
                    break


def _pieces(archive: Iterator[bytes], prefs: Prefs) -> Iterator[bytes]:
    """The JSON, a section at a time: a used heap may have no long stretch free."""
    yield from archive
    separator = ""
    for key, value in prefs.items():
        if key != "edids":
            yield f'{separator}"{key}": {json.dumps(value)}'.encode()
            separator = ", "
    yield b"}"

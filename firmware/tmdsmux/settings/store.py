"""Saving the settings, so that a power cut leaves the old or the new and the flash lasts.

A command from the REPL rewrites the settings file. A machine on the control port may command a
hundred times a second for years, so a change from the background goes into a note beside the
file, which costs far less. docs/storage.md does the sums.
"""

import json
import os
from binascii import crc32

from micropython import const

from tmdsmux.settings import changes, notes
from tmdsmux.settings.schema import MAX_BYTES, PATH, RECENT_PATH
from tmdsmux.timing import Countdown, Ration

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from tmdsmux.settings.guard import GuardedFlash
    from tmdsmux.settings.loading import Loaded
    from tmdsmux.settings.schema import Prefs

_NOTE_EVERY_MS = const(1800)
_FILE_EVERY_MS = const(120_000)
_OPEN_FILE_BYTES = const(1152)
_STEP_MS = const(5)
_OVERDUE_MS = const(5000)


class Store:
    """A save of the file takes 30 ms or more, so it calls meanwhile(prefs) between its steps."""

    def __init__(self, loaded: Loaded, flash: GuardedFlash, cramped: bool) -> None:
        self.fault = loaded.fault
        self.behind = False  # flash may not hold the settings in force
        self.meanwhile: Callable[[Prefs], object] = bool
        self._flash = flash
        self._filed, self._crc = loaded.filed, loaded.crc
        self._stored = loaded.prefs
        self._notes = Ration(20, _NOTE_EVERY_MS)
        self._files = Ration(200, _FILE_EVERY_MS)
        self._overdue = Countdown()
        self._cramped = cramped
        self._room: bytes | None = None
        self._keep_room()

    def save(self, prefs: Prefs) -> None:
        """Store `prefs` now, unless flash holds them or the file system is in use."""
        self.put_off(prefs)
        if self.behind and not self._flash.busy:
            self._write(prefs, None)

    def put_off(self, prefs: Prefs) -> None:
        """Leave `prefs` for catch_up()."""
        if self.behind or prefs != self._stored:
            self.behind = True
        else:
            self._stored = prefs  # so that catch_up() need not compare them

    def busy(self) -> bool:
        """Whether a save is waiting for its moment. One that has become a fault is in no hurry."""
        return self.behind and not self.fault

    def settle_fault(self) -> None:
        """Have the next save write, even if nothing has changed: that clears any fault."""
        self.behind = self.behind or bool(self.fault)

    def catch_up(self, prefs: Prefs) -> None:
        """Make a save that was put off or cut short. Allocates nothing if there is none."""
        self._notes.refill()
        self._files.refill()
        if prefs is self._stored and not self.behind:
            return
        try:
            self._save_if_allowed(prefs)
        except (OSError, ValueError) as error:
            self.fault = str(error)
        if self._overdue.expired() and not self.fault:
            cause = "a program is using the files" if self._flash.busy else "they change too often"
            self.fault = f"the latest settings are not stored yet: {cause}"
        elif self.behind and not (self._overdue.running or self.fault):
            self._overdue.start(_OVERDUE_MS)

    def _save_if_allowed(self, prefs: Prefs) -> None:
        self.put_off(prefs)
        if not self.behind or self._flash.busy or not self._notes.refill():
            return
        note = self._note(prefs)
        if (self._notes if note else self._files).take():
            self._write(prefs, note)
            return
        # A preset that has to wait for the file need not hold the routes back.
        rest = dict(prefs, presets=self._stored["presets"])
        note = self._note(rest)
        if note and rest != self._stored and self._notes.take():
            self._write(rest, note)
            self.behind = True

    def _write(self, prefs: Prefs, note: bytes | None) -> None:
        self._room = None
        try:
            if note:
                notes.write(RECENT_PATH, note)
            else:
                self._write_file(prefs)
        except OSError as error:
            raise OSError(f"cannot write {PATH} (is the flash full?): {error}")
        self._stored = prefs
        self._overdue.stop()
        self.fault = None
        self.behind = False
        self._keep_room()

    def _keep_room(self) -> None:
        """An open file needs one stretch of heap, which a cramped board may lack: put one by."""
        try:
            self._room = bytes(_OPEN_FILE_BYTES) if self._cramped else None
        except MemoryError:
            pass  # the save is made, and the next has as good a chance as any

    def _note(self, prefs: Prefs) -> bytes | None:
        if self._crc is None:
            return None
        return notes.encode([self._crc, changes.between(self._filed, prefs)])

    def _write_file(self, prefs: Prefs) -> None:
        self._crc = None  # until this is done, there is no telling which file a note would amend
        crc = size = 0
        pace = Countdown()
        pace.start(0)
        with open(PATH + ".new", "wb") as file:
            for piece in _pieces(prefs):
                if pace.expired():
                    self.meanwhile(prefs)
                    pace.start(_STEP_MS)
                data = piece.encode()
                crc, size = crc32(data, crc), size + len(data)
                if size > MAX_BYTES:
                    raise ValueError(f"the settings would pass {MAX_BYTES} bytes: delete a preset")
                file.write(data)
        self.meanwhile(prefs)
        os.rename(PATH + ".new", PATH)  # atomic in littlefs
        self.meanwhile(prefs)
        notes.remove(RECENT_PATH)
        self._filed, self._crc = prefs, crc


def _pieces(table: dict[str, Any]) -> Iterator[str]:
    """JSON, a section or a preset at a time: a used heap may have no long stretch free."""
    yield "{"
    for i, key in enumerate(table):
        yield (", " if i else "") + json.dumps(key) + ": "
        if key == "presets" and isinstance(table[key], dict):
            yield from _pieces(table[key])
        else:
            yield json.dumps(table[key])
    yield "}"

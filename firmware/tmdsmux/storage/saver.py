"""Saving the settings, so that a power cut leaves a consistent set, and the flash lasts.

There are two kinds of change. docs/storage.md gives the files and the sums of their wear.

Switching (routes, modes, priorities, the lock and the preset in force) takes effect at once, and
succeeds even if the flash is full. It is stored in the small file of routing_record.py:

    STORED --save_routing()--> WAITING --the record is written--> STORED
                               The record is in RAM that outlives a soft reset. It waits for the
                               *ration* (a limit on the rate of writes), or for a pause on the
                               control port. If it cannot be written, that is a fault, and
                               catch_up() tries again.

Any other change has settings_file.py rewrite the whole file, or its command raises and nothing
changes:

    STORED --stage()--> STAGED --commit(): the new file is renamed over the old--> STORED
                               --settle() with no commit(): the new file is removed--> STORED
"""

from micropython import const

from tmdsmux.memory import can_load
from tmdsmux.storage import routing_record, small_files
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.records import Archive, Prefs

_GIVE_WAY_MS = const(1500)
_OVERDUE_MS = const(5000)
_RETRY_MS = const(2000)


class FileState:
    """What is known of the settings file. Only settings_file.py writes this."""

    crc: int
    archive: Archive | None  # None while it is only in flash
    archive_crc: int
    ration: RateLimit
    staged: tuple[Prefs, int, Archive | None] | None = None  # a new file's settings, CRC, archive
    was_full = False  # the last attempt to write the file failed


class Saver:
    """`stored` is the settings that the flash holds. Any `fault` lasts until a write succeeds.

    Writing the file takes 30 ms or more, so meanwhile(prefs) is called as it goes. An erase holds
    off every interrupt, so a poll puts a write off, for up to 1.5 s, while give_way() is true.
    """

    def __init__(self, stored: Prefs, fault: str | None) -> None:
        self.stored = stored
        self.fault = fault
        self.file = FileState()
        self.meanwhile: Callable[[Prefs], object] = bool
        self.give_way: Callable[[], bool] = bool
        self._waiting: Prefs | None = None
        self._ration = RateLimit(60, 1800)
        self._overdue = Countdown()  # from the first change that is waiting
        self._retry = Countdown()

    def follow_file(self, prefs: Prefs) -> None:
        """The settings file has just been replaced by one that holds `prefs`."""
        self.stored = self._waiting = prefs
        self.meanwhile(prefs)
        self._write_record(prefs)  # or a stale record would apply to a later, identical file

    def save_routing(self, prefs: Prefs, now: bool) -> None:
        """Store the routing record: `now` if the ration allows, and otherwise in catch_up()."""
        if not self._waiting:
            if prefs == self.stored:
                self.stored = prefs  # so that catch_up() need not compare them
                return
            self._overdue.start(_OVERDUE_MS)
        self._waiting = prefs
        routing_record.put_in_ram(routing_record.encode(prefs, self.file.crc))
        if now and can_load() and self._ration.allows():
            self._write_record(prefs)

    def busy(self) -> bool:
        """Whether a record is waiting to be written. With a fault, two polls a second will do."""
        return bool(self._waiting) and not self.fault

    def catch_up(self, prefs: Prefs) -> None:
        """Make a save that was put off, or that Ctrl-C cut short. With none, allocates nothing."""
        if prefs is not (self._waiting or self.stored):
            self.save_routing(prefs, False)
        if not self._waiting or self._retry.counting() or not self._ration.allows():
            return
        if not can_load():
            if self._overdue.expired():
                self.fault = "the latest routes are not stored yet: a program is using the files"
        elif not (self._overdue.left_ms() > _OVERDUE_MS - _GIVE_WAY_MS and self.give_way()):
            self._write_record(prefs)

    def _write_record(self, prefs: Prefs) -> None:
        try:
            small_files.write(routing_record.PATH, routing_record.encode(prefs, self.file.crc))
        except OSError as error:
            self.fault = f"the latest routes are not stored yet (is the flash full?): {error}"
            self._retry.start(_RETRY_MS)
            return
        self._ration.take()
        routing_record.clear_ram()
        self.stored, self._waiting, self.fault = prefs, None, None


def is_only_switching(old: Any, new: Any) -> bool:
    """Whether the routing record can hold all that differs between two sets of settings."""
    for key in new:
        if new[key] is not old[key] and key not in routing_record.KEYS and new[key] != old[key]:
            return False
    return True

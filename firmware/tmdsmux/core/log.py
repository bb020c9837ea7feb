"""The event log, and the callbacks that listen to it. The background never prints."""

from time import ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.settings.guard import GuardedFlash

    Event = dict[str, Any]
    _Entry = tuple[int, int, int, str, str, int | None, int | None]

_EVENTS = const(48)
_TEXT = const(160)
_LISTENERS = const(8)


class Log:
    def __init__(self) -> None:
        self.listeners: list[Callable[[Event], object]] = []
        self.unheard: list[_Entry] = []
        self.shares: dict[str, int] = {}  # the most of a kind, so that a flood leaves the others
        self._entries: list[_Entry] = []
        self._count = 0
        self._ticks = ticks_ms()
        self._seconds = 0  # apart from the milliseconds, to stay a small integer for 34 years
        self._ms = 0

    def keep_time(self) -> None:
        """Call this at least every six days."""
        now = ticks_ms()
        ms = self._ms + ticks_diff(now, self._ticks)
        self._ticks = now
        self._seconds += ms // 1000
        self._ms = ms % 1000

    def add(
        self, kind: str, text: str, input: int | None = None, output: int | None = None
    ) -> None:
        self.keep_time()
        self._count += 1
        entry = (self._count, self._seconds, self._ms, kind, text[:_TEXT], input, output)
        if kind in self.shares:
            alike = [old for old in self._entries if old[3] == kind]
            if len(alike) >= self.shares[kind]:
                self._entries.remove(alike[0])
        _append(self._entries, entry)
        if self.listeners and kind != "callback":  # a callback's failure would feed itself
            _append(self.unheard, entry)

    def listen(self, callback: Callable[[Event], object] | None) -> None:
        """Add a listener. None removes them all."""
        if callback is None:
            self.listeners = []
        elif not callable(callback):
            raise ValueError("callback must be a function of one event, or None to remove all")
        elif callback not in self.listeners:
            if len(self.listeners) >= _LISTENERS:
                raise ValueError(f"there can be {_LISTENERS} callbacks; None removes them all")
            self.listeners.append(callback)

    def events(self) -> list[Event]:
        return [_event(entry) for entry in self._entries[:]]

    def notify(self) -> None:
        """Tell the listeners. What they cause in turn waits for the next poll."""
        entries, self.unheard = self.unheard, []
        for entry in entries:
            for listener in self.listeners:
                try:
                    listener(_event(entry))
                except (Exception, SystemExit) as error:
                    self.add("callback", f"on_change callback raised {error!r}")


class Notifier:
    """Calls the listeners from a poll, but not one that has interrupted the file system."""

    def __init__(self, log: Log, flash: GuardedFlash) -> None:
        self._log = log
        self._flash = flash

    def busy(self) -> bool:
        return bool(self._log.unheard)

    def poll(self) -> None:
        if not self._flash.busy:
            self._log.notify()


def _append(entries: list[_Entry], entry: _Entry) -> None:
    if len(entries) >= _EVENTS:
        del entries[0]
    entries.append(entry)


def _event(entry: _Entry) -> Event:
    serial, seconds, ms, kind, text, input, output = entry
    return {
        "serial": serial,
        "time_ms": seconds * 1000 + ms,
        "kind": kind,
        "text": text,
        "input": input,
        "output": output,
    }

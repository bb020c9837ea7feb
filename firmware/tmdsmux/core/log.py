"""The event log, and the callbacks that listen to it. A poll logs, and never prints."""

from micropython import const

from tmdsmux.timing import uptime

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.records import Event

    Text = str | Callable[[], str]  # a function is called, within a job, when the event is read
    # An event's serial, seconds, milliseconds, kind, text, input, output, what and cause
    _Entry = tuple[int, int, int, str, Text, int | None, int | None, str, str | None]

_EVENTS = const(48)
_TEXT = const(160)


class Log:
    """The last 48 events. As a task of the poller, the log passes new events to its `listeners`."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[Event], object]] = []
        self.shares: dict[str, int] = {}  # kind: its most entries, so it cannot fill the log
        self._entries: list[_Entry] = []
        self._unheard: list[_Entry] = []  # the listeners have yet to be told of these
        self._count = 0

    def add(
        self,
        kind: str,
        what: str,
        text: Text,
        input: int | None = None,
        output: int | None = None,
        cause: str | None = None,
    ) -> None:
        """docs/reference.md lists every `kind`, `what` and `cause`."""
        uptime.update()
        self._count += 1
        text = text[:_TEXT] if isinstance(text, str) else text
        entry = (self._count, uptime.seconds, uptime.ms, kind, text, input, output, what, cause)
        if kind in self.shares:
            alike = [old for old in self._entries if old[3] == kind]
            if len(alike) >= self.shares[kind]:
                self._entries.remove(alike[0])
        _append(self._entries, entry)
        if self.listeners and kind != "callback":  # or a failing callback would never stop
            _append(self._unheard, entry)

    def events(self) -> list[Event]:
        from tmdsmux.memory import job  # not above: the first picture would wait for it to load

        with job():
            return [_event(entry) for entry in self._entries[:]]

    def busy(self) -> bool:
        return bool(self._unheard)

    def poll(self) -> None:
        """Call the listeners. Any events that they cause wait for the next poll."""
        from tmdsmux.memory import can_load, job

        for _ in range(len(self._unheard) if can_load() else 0):
            with job():
                event = _event(self._unheard.pop(0))
            for listener in self.listeners:
                try:
                    if hasattr(listener(event.copy()), "throw"):
                        raise TypeError("it is async, so it cannot run")
                except (Exception, SystemExit) as error:
                    self.add("callback", "raised", f"on_change callback raised {error!r}")


def _append(entries: list[_Entry], entry: _Entry) -> None:
    if len(entries) >= _EVENTS:
        del entries[0]
    entries.append(entry)


def _event(entry: _Entry) -> Event:
    serial, seconds, ms, kind, text, input, output, what, cause = entry
    return {
        "serial": serial,
        "time_ms": seconds * 1000 + ms,
        "kind": kind,
        "text": text if isinstance(text, str) else text(),
        "input": input,
        "output": output,
        "what": what,
        "cause": cause,
    }

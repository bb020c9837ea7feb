"""sw.cec_send() and sw.cec_monitor()."""

from time import sleep_ms

from micropython import const

from tmdsmux.drivers.cec import SENT
from tmdsmux.drivers.cec_receiver import RECEIVED
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.link import Link
    from tmdsmux.fronts.cec.service import Service

_LISTEN_MS = const(60_000)  # with every setting off, after a command
_MOST_WAIT_MS = const(4500)  # well inside the watchdog's time, should a callback be the caller
_LONGEST_TEXT = const(80)


def send(service: Service, text: str, output: Output) -> bool:
    frame = _parsed(text)
    screens = [screen for screen in service.screens if screen.link.output is output]
    if not screens:
        raise ValueError(f"output {output.number} has no CEC: its TPD12S016 has no cec_a")
    link, exclusively = screens[0].link, screens[0].core.poller.exclusively
    outcomes: list[str] = []

    def sent(outcome: str) -> None:
        outcomes.append(outcome)
        if outcome == SENT:  # it means what it would from any other device
            link.tell(frame)

    exclusively(lambda: _borrow(link))
    exclusively(lambda: link.post("command", frame, sent))
    if not wait_until(service, lambda: outcomes):
        exclusively(lambda: link.withdraw("command"))
    return outcomes == [SENT]


def monitor(service: Service) -> list[dict[str, Any]]:
    from tmdsmux.fronts.cec.words import for_the_monitor, spelled

    def collect() -> list[tuple[int, str, bytes]]:
        journal = service.screens[0].link.journal
        if not journal.monitoring.running:
            journal.monitored.clear()
        for screen in service.screens:
            _borrow(screen.link)
            screen.poll()
            screen.link.journal.monitoring.start(_LISTEN_MS)
        events = journal.monitored[:]
        journal.monitored.clear()
        return events

    return [
        {
            "output": output,
            "frame": spelled(frame),
            "text": for_the_monitor(how, frame),
            "acknowledged": how in (RECEIVED, SENT),
        }
        for output, how, frame in service.screens[0].core.poller.exclusively(collect)
    ]


def wait_until(service: Service, is_over: Callable[[], object]) -> bool:
    """Switching goes on meanwhile. We poll as well, for no timer runs inside a callback."""
    limit = Countdown()
    limit.start(_MOST_WAIT_MS)
    while not (is_over() or limit.stop_if_due()):
        sleep_ms(5)
        for screen in service.screens:
            screen.core.poller.exclusively(screen.poll)
    return bool(is_over())


def _borrow(link: Link) -> None:
    """Open it now, or raise, and keep it so for a while whatever the settings are."""
    link.open()
    link.lease.start(_LISTEN_MS)


def _parsed(text: object) -> bytes:
    """A frame as a user gave it. Spaces do as well as colons."""
    given = text[:_LONGEST_TEXT] if isinstance(text, str) else text
    words = given.replace(":", " ").lower().split() if isinstance(given, str) else []
    in_hex = all(len(word) == 2 and not word.strip("0123456789abcdef") for word in words)
    if not (1 <= len(words) <= 16 and in_hex and given == text):
        raise ValueError(f'frame must be 1 to 16 bytes in hex, such as "f0:36", not {given!r}')
    return bytes([int(word, 16) for word in words])

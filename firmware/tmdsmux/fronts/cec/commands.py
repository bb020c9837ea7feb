"""sw.cec_send() and sw.cec_monitor()."""

from time import sleep_ms

from micropython import const

from tmdsmux.drivers.cec import SENT
from tmdsmux.drivers.cec_receiver import RECEIVED
from tmdsmux.fronts.cec.adapter import LOAN_MS
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.journal import Monitored
    from tmdsmux.fronts.cec.service import Service

# Well within the watchdog's 8 s, because nothing feeds the watchdog while a callback waits.
_MOST_WAIT_MS = const(4500)
_LONGEST_TEXT = const(80)


def send(service: Service, text: str, output: Output) -> bool:
    frame = _parsed(text)
    adapters = [each.adapter for each in service.televisions if each.output is output]
    if not adapters:
        raise ValueError(f"output {output.number} has no CEC: its TPD12S016 has no cec_a")
    adapter, exclusively = adapters[0], service.core.poller.exclusively
    outcomes: list[str] = []

    def on_outcome(outcome: str) -> None:
        outcomes.append(outcome)
        if outcome == SENT:  # the switch acts on the frame as if another device had sent it
            adapter.deliver(frame)

    exclusively(adapter.lend)
    exclusively(lambda: adapter.post("command", frame, on_outcome))
    if not wait_until(service, lambda: outcomes):
        exclusively(lambda: adapter.withdraw("command"))
    return outcomes == [SENT]


def monitor(service: Service) -> list[dict[str, Any]]:
    from tmdsmux.fronts.cec.words import for_the_monitor, spelled

    def collect() -> list[Monitored]:
        journal = service.televisions[0].adapter.journal
        if not journal.monitoring.counting():
            journal.monitored.clear()
        for television in service.televisions:
            television.adapter.lend()
            television.poll()
            television.adapter.journal.monitoring.start(LOAN_MS)
        events = journal.monitored[:]
        journal.monitored.clear()
        return events

    return [
        {
            "output": output,
            "frame": spelled(frame),
            "text": for_the_monitor(outcome, frame),
            "acknowledged": outcome in (RECEIVED, SENT),
        }
        for output, outcome, frame in service.core.poller.exclusively(collect)
    ]


def wait_until(service: Service, is_over: Callable[[], object]) -> bool:
    """Wait while switching goes on. Returns False if the time ran out first.

    The wires are polled here too, because no poll runs if the caller is an on_change() callback.
    """
    limit = Countdown()
    limit.start(_MOST_WAIT_MS)
    while not (is_over() or limit.expired()):
        sleep_ms(5)
        for television in service.televisions:
            service.core.poller.exclusively(television.poll)
    return bool(is_over())


def _parsed(text: object) -> bytes:
    """A frame from the hex that a user gave, with colons or spaces between the bytes."""
    given = text[:_LONGEST_TEXT] if isinstance(text, str) else text
    words = given.replace(":", " ").lower().split() if isinstance(given, str) else []
    in_hex = all(len(word) == 2 and not word.strip("0123456789abcdef") for word in words)
    if not (1 <= len(words) <= 16 and in_hex and given == text):
        raise ValueError(f'frame must be 1 to 16 bytes in hex, such as "f0:36", not {given!r}')
    return bytes([int(word, 16) for word in words])

"""After a power cut, returning outputs in the "hold" and "last" modes to the inputs that they had.

Sources take longer to start than the switch. So for a minute after a cold start, a source that was
live before the cut gets its old place back when it arrives.
"""

from micropython import const

from tmdsmux.memory import can_load
from tmdsmux.storage import small_files
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.choose.chooser import Chooser
    from tmdsmux.core.ports import Ports
    from tmdsmux.core.sense.sense import Sense

# The file is [[the input that each output holds, or 0], [the live inputs, oldest first]].
PATH = "/tmdsmux.shown"
_GRACE_MS = const(60_000)
# A change is stored once it has lasted this long. In a power cut, sources may go down just before
# the switch does, and that must not be stored.
_STEADY_MS = const(3000)


class Resume:
    """A task that keeps the file up to date, and ends the minute's wait that start-up began."""

    def __init__(self, ports: Ports, sense: Sense, chooser: Chooser) -> None:
        self._outputs = ports.outputs
        self._sense = sense
        self._chooser = chooser
        self._stored = self._wanted = small_files.read(PATH)
        self._rules = [output.choice.rule for output in ports.outputs]
        self._grace = Countdown()
        self._grace.start(_GRACE_MS)
        self._steady = Countdown()
        self._limit = RateLimit(20, 30_000)

    def watch(self) -> None:
        arrived = self._sense.arrived
        rules = [output.choice.rule for output in self._outputs]
        held, order = [], []
        for output in self._outputs:
            rule, chosen = output.choice.rule, output.choice.chosen
            mode = None if rule["input"] or not chosen else rule["auto"]
            held.append(chosen if mode == "hold" else 0)
            if mode == "last":
                # Of inputs that came live together, the one on show counts as the latest.
                order = [n for _, _, n in sorted([(arrived[n], n == chosen, n) for n in arrived])]
        if (order or any(held)) and [held, order] != self._wanted:
            self._wanted = [held, order]
            # A change that a command made is no sign of a power cut, so it is stored at once.
            self._steady.start(_STEADY_MS if rules == self._rules else 0)
        self._rules = rules

    def busy(self) -> bool:
        if self._grace.running:
            return self._grace.expired() or not self._is_waiting()
        return self._wanted != self._stored and self._limit.allows() and not self._steady.counting()

    def poll(self) -> None:
        if self._grace.running:
            self._end_grace()
        elif can_load() and self._limit.take():
            try:
                small_files.write(PATH, small_files.encode(self._wanted) or b"")
            except OSError:
                return  # the flash is full. The next try comes when the limit allows.
            self._stored = self._wanted

    def _is_waiting(self) -> bool:
        for output in self._outputs:
            if output.choice.awaited:
                return True
        return bool(self._sense.expected)

    def _end_grace(self) -> None:
        self._grace.stop()
        self._sense.expect(())
        for output in self._outputs:
            self._chooser.await_input(output, None)

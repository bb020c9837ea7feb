"""What has happened on one wire, for the log, the monitor and the warnings.

Events are kept as bytes, and words.py puts them into text only when somebody reads them.
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, REFUSED, SENT
from tmdsmux.drivers.cec_receiver import RECEIVED, UNANSWERED
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.log import Log

    # The driver's outcome for a bad frame, such as "damaged"; or an address that two devices claim.
    Trouble = str | int
    LogText = Callable[[int, Trouble, bytes, int | None], str]  # calls words.for_the_log()
    Monitored = tuple[int, str, bytes]  # an output's number, the driver's outcome, and the frame

_MONITOR_FRAMES = const(32)
_WARN_MS = const(60_000)


class Journal:
    """Until the timer `monitoring` runs out, frames also go in `monitored`, which wires share."""

    def __init__(
        self, log: Log, log_text: LogText, output: int, monitored: list[Monitored]
    ) -> None:
        self.monitoring = Countdown()
        self.monitored = monitored
        self._troubles: dict[Trouble, Countdown] = {}
        self._log = log
        self._log_text = log_text
        self._output = output

    def record(self, outcome: str, frame: bytes) -> None:
        """Take one of the driver's events."""
        ours = outcome in (SENT, REFUSED, BLOCKED)
        if not (ours or outcome in (RECEIVED, UNANSWERED)):
            self.warn(outcome)
        elif len(frame) > 1:  # polls are not logged, as a television sends them again and again
            self.log("sent" if ours else "heard", outcome, frame, None)
        if self.monitoring.counting():
            del self.monitored[: -_MONITOR_FRAMES + 1]
            self.monitored.append((self._output, outcome, frame))

    def log(self, what: str, detail: Trouble, frame: bytes, input: int | None) -> None:
        """Log an event of type `what`. words.for_the_log() explains the other arguments."""
        text, output = self._log_text, self._output  # the event must not keep this object alive
        self._log.add("cec", what, lambda: text(output, detail, frame, input), input, output, "cec")

    def warn(self, trouble: Trouble) -> None:
        """Keep a warning up for the next minute. It is logged only if it was not up already."""
        if trouble not in self.troubles():
            self._troubles[trouble] = Countdown()
            self.log("trouble", trouble, b"", None)
        self._troubles[trouble].start(_WARN_MS)

    def troubles(self) -> list[Trouble]:
        """The warnings of the last minute."""
        return [trouble for trouble, timer in list(self._troubles.items()) if timer.counting()]

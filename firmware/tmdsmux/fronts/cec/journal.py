"""What has happened on one wire. It is put into words only when somebody reads it."""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, REFUSED, SENT
from tmdsmux.drivers.cec_receiver import RECEIVED, UNANSWERED
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.log import Log

    Trouble = str | int  # one of the receiver's words, or an address that two devices claim
    Words = Callable[[int, Trouble, bytes, int | None], str]  # as words.py's for_the_log

_MONITOR_FRAMES = const(32)
_WARN_MS = const(60_000)


class Journal:
    """The wires share `monitored`, which is added to while `monitoring` runs."""

    def __init__(
        self, log: Log, words: Words, output: int, monitored: list[tuple[int, str, bytes]]
    ) -> None:
        self.troubles: dict[Trouble, Countdown] = {}
        self.monitoring = Countdown()
        self.monitored = monitored
        self._log = log
        self._words = words
        self._output = output

    def record(self, how: str, frame: bytes) -> None:
        """One of the driver's events."""
        ours = how in (SENT, REFUSED, BLOCKED)
        if not (ours or how in (RECEIVED, UNANSWERED)):
            self.warn(how)
        elif len(frame) > 1:  # a television polls every address, again and again
            self.note("sent" if ours else "heard", how, frame, None)
        if self.monitoring.running:
            del self.monitored[: -_MONITOR_FRAMES + 1]
            self.monitored.append((self._output, how, frame))

    def note(self, what: str, detail: Trouble, frame: bytes, input: int | None) -> None:
        words, output = self._words, self._output
        self._log.add(
            "cec", what, lambda: words(output, detail, frame, input), input, output, "cec"
        )

    def warn(self, trouble: Trouble) -> None:
        """It stands for a minute after it was last given, and is logged only when it is new."""
        if trouble not in self.troubles:
            self.troubles[trouble] = Countdown()
            self.note("trouble", trouble, b"", None)
        self.troubles[trouble].start(_WARN_MS)

    def expire(self) -> None:
        """Allocates nothing."""
        self.monitoring.stop_if_due()
        for trouble in self.troubles:
            if self.troubles[trouble].stop_if_due():
                del self.troubles[trouble]
                return

"""What has happened on the wires: for the log, for the warnings, and for a monitor."""

from micropython import const

from tmdsmux.drivers.cec import SENT
from tmdsmux.drivers.cec_receiver import DAMAGED, OVERRUN, RECEIVED, STUCK, TOO_LONG
from tmdsmux.fronts.cec.messages import spelled
from tmdsmux.fronts.cec.words import described
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.log import Log

_LOG_SHARE = const(16)
_MONITOR_FRAMES = const(32)
_WARN_MS = const(60_000)

_TROUBLES = {
    DAMAGED: "a frame was cut short, or damaged by noise",
    TOO_LONG: "a device sent a frame of more than 16 bytes",
    OVERRUN: "frames came while the switch was busy for seconds, and some were lost",
    STUCK: "the wire was held low",
}


class Journal:
    """`monitored` is None unless a monitor is collecting."""

    def __init__(self, log: Log) -> None:
        self.monitored: list[dict[str, Any]] | None = None
        self._log = log
        self._warnings: dict[str, Countdown] = {}
        log.shares["cec"] = _LOG_SHARE

    def record(self, output: int, how: str, frame: bytes) -> None:
        """One of the driver's events."""
        if how in _TROUBLES:
            text = _TROUBLES[how]
            self.warn(output, text)
        else:
            text = described(frame) + ("" if how == RECEIVED else f" ({how})")
            if len(frame) > 1:  # a television polls every address, again and again
                self.note(output, f"{text} [{spelled(frame)}]")
        if self.monitored is not None:
            del self.monitored[: -_MONITOR_FRAMES + 1]
            entry = {"output": output, "frame": spelled(frame), "text": text}
            self.monitored.append(dict(entry, acknowledged=how in (RECEIVED, SENT)))

    def note(self, output: int, text: str, input: int | None = None) -> None:
        self._log.add("cec", "cec", f"CEC {output}: {text}", input, output)

    def warn(self, output: int, text: str) -> None:
        """It stands for a minute after it was last given, and is logged only when it is new."""
        warning = f"CEC on output {output}: {text}"
        if warning not in self._warnings:
            self._warnings[warning] = Countdown()
            self.note(output, text)
        self._warnings[warning].start(_WARN_MS)

    def warnings(self) -> list[str]:
        return sorted(self._warnings)

    def expire(self) -> None:
        """Allocates nothing."""
        for warning in self._warnings:
            if self._warnings[warning].expired():
                del self._warnings[warning]
                return

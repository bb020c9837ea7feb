"""What is plugged in to the board: sources and displays."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from muxctl.sim.signal import SPARKLES, Signal

if TYPE_CHECKING:
    from muxctl.sim.circuit import Circuit

_FORGET_MS = 100  # of low HPD
_FIRST_READ_MS = 30  # after HPD
_READ_MS = 25
_RETRY_MS = 75
_TRIES = 3


class Source:
    """A source reads the EDID when HPD rises after 100 ms low, and at no other time.

    A `lazy` one sends no clock until it has read one. Change these through the bench, which
    lets the circuit know.
    """

    def __init__(self, number: int, circuit: "Circuit") -> None:
        self.number = number
        self.plugged = False
        self.gives_5v = True
        self.awake = True
        self.lazy = False
        self.content = "picture"
        self.clock_mhz = 148.5
        self.cable_m = 2.0

        self.hpd = False
        self.hpd_falls = 0
        self.edid: bytes | None = None
        self.reads = 0
        self.transfer_since_us: float | None = None
        self._circuit = circuit
        self._fresh = True  # the next rise of HPD starts a read
        self._reading: Display | None = None

    @property
    def signal(self) -> Signal | None:
        if not (self.plugged and self.awake) or (self.lazy and self.edid is None):
            return None
        return Signal(self.number, self.content, self.clock_mhz, self.cable_m)

    @property
    def display(self) -> "Display | None":
        """The display at the other end of its DDC."""
        return self._circuit.ddc_of(self.number) if self.plugged else None

    def __repr__(self) -> str:
        state = (
            f"hpd={self.hpd}, has an EDID: {self.edid is not None}" if self.plugged else "unplugged"
        )
        return f"<source {self.number}: {state}>"

    def use_ddc(self, ms: float) -> None:
        """Keep the DDC busy for a while, as HDCP does."""
        self.transfer_since_us = self._circuit.time.now_us
        self._after(ms, self._end_transfer)
        self._circuit.settle()

    def settle(self) -> None:
        hpd = self.plugged and self._circuit.hpd_of(self.number)
        if self._reading and not (hpd and self.display is self._reading):
            self._reading = None
        if hpd == self.hpd:
            return
        self.hpd = hpd
        if not hpd:
            self.hpd_falls += 1
            falls = self.hpd_falls
            self._after(_FORGET_MS, lambda: self._forget(falls))
        elif self._fresh:
            self._fresh = False
            self._after(_FIRST_READ_MS, lambda: self._begin_read(_TRIES))

    def _forget(self, falls: int) -> None:
        if falls == self.hpd_falls and not self.hpd:
            self.edid, self._fresh = None, True

    def _begin_read(self, tries: int) -> None:
        if self._fresh or self.edid is not None:
            return
        display = self.display
        self._reading = display if self.hpd and display and display.answers else None
        if self._reading:
            self.transfer_since_us = self._circuit.time.now_us
        self._after(_READ_MS, lambda: self._end_read(tries))

    def _end_read(self, tries: int) -> None:
        self._end_transfer()
        if self._reading:
            self.edid, self._reading = self._reading.edid, None
            self.reads += 1
        elif tries > 1:
            self._after(_RETRY_MS, lambda: self._begin_read(tries - 1))

    def _end_transfer(self) -> None:
        self.transfer_since_us = None

    def _after(self, ms: float, action: Callable[[], None]) -> None:
        self._circuit.after(ms, action)


class Display:
    """It raises HPD while it has 5 V, and answers on DDC `answer_ms` later."""

    def __init__(self, number: int, circuit: "Circuit") -> None:
        self.number = number
        self.plugged = False
        self.edid = b""
        self.answer_ms = 0.0
        self.hpd = False
        self._circuit = circuit
        self._hpd_since_us = 0.0

    @property
    def signal(self) -> Signal | None:
        return self._circuit.picture(self.number) if self.plugged else None

    @property
    def source(self) -> int | str | None:
        """Whose picture it really receives: an input's number, "video", or None."""
        signal = self.signal
        return signal.origin if signal and signal.content != "garbage" else None

    @property
    def sparkles(self) -> bool:
        signal = self.signal
        return signal is not None and signal.ber > SPARKLES

    @property
    def answers(self) -> bool:
        waited_us = self._circuit.time.now_us - self._hpd_since_us
        return self.hpd and bool(self.edid) and waited_us >= 1000 * self.answer_ms

    def settle(self) -> None:
        hpd = self.plugged and self._circuit.output_5v(self.number)
        if hpd and not self.hpd:
            self._hpd_since_us = self._circuit.time.now_us
        self.hpd = hpd

    def __repr__(self) -> str:
        shows = "unplugged" if not self.plugged else f"source={self.source!r}"
        return f"<display {self.number}: {shows}>"

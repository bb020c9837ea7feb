"""One source's side of hot-plug: which EDID it holds, and the HPD pulse when that is the wrong one.

A source reads an EDID when HPD rises after 100 ms low, and at no other time.

    LOW --HPD rises--> READING --1 s--> SETTLED --what it sees changes--> OWED
     ^                                     |                                |
     +------120 ms------ COOLING <--HPD falls                           all is still
     +------120 ms------ PULSING <------------------------------------------+
"""

from micropython import const

from tmdsmux.timing import Countdown

LOW = const(0)  # its HPD has been low for long enough: it will read as soon as that rises
READING = const(1)
SETTLED = const(2)
COOLING = const(3)  # its HPD is low, though not yet for long enough
OWED = const(4)  # a pulse
PULSING = const(5)

# What a source sees is an output's number, for that display, or one of these.
DARK = const(-1)  # its HPD is low
NOTHING = const(0)  # it has HPD, and no DDC
STORE = const(9)
_AS_FOUND = const(10)  # after a soft reset: whatever it turns out to be joined to
_ELSEWHERE = const(11)  # after a soft reset: some display that it is not joined to

_PULSE_MS = const(120)
_READ_MS = const(1000)
_OWED_MS = const(2000)  # at most, however much is going on


class Handshake:
    """`view` is what the source is joined to, and `seen` what it last read, or NOTHING."""

    def __init__(self) -> None:
        self.state = SETTLED
        self.view = self.seen = NOTHING
        self._timer = Countdown()

    def follow(self, view: int, at_once: bool) -> None:
        """Move on, now that the source has this view. `at_once`: a pulse need not wait."""
        state = self.state
        self.view = view
        if self.seen == _AS_FOUND:
            self.seen = max(view, NOTHING)
        if state == PULSING:
            return
        if view <= NOTHING:
            if state in (READING, OWED):
                self.seen = NOTHING  # it may not have finished
            if view == NOTHING:
                self._enter(SETTLED)
            elif state not in (LOW, COOLING):
                self._enter(COOLING, _PULSE_MS)
        elif state == LOW:
            self.seen = view
            self._enter(READING, _READ_MS)
        elif view != self.seen:
            self.seen = NOTHING
            if at_once:
                self.pulse()
            elif state != OWED:
                self._enter(OWED, _OWED_MS)
        elif state == COOLING:  # it may have been low for just long enough
            self._enter(READING, _READ_MS)

    def expire(self, still: bool) -> bool:
        """Look at the timer, and say whether the state changed. `still`: a pulse may go now."""
        state = self.state
        if not (self._timer.expired() or (state == OWED and still)):
            return False
        if state == OWED:
            self.pulse()
        elif state == READING:
            self._enter(SETTLED)
        else:
            self.assume_low()
        return True

    def busy(self) -> bool:
        return self._timer.running

    def pulse(self) -> None:
        self.seen = NOTHING
        if self.state != PULSING:  # COOLING does not count: an empty input's HPD may be high
            self._enter(PULSING, _PULSE_MS)

    def finish_reading(self) -> None:
        if self.state == READING:
            self._enter(SETTLED)

    def forget(self) -> None:
        """What it has read is out of date."""
        self.seen = NOTHING

    def forget_display(self, number: int) -> None:
        if self.seen in (number, _ELSEWHERE):
            self.seen = NOTHING

    def assume_low(self) -> None:
        self.seen = NOTHING
        self._enter(LOW)

    def upset(self) -> None:
        """The hardware was not as we left it, so it may have seen anything."""
        self.seen = NOTHING
        self._enter(SETTLED)

    def summary(self, has_store: bool) -> int:
        """In two bits, for adopt() after a soft reset."""
        if self.seen == NOTHING:
            return 0 if self.state == LOW else 1
        if self.seen == self.view != STORE:
            return 2
        return 3 if self.seen == STORE or not has_store else 1

    def adopt(self, summary: int, has_store: bool, outputs: int) -> None:
        elsewhere = STORE if has_store else 1 if outputs == 1 else _ELSEWHERE
        self.seen = (NOTHING, NOTHING, _AS_FOUND, elsewhere)[summary]
        self._enter(SETTLED if summary else LOW)

    def _enter(self, state: int, ms: int = 0) -> None:
        if ms:
            self._timer.start(ms)
        self.state = state
        if not ms:
            self._timer.stop()

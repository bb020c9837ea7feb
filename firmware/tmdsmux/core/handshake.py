"""One source's side of hot-plug: which EDID it holds, and the HPD pulse when that is the wrong one.

A source can be relied on to read an EDID only when HPD rises after 100 ms low.

    LOW --HPD rises--> READING --1 s--> SETTLED --its DDC is moved------> OWED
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

# What a source is joined to is an output's number, for that display, or one of these.
NO_HPD = const(-1)
NO_DDC = const(0)  # it has HPD, but nothing to read
STORE = const(9)  # its EDID store
_AS_FOUND = const(10)  # after a soft reset: whatever it turns out to be joined to
_ELSEWHERE = const(11)  # after a soft reset: some display that it is not joined to

_PULSE_MS = const(120)
_READ_MS = const(1000)
_FINISH_MS = const(200)  # a read, and one retry
_PROMPT_MS = const(40)
_OWED_MS = const(2000)  # at most, however much is going on


class Handshake:
    """`joined_to` is what the source can read now, and `read_from` what it last did, or NO_DDC."""

    def __init__(self) -> None:
        self.state = SETTLED
        self.joined_to = self.read_from = NO_DDC
        self._kept = False  # it has a display's EDID, which counts as its store's
        self._timer = Countdown()

    def follow(self, target: int, at_once: bool) -> None:
        """Move on, now that the source is joined to `target`. `at_once`: a pulse need not wait."""
        state = self.state
        self.joined_to = target
        if self.read_from == _AS_FOUND:
            self.read_from = max(target, NO_DDC)
        if state == PULSING:
            return
        if target <= NO_DDC:
            if state in (READING, OWED):
                self.read_from = NO_DDC  # it may not have finished
            if target == NO_DDC:
                self._enter(SETTLED)
            elif state not in (LOW, COOLING):
                self._enter(COOLING, _PULSE_MS)
        elif state == LOW:
            self.read_from, self._kept = target, False
            self._enter(READING, _READ_MS)
        elif target != self.read_from:
            self.read_from = NO_DDC
            if at_once:
                self.pulse()
            elif state != OWED:
                self._enter(OWED, _OWED_MS)
        elif state == COOLING:  # it may have been low for just long enough
            self._enter(READING, _READ_MS)

    def expire(self, still: bool) -> bool:
        """Look at the timer, and say whether the state changed. `still`: a pulse may go now."""
        state = self.state
        if not (self._timer.stop_if_due() or (state == OWED and still)):
            return False
        if state == OWED:
            self.pulse()
        elif state == READING:
            self._enter(SETTLED)
        else:
            self.assume_low()
        return True

    def is_about_to_read(self) -> bool:
        """HPD has only just risen, so its transfer could begin at any moment."""
        return self.state == READING and self._timer.left_ms() > _READ_MS - _PROMPT_MS

    def busy(self) -> bool:
        return self._timer.running

    def pulse(self) -> None:
        self.read_from = NO_DDC
        if self.state != PULSING:  # COOLING does not count: an empty input's HPD may be high
            self._enter(PULSING, _PULSE_MS)

    def expect_reading(self) -> None:
        """It may be reading, though HPD has not moved."""
        if self.state == SETTLED and self.joined_to > NO_DDC:
            self._enter(READING, _READ_MS)

    def expect_to_finish(self) -> None:
        """Its clock has come. Most sources have read by then, and the rest are about to."""
        if self.state == READING:
            self._enter(READING, _FINISH_MS)

    def holds_display_edid(self) -> bool:
        """Or is about to."""
        return NO_DDC < self.joined_to < STORE or (self._kept and self.read_from == STORE)

    def keep_display_edid(self, leaving: bool) -> None:
        """Count a display's EDID as its store's, if it is `leaving` one or has done so already."""
        has_read = NO_DDC < self.joined_to < STORE and self.state == SETTLED
        if (leaving and has_read) or self.read_from == _AS_FOUND:
            self.read_from, self._kept = STORE, True

    def forget(self) -> None:
        """What it has read is out of date."""
        self.read_from = NO_DDC

    def forget_display(self, number: int) -> None:
        if self.read_from in (number, _ELSEWHERE):
            self.read_from = NO_DDC

    def assume_low(self) -> None:
        self.read_from = NO_DDC
        self._enter(LOW)

    def invalidate(self) -> None:
        """The hardware was not as we left it, so it may have seen anything."""
        self.read_from = NO_DDC
        self._enter(SETTLED)

    def summary(self, has_store: bool) -> int:
        """In two bits, for adopt() after a soft reset."""
        if self.read_from == NO_DDC:
            return 0 if self.state == LOW else 1
        if self.read_from == self.joined_to != STORE or (self._kept and self.read_from == STORE):
            return 2
        return 3 if self.read_from == STORE or not has_store else 1

    def adopt(self, summary: int, has_store: bool, outputs: int) -> None:
        elsewhere = STORE if has_store else 1 if outputs == 1 else _ELSEWHERE
        self.read_from = (NO_DDC, NO_DDC, _AS_FOUND, elsewhere)[summary]
        self._enter(SETTLED if summary else LOW)

    def _enter(self, state: int, ms: int = 0) -> None:
        if ms:
            self._timer.start(ms)
        self.state = state
        if not ms:
            self._timer.stop()

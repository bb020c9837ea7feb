"""Which EDID one source holds, and the HPD pulse that makes it read again when that EDID is wrong.

A source can be relied on to read an EDID only when HPD rises after 100 ms low. A pulse may blank a
picture, so it can wait for a *lull*: a short time in which no cable or route has changed.

    LOW --HPD rises--> READING --1 s--> SETTLED --its DDC is moved------> OWED
     ^                                     |                                |
     +------120 ms------ COOLING <--HPD falls                           no more changes
     +------120 ms------ PULSING <------------------------------------------+
"""

from micropython import const

from tmdsmux.timing import Countdown

LOW = const(0)  # HPD has been low for long enough, so the source will read as soon as HPD rises
READING = const(1)
SETTLED = const(2)
COOLING = const(3)  # HPD is low, though not yet for long enough
OWED = const(4)  # the source needs a pulse, which will blank a picture and so waits for a lull
PULSING = const(5)

# A source is *joined* to whatever its HPD and DDC lead to. That is a display, which is given as its
# output's number, or one of these values.
NO_HPD = const(-1)
NO_DDC = const(0)  # it has HPD, but nothing to read
STORE = const(9)  # an EDID of the input's own: see EdidStores in hotplug/scheme.py

# After a soft reset, `read_from` may be known only this roughly.
_AS_FOUND = const(10)  # whatever the source turns out to be joined to
_ELSEWHERE = const(11)  # some display that the source is not joined to

_PULSE_MS = const(120)
_READ_MS = const(1000)  # allowed for a source to read, from the rise of HPD
_FINISH_MS = const(200)  # allowed once its clock has come: a read, and one retry
_FIRST_TRANSFER_MS = const(40)  # a quick source begins to read this soon after HPD rises
_OWED_MS = const(2000)  # the longest that a pulse waits for a lull


class Handshake:
    """`joined_to` is what the source can read now.

    `read_from` is where the EDID that it holds came from. NO_DDC means that it holds no valid one.
    """

    def __init__(self) -> None:
        self.state = SETTLED
        self.joined_to = self.read_from = NO_DDC
        self._kept = False  # the source holds a display's EDID, though `read_from` says STORE
        self._timer = Countdown()

    def follow(self, target: int, at_once: bool) -> None:
        """The source is now joined to `target`. With `at_once`, a pulse waits for no lull."""
        state = self.state
        self.joined_to = target
        if self.read_from == _AS_FOUND:
            self.read_from = max(target, NO_DDC)
        if state == PULSING:
            return
        if target <= NO_DDC:
            if state in (READING, OWED):
                self.read_from = NO_DDC  # the source may not have finished reading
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
        elif state == COOLING:  # HPD may have been low for just long enough to start a read
            self._enter(READING, _READ_MS)

    def expire(self, still: bool) -> bool:
        """Move on if the timer is due, and say whether that happened. `still`: there is a lull."""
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
        """Whether HPD has only just risen, so that a transfer could begin at any moment."""
        return self.state == READING and self._timer.left_ms() > _READ_MS - _FIRST_TRANSFER_MS

    def busy(self) -> bool:
        return self._timer.running

    def pulse(self) -> None:
        self.read_from = NO_DDC
        # COOLING needs a whole pulse too: on a shared HPD line, an empty input's HPD may be high.
        if self.state != PULSING:
            self._enter(PULSING, _PULSE_MS)

    def expect_reading(self) -> None:
        """Allow the source time to read, though its HPD has not moved."""
        if self.state == SETTLED and self.joined_to > NO_DDC:
            self._enter(READING, _READ_MS)

    def expect_to_finish(self) -> None:
        """The source's clock has come, so it has read its EDID or is about to: shorten the wait."""
        if self.state == READING:
            self._enter(READING, _FINISH_MS)

    def holds_display_edid(self) -> bool:
        """True if the source holds a display's own EDID, or is joined to a display to read it."""
        return NO_DDC < self.joined_to < STORE or (self._kept and self.read_from == STORE)

    def keep_display_edid(self, leaving: bool) -> None:
        """Let the source keep a display's EDID on moving to its store, so that it needs no pulse.

        `leaving` says that the source is moving now. After a soft reset, a source that holds a
        display's EDID keeps it whatever `leaving` says, because it may have moved before the reset.
        """
        has_read = NO_DDC < self.joined_to < STORE and self.state == SETTLED
        if (leaving and has_read) or self.read_from == _AS_FOUND:
            self.read_from, self._kept = STORE, True

    def forget(self) -> None:
        """The source's EDID is out of date, so the next follow() leads to a pulse."""
        self.read_from = NO_DDC

    def forget_display(self, number: int) -> None:
        if self.read_from in (number, _ELSEWHERE):
            self.read_from = NO_DDC

    def assume_low(self) -> None:
        """HPD is known to have been low for long enough, so the source will read with no pulse."""
        self.read_from = NO_DDC
        self._enter(LOW)

    def invalidate(self) -> None:
        """A chip has lost its settings, so neither the source's EDID nor its HPD is known."""
        self.read_from = NO_DDC
        self._enter(SETTLED)

    def summary(self, has_store: bool) -> int:
        """Two bits that outlast a soft reset, for adopt().

        0: HPD is low. 1: the source holds no valid EDID. 2: it holds a display's EDID that is still
        right. 3: it holds its store's EDID or, with no store, that of a display it has left.
        """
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

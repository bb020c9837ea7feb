"""What is known of the display on one output, and when it is next to be asked.

    ABSENT --plugged in--> NEW --probed--> ASKING --a sound EDID--> KNOWN
                                              |                       ^
                                         three failures --> FAILING --+

An EDID is *sound* if it decodes with no errors. At the third try, a sound base block is enough.
Such a display is KNOWN, and is still asked again.

This is the state machine alone. displays/reader.py moves it on; or reread.py, with no DDC access.
"""

from micropython import const

from tmdsmux.timing import Backoff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

ABSENT = const(0)
NEW = const(1)
ASKING = const(2)
FAILING = const(3)  # it is asked again, less and less often, for as long as it is there
KNOWN = const(4)  # `edid` is None if it was read before a soft reset, or cannot be read at all

UNKNOWN = (False, 0, 0)  # the `demand` of a display whose EDID is not known

_DELAY_MS = const(100)
_TRIES = const(3)
_GIVEN_UP = const(6)  # the back-off's count once quick retries are over: the next wait is 6.4 s


class Identity:
    """`edid` is the decoded EDID, and `raw` the bytes of its sound blocks."""

    def __init__(self) -> None:
        self.state = ABSENT
        self.edid: dict[str, Any] | None = None
        # (whether it takes HDMI, its preferred pixel clock in MHz, its highest pixel clock in MHz)
        self.demand: tuple[bool, float, float] = UNKNOWN
        self.raw = b""  # kept while it is away, to tell whether the same one comes back
        self.address: int | None = None  # the physical address that it last gave the switch
        self.slow = False  # it has not always answered, so a source may have asked in vain
        self._doubted = False  # it is KNOWN, and is to be read once more all the same
        self.delays = 0  # how often the next try has been put off, as for a busy DDC
        self.wait = Backoff(_DELAY_MS, 300_000)

    def is_behind(self, present: bool) -> bool:
        """Whether the display has come or gone since follow() was last called."""
        return present == (self.state == ABSENT)

    def is_pending(self) -> bool:
        """Whether it has yet to be read, and has not been given up on."""
        return self.state in (NEW, ASKING)

    def is_faulty(self) -> bool:
        """Whether it has had its tries, and some or all of its EDID is still bad."""
        return self.state == FAILING or bool(
            self.state == KNOWN and self.edid and self.edid["errors"]
        )

    def needs_reading(self) -> bool:
        return self.state == ASKING or self._doubted or self.is_faulty()

    def is_due(self) -> bool:
        """Whether the display needs reading, and the wait since the last try is over."""
        return self.needs_reading() and not self.wait.counting()

    def is_mute(self) -> bool:
        """Whether it has been asked, and has yet to give a sound base block."""
        return self.state == FAILING or (self.state == ASKING and self.slow)

    def is_last_try(self) -> bool:
        return self.wait.count >= _TRIES - 1

    def follow(self, present: bool) -> None:
        self.enter(NEW if present else ABSENT)

    def enter(self, state: int) -> None:
        self.wait.reset()
        self.edid, self.demand = None, UNKNOWN
        self.slow = self._doubted = False
        self.delays = 0
        self.state = state

    def ask_again(self) -> None:
        """Have the EDID read again now: the display has woken, and may answer differently."""
        self._doubted = self.state == KNOWN
        self.wait.count = min(self.wait.count, _TRIES)
        self.wait.stop()

    def delay(self) -> None:
        self.delays += 1
        self.wait.start(_DELAY_MS)

    def is_patient(self) -> bool:
        """Whether a try may be put off once more."""
        return self.delays < (3 if self.state == FAILING else 30)

    def probed(self, answered: bool) -> None:
        self.enter(ASKING)
        self.slow = not answered

    def succeeded(self, edid: dict[str, Any], raw: bytes) -> None:
        tries = self.wait.count
        self.enter(KNOWN)
        self.edid, self.raw = edid, raw
        if edid["errors"]:
            self.wait.count = max(tries, _GIVEN_UP)
            self.wait.wait()
        if edid["pixel_clock_mhz"]:
            self.demand = (edid["hdmi"], edid["pixel_clock_mhz"], edid["max_pixel_clock_mhz"])

    def take_address(self, address: int | None) -> None:
        """Keep the EDID's physical address. A source cannot have 0.0.0.0 or f.f.f.f."""
        self.address = None if address in (0, 0xFFFF) else address

    def failed(self, edid: dict[str, Any], has_base: bool, for_good: bool) -> None:
        """`has_base`: its base block was sound. `for_good`: it has been tried often enough."""
        self.slow |= not has_base
        self.delays = 0
        if for_good:
            self.wait.count = max(self.wait.count, _GIVEN_UP)
        self.wait.wait()
        if self.wait.count >= _TRIES:
            self.edid, self.demand, self.state = edid, UNKNOWN, FAILING
        else:
            self.state = ASKING

    def summary(self, remembered: bool) -> int:
        """The state for adopt(). A KNOWN display is asked again unless its EDID is `remembered`."""
        return ASKING if self.state == KNOWN and not remembered else self.state

    def adopt(self, state: int) -> None:
        """Take up from before a soft reset, with no EDID and no memory of how it has answered."""
        self.state = state
        self.slow = state != KNOWN
        if state == FAILING:
            self.wait.count = _GIVEN_UP
            self.wait.wait()

    def sound(self) -> dict[str, Any] | None:
        return self.edid if self.state == KNOWN else None

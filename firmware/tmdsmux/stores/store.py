"""One input's EDID store. writing.py brings it up to date without its source seeing half.

    SUSPECT --------> (compare) --it differs--> WRITING --read back--> SERVED
    SERVED --> COMPARING --^  \\--it is right----------------------------^
    any of them --an error--> FAILED, which is tried again less and less often

The source has HPD in SERVED and COMPARING, and its DDC is on the store only in SERVED. So a write
is one HPD pulse to it. In FAILED the input works as if it had no store. One that does not answer
just before its source is to read goes back to SUSPECT.
"""

from micropython import const

from tmdsmux.core.handshake import SETTLED, STORE
from tmdsmux.timing import Backoff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Input
    from tmdsmux.stores.eeproms import Eeprom

    # All that a stored EDID depends on: the input's mode, the displays' EDIDs if it is a copy of
    # them, the main display's, the fastest clock in MHz, and the physical address to put in it.
    Recipe = tuple[str, tuple[bytes, ...], bytes, int, int | None]

JAMMED_PATH = "/tmdsmux.jammed"  # and the input's number: its store has held the board's I2C low

SUSPECT = const(0)  # a power cut may have torn it
SERVED = const(1)
COMPARING = const(2)
WRITING = const(3)
FAILED = const(4)


class EdidStore:
    """`wanted` is what it should hold, and `held` what it is known to."""

    wanted: Recipe

    def __init__(self, port: Input, eeprom: Eeprom, serve: Patch) -> None:
        self.port = port
        self.eeprom = eeprom
        self.serve = serve
        self.state = SERVED if port.handshake.read_from == STORE else SUSPECT
        self.found_served = False  # by a soft reset, and no route has been worked out since
        self.held: Recipe | None = None
        self.retry = Backoff(1000, 300_000)
        self.left_alone = False  # it jammed the bus before this start, so it waits for the user
        self._had_clock = port.source.live.raw

    def watch_for_restart(self) -> None:
        """A source whose clock returns may have read with no warning, so the store is compared."""
        source, handshake = self.port.source, self.port.handshake
        returned = source.clock_bit and source.live.raw and not self._had_clock
        if returned and handshake.joined_to == STORE and handshake.state == SETTLED:
            self.held = None
        self._had_clock = source.live.raw

    def is_due(self) -> bool:
        self.retry.stop_if_due()
        return not (self.retry.running or self.left_alone or self.is_right())

    def is_right(self) -> bool:
        return self.state == SERVED and self.held == self.wanted

    def fail(self) -> None:
        if self.state != SERVED:  # else it was never touched, and what it holds is whole
            self.state = FAILED
            if self.port.handshake.read_from == STORE:
                self.port.handshake.forget()  # it may have failed its source too
        self.retry.wait()

    def try_again(self) -> None:
        self.left_alone = False
        self.retry.reset()

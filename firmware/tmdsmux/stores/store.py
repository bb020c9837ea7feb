"""One input's EDID store, as a state machine. Only this file changes a store's state.

    SUSPECT -----+--it is right-------------------------> SERVED
                 +--it differs--> WRITING --read back---> SERVED
    SERVED --> COMPARING, which ends in the same two ways as SUSPECT
    SERVED --the EEPROM fails the probe that comes before HPD rises--> SUSPECT
    any but SERVED --an error--> FAILED --a retry succeeds--> SERVED

The source gets HPD in SERVED and keeps it in COMPARING. Its DDC reaches the EEPROM only in SERVED.
So the source sees a write as one HPD pulse, and never reads half an EDID. In FAILED, the input
works as if it had no store. writing.py does the I2C work that moves a store from state to state.
"""

from micropython import const

from tmdsmux.core.handshake import SETTLED, STORE
from tmdsmux.timing import Backoff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from tmdsmux.core.apply.bus import Bus
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Input
    from tmdsmux.drivers.eeprom24c02 import EEPROM24C02
    from tmdsmux.drivers.tca9546a import TCA9546A

    T = TypeVar("T")

    # A recipe is everything that a stored EDID depends on, so equal recipes give equal bytes.
    Recipe = tuple[
        str,  # "display" for a copy of the displays, or else the input's EDID mode
        tuple[bytes, ...],  # the EDIDs of the displays to copy
        bytes,  # the EDID whose audio is offered; empty for the audio that all displays share
        int,  # the fastest clock that the board passes, in MHz
        int | None,  # the physical address to put in; None keeps the EDID's own
    ]
    # A store, a recipe, and that recipe's EDID or the error that came of making it.
    Made = tuple["EdidStore", Recipe, bytes | OSError]

# A file named this, plus an input's number, marks a store that has held the board's I2C low.
JAMMED_PATH = "/tmdsmux.jammed"

SUSPECT = const(0)  # its contents are unknown: a power cut may have interrupted a write
SERVED = const(1)
COMPARING = const(2)
WRITING = const(3)
FAILED = const(4)


class EdidStore:
    """`serve` is the patch (a set of register bits) that joins the source's DDC to the EEPROM."""

    wanted: Recipe  # what it should hold; offers.py sets this
    unsaved = b""  # an entry for making.py's cache that has yet to be written to flash

    def __init__(self, port: Input, eeprom: "Eeprom", serve: Patch, jammed_before: bool) -> None:
        self.port = port
        self.eeprom = eeprom
        self.serve = serve
        self.state = SERVED if port.handshake.read_from == STORE else SUSPECT
        self.left_alone = jammed_before  # it is not touched again until the user asks
        if jammed_before:
            self.state = FAILED
        self._held: Recipe | None = None  # what it is known to hold
        self._retry = Backoff(1000, 300_000)
        self._had_clock = port.source.live.raw

    def is_right(self) -> bool:
        return self.state == SERVED and self._held == self.wanted

    def is_due(self) -> bool:
        """Whether it should be compared now, and written if it differs."""
        return not (self.is_right() or self.left_alone or self._retry.counting())

    def watch_for_restart(self) -> None:
        """Have the store compared when its source's clock returns.

        A source that restarts reads its EDID with no HPD edge, so no probe() came first. If the
        EEPROM did not answer, the source has no EDID, and only this check will find that out.
        """
        source, handshake = self.port.source, self.port.handshake
        returned = source.clock_bit and source.live.raw and not self._had_clock
        if returned and handshake.joined_to == STORE and handshake.state == SETTLED:
            self.compare_soon()
        self._had_clock = source.live.raw

    def probe(self) -> None:
        """Check that the EEPROM answers. Call this only while its source's HPD is low."""
        try:
            if self.state == SERVED and not self.eeprom.reach(self.eeprom.chip.ready):
                self.doubt()
        except OSError:
            self.doubt()

    def compare_soon(self) -> None:
        """Have the updater compare this store. Until then, the source can still read it."""
        self._held = None

    def begin_comparing(self) -> None:
        self._held = None
        if self.state == SERVED:
            self.state = COMPARING

    def begin_writing(self) -> None:
        self._outdate_source()
        if self.state != FAILED:
            self.state = WRITING

    def confirm(self, recipe: Recipe) -> None:
        """The EEPROM is known to hold the EDID of this recipe."""
        self._retry.reset()
        self.state, self._held = SERVED, recipe

    def doubt(self) -> None:
        self.state = SUSPECT

    def fail(self) -> None:
        """An update has gone wrong. It is tried again, less and less often."""
        if self.state != SERVED:  # in SERVED the EEPROM was never touched, so its EDID is whole
            self.state = FAILED
            self._outdate_source()
        self._retry.wait()

    def try_again(self) -> None:
        """End the wait for a retry. For a store that is `left_alone`, only the user may ask."""
        self.left_alone = False
        self._retry.reset()

    def _outdate_source(self) -> None:
        """A source that has read this store must read again."""
        if self.port.handshake.read_from == STORE:
            self.port.handshake.forget()


class Eeprom:
    """Access to a store's `chip`. Every 24C02 is at 0x50, so each is behind an I2C multiplexer.

    This chip is on this `channel` of `mux`, which is one of the board's `muxes`.
    """

    def __init__(
        self, chip: EEPROM24C02, bus: Bus, mux: TCA9546A, channel: int, muxes: list[TCA9546A]
    ) -> None:
        self.chip = chip
        self._mux = mux
        self.has_jammed = False  # it has pulled the I2C bus low, and recovery has not freed the bus
        self._bus = bus
        self._channel = channel
        self._muxes = muxes

    def reach(self, action: Callable[[], T]) -> T:
        """Run `action` with this chip on the bus. Its source's DDC must be disconnected from it."""
        was_free = not self._bus.is_held()
        if was_free:
            self.has_jammed = False
        for other in self._muxes:
            if other is not self._mux:
                try:
                    other.select(None)  # a reset may have left a channel open
                except OSError:
                    pass  # a dead multiplexer is reported by the stores behind it
        try:
            self._mux.select(self._channel)
            return action()
        except OSError:
            self._bus.recover()
            self.has_jammed |= was_free and self._bus.is_held()
            raise
        finally:
            self._mux.select(None)

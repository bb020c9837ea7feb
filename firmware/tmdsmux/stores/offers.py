"""What each input with a store is offered. This is the core's `hotplug.stores`."""

from micropython import const

from tmdsmux.core.handshake import NO_HPD, PULSING, SETTLED, STORE
from tmdsmux.core.sense.identity import FAILING
from tmdsmux.stores.store import COMPARING, FAILED, SERVED, SUSPECT
from tmdsmux.timing import RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.records import Prefs
    from tmdsmux.stores.last_seen import LastSeen
    from tmdsmux.stores.store import EdidStore

COPIES = ("passthrough", "display", "handover")  # the modes whose stores copy the displays

_FIRST_INPUT = const(0x1000)  # of a television, as a physical address
_NO_ADDRESS = const(0xFFFF)


class Offers:
    """`cec_output` is the one whose display the inputs' physical addresses hang from.

    `trusted`: a soft reset has found every store right.
    """

    def __init__(
        self,
        stores: list[EdidStore],
        outputs: list[Output],
        last_seen: LastSeen,
        cec_output: int | None,
        trusted: bool,
    ) -> None:
        self.stores = {store.port: store for store in stores}
        self.last_seen = last_seen
        self.shares_cec = bool(cec_output)
        self.passed: dict[Input, int | None] = {}  # the display whose DDC a source has instead
        self.cache_writes = RateLimit(64, 75_000)  # of the files that jobs/making.py keeps
        self.in_order = stores
        self._outputs = outputs
        self._cec_output = outputs[(cec_output or 1) - 1]
        self._trusted = trusted
        self._basis: object = None  # of the recipes
        self._prefs: Prefs

    def mode(self, port: Input) -> str:
        return self._prefs["edids"][port.number - 1].partition(" ")[0]

    def max_mhz(self, port: Input) -> int:
        return min([output.route(port).max_mhz for output in self._outputs])

    # For hot-plug

    def follow(self, prefs: Prefs) -> None:
        self._prefs = prefs
        self._update_recipes()
        if self._trusted:
            self._trusted = False
            for store in self.in_order:
                store.state, store.held = SERVED, store.wanted

    def target(self, port: Input, will_read: bool) -> int | None:
        store, mode = self.stores[port], self.mode(port)
        passes = mode == "passthrough" or (mode == "handover" and _has_read_its_store(port))
        passed = self.passed[port] = self._passable(port) if passes else None
        if store.state == FAILED or (passed and mode == "passthrough"):
            return None
        if will_read and store.state == SERVED and not store.eeprom.answers():
            store.state = SUSPECT
        return STORE if store.state in (SERVED, COMPARING) else NO_HPD

    def patches(self, into: list[Patch]) -> None:
        """While HPD is low the source is kept off its store, so that the switch can ask it."""
        for store in self.in_order:
            handshake = store.port.handshake
            has_hpd = handshake.joined_to == STORE and handshake.state != PULSING
            if store.state == SERVED and has_hpd and not self.passed[store.port]:
                into.append(store.serve)

    def may_prompt(self, port: Input) -> bool:
        return self.stores[port].state in (SERVED, FAILED)

    def remembers(self, output: Output) -> bool:
        return not self.last_seen.has_news(output)

    def settled(self) -> bool:
        right = all(store.is_right() for store in self.in_order)
        return right and not self.last_seen.is_behind()

    def _passable(self, port: Input) -> int | None:
        """The output that shows an input, if that has a display worth passing through."""
        for output in self._outputs:
            display, control = output.display, output.control
            if output.choice.shown is port and control.is_main and control.selected is port:
                good = display.hpd.level and not display.flapping
                return output.number if good and output.identity.state != FAILING else None
        return None

    # Recipes

    def _update_recipes(self) -> None:
        prefs, seen = self._prefs, self.last_seen
        follows, main = prefs["cec"]["follow"], prefs["main"]
        basis = (prefs["edids"], follows, main, seen.edids)
        if basis == self._basis:
            return
        displays = tuple([edid for edid in seen.edids if edid])
        audio = seen.edids[main - 1] if main and len(displays) > 1 else b""
        for port, store in self.stores.items():
            mode, max_mhz = prefs["edids"][port.number - 1], self.max_mhz(port)
            address = self.input_address(port) or _NO_ADDRESS
            if mode in COPIES:
                store.wanted = ("display", displays, audio, max_mhz, address)
            else:
                store.wanted = (mode, (), b"", max_mhz, address if follows else None)
        self._basis = basis

    def address(self, output: Output) -> int:
        """The physical address that an output's display gives the switch."""
        return self.last_seen.addresses[output.number - 1] or _FIRST_INPUT

    def input_address(self, port: Input) -> int | None:
        """The switch's own, with the input's number in the first nibble that is free."""
        own = self.address(self._cec_output)
        for shift in (12, 8, 4, 0):
            if not own >> shift & 15:
                return own | port.number << shift if port.number <= 15 else None
        return None


def _has_read_its_store(port: Input) -> bool:
    """One that has lost its clock may be restarting, and about to read again."""
    handshake, source = port.handshake, port.source
    running = source.live.level or not source.clock_bit
    return handshake.state == SETTLED and handshake.read_from == STORE and running

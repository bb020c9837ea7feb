"""What each input with a store is offered. This is the core's `hotplug.stores`."""

from micropython import const

from tmdsmux.core.handshake import NO_HPD, PULSING, SETTLED, STORE
from tmdsmux.core.hotplug.main_display import displays_differ
from tmdsmux.core.sense.identity import FAILING, KNOWN, NEW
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
        self.cache_writes = RateLimit(64, 75_000)  # of the files that making.py keeps
        self.in_order = stores
        self._outputs = outputs
        self.cec_output = outputs[(cec_output or 1) - 1]
        self._trusted = trusted
        self._has_played = {store.port: trusted for store in stores}  # since it was plugged in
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
        for port, played in self._has_played.items():
            source, needs_5v = port.source, prefs["inputs"][port.number - 1]["needs_5v"]
            if source.live.level and not (played or needs_5v or source.clock_bit):
                port.handshake.forget()  # it met an HPD that was high, and perhaps not its store
            self._has_played[port] = source.live.level or (played and source.there.level)
            self.stores[port].watch_for_restart()
        if self._trusted:
            self._trusted = False
            for store in self.in_order:
                store.state, store.held = SERVED, store.wanted

    def target(self, port: Input, will_read: bool) -> int | None:
        store, mode = self.stores[port], self.mode(port)
        output = self._passable(port) if mode in ("passthrough", "handover") else None
        direct = output and mode == "passthrough" and self._may_read(port, output)
        spares = mode == "passthrough" and self._prefs["cec"]["follow"] and store.state != FAILED
        if spares and not direct:
            self._spare_a_pulse(port, output)
        if store.found_served and output and not direct:  # it may be in the middle of reading
            port.handshake.follow(STORE, True)
            port.handshake.expect_reading()
        store.found_served = False
        answers = output and output.identity.state > NEW and not output.identity.slow
        passes = direct or (answers and _has_read_its_store(port))
        self.passed[port] = output.number if output and passes else None
        if direct or store.state == FAILED:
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
        """With CEC `follow` on, a source that has sent video and stopped is off, and is left so."""
        state = self.stores[port].state
        left_alone = self._prefs["cec"]["follow"] and self._has_played[port]
        return state == FAILED or (state == SERVED and not left_alone)

    def remembers(self, output: Output) -> bool:
        return not self.last_seen.has_news(output)

    def settled(self) -> bool:
        right = all(store.is_right() for store in self.in_order)
        return right and not self.last_seen.is_behind()

    def _passable(self, port: Input) -> Output | None:
        """The output that shows an input, if that has a display worth passing through."""
        for output in self._outputs:
            display, control = output.display, output.control
            if output.choice.shown is port and control.is_main and control.selected is port:
                good = display.hpd.level and not display.flapping
                return output if good and output.identity.state != FAILING else None
        return None

    # Some players take a hot-plug as a reason to wake the television. So with CEC `follow` on,
    # pass-through gives none that the viewer has not asked for, and works as "handover" instead.

    def _may_read(self, port: Input, output: Output) -> bool:
        """Whether a source in pass-through is to read this display's own EDID."""
        cec, shared = self._prefs["cec"], self.cec_output
        if not cec["follow"]:  # but it must not take another wire's address on to its own
            used = self.shares_cec and any(cec.values())
            return not used or self.address(output) == self.address(shared)
        choice = output.choice
        asked_for = choice.rule["input"] or choice.requested or not port.source.announced
        answers = output.identity.state == KNOWN  # or it might be left to keep no EDID at all
        return output is shared and answers and bool(asked_for or port.handshake.read_from != STORE)

    def _spare_a_pulse(self, port: Input, output: Output | None) -> None:
        """A source keeps the television's EDID when it has finished, or the television has gone."""
        shared, handshake = self.cec_output, port.handshake
        if handshake.joined_to != STORE:
            finished = port.number in shared.choice.inactive or not port.source.live.level
            gone = shared.display.flapping or not shared.display.hpd.level
            handshake.keep_display_edid(handshake.joined_to == shared.number and (finished or gone))
        elif output and output is not shared and handshake.holds_display_edid():
            before = self.passed[port]
            if before != output.number and (not before or displays_differ(self._outputs)):
                handshake.forget()  # it is going to a display which that EDID may not suit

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

    def address(self, output: Output) -> int | None:
        """The physical address that an output's display gives the switch. A guess until it has."""
        i = output.number - 1
        return self.last_seen.addresses[i] if self.last_seen.edids[i] else _FIRST_INPUT

    def given_address(self, port: Input) -> int | None:
        """The one in the EDID that an input's source holds."""
        if port.handshake.holds_display_edid():
            return self.address(self.cec_output)
        return self.input_address(port)

    def input_address(self, port: Input) -> int | None:
        """The switch's own, with the input's number in the first nibble that is free."""
        own = self.address(self.cec_output)
        for shift in (12, 8, 4, 0):
            if own and not own >> shift & 15:
                return own | port.number << shift if port.number <= 15 else None
        return None


def _has_read_its_store(port: Input) -> bool:
    """One that has lost its clock may be restarting, and about to read again."""
    handshake, source = port.handshake, port.source
    running = (source.live.level and source.live.raw) or not source.clock_bit
    return handshake.state == SETTLED and handshake.read_from == STORE and running

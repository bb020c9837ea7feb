"""What each input with a store is offered: which EDID its store holds, and whose DDC it has.

A source's DDC is connected in one of three ways:

    direct       to the display, whose own EDID it reads
    stored       to its store
    handed over  to the display, for HDCP, once the source has read its store

The core calls Offers through the protocol `EdidStores`, in core/hotplug/scheme.py.
"""

from micropython import const

from tmdsmux.core.handshake import COOLING, LOW, NO_HPD, PULSING, SETTLED, STORE
from tmdsmux.core.hotplug.scheme import displays_differ
from tmdsmux.core.sense.identity import FAILING, KNOWN, NEW
from tmdsmux.stores.store import COMPARING, FAILED, SERVED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.records import Prefs
    from tmdsmux.stores.last_seen import LastSeen
    from tmdsmux.stores.store import EdidStore

COPIES = ("passthrough", "display", "handover")  # the modes whose stores copy the displays
_PASSING = ("passthrough", "handover")  # the modes that give a shown source the display's DDC

_FIRST_SOCKET = const(0x1000)  # the physical address that a television's HDMI 1 gives
_NO_ADDRESS = const(0xFFFF)


class Offers:
    """`cec_output` is the output that shares the inputs' CEC wire, and gives them their addresses.

    `trusted` says that this start is a soft reset, before which every store was up to date, so that
    no store need be compared. `were_served` lists the inputs whose DDC was found connected to their
    stores at the start.
    """

    def __init__(
        self,
        stores: list[EdidStore],
        outputs: list[Output],
        last_seen: LastSeen,
        cec_output: int | None,
        trusted: bool,
        were_served: list[Input],
    ) -> None:
        self.stores = {store.port: store for store in stores}
        self.in_order = stores  # MicroPython's dicts have no order
        self.last_seen = last_seen
        self.shares_cec = bool(cec_output)
        self.cec_output = outputs[(cec_output or 1) - 1]
        # For each source that is direct or handed over, the number of the display. Otherwise None.
        self.passed: dict[Input, int | None] = {}
        self._outputs = outputs
        self._trusted = trusted
        self._were_served = were_served
        # Whether each source has been live at any time since it was plugged in.
        self._was_live = {store.port: trusted for store in stores}
        self._ingredients: Any = None  # what the recipes were last worked out from
        self._prefs: Prefs

    def mode(self, port: Input) -> str:
        return self._prefs["edids"][port.number - 1].partition(" ")[0]

    def copied_output(self, port: Input) -> int | None:
        """The one output whose display this input's store copies. None for all, or for no copy."""
        return self._prefs["edid_outputs"][port.number - 1] if self.mode(port) in COPIES else None

    def max_mhz(self, port: Input) -> int:
        return min([output.route(port).max_mhz for output in self._outputs])

    # What the core calls. The protocol EdidStores explains these methods.

    def follow(self, prefs: Prefs) -> None:
        self._prefs = prefs
        self._update_recipes()
        for port, was_live in self._was_live.items():
            source, needs_5v = port.source, prefs["inputs"][port.number - 1]["needs_5v"]
            if source.live.level and not (was_live or needs_5v or source.clock_bit):
                # HPD was high before the source was plugged in, so it may have read a display's
                # EDID in place of its store's.
                port.handshake.forget()
            self._was_live[port] = source.live.level or (was_live and source.there.level)
            self.stores[port].watch_for_restart()
        if self._trusted:
            self._trusted = False
            for store in self.in_order:
                store.confirm(store.wanted)

    def assign_ddc(self, port: Input, will_read: bool) -> int | None:
        store, mode = self.stores[port], self.mode(port)
        output = self._passable(port) if mode in _PASSING else None
        direct = output and mode == "passthrough" and self._may_go_direct(port, output)
        follows = self._prefs["cec"]["follow"]
        if mode == "passthrough" and follows and not direct and store.state != FAILED:
            self._spare_a_pulse(port, output)
        if port in self._were_served:
            self._were_served.remove(port)
            if output and not direct:  # the soft reset may have come while it was reading its store
                port.handshake.follow(STORE, True)
                port.handshake.expect_reading()
        answers = output and output.identity.state > NEW and not output.identity.slow
        passes = direct or (answers and _has_read_its_store(port))
        self.passed[port] = output.number if output and passes else None
        if direct or store.state == FAILED:
            return None
        if will_read:
            store.probe()
        # During a comparison the source cannot reach its store, so HPD may stay high but not rise.
        keeps_hpd = store.state == COMPARING and port.handshake.state not in (LOW, COOLING)
        return STORE if store.state == SERVED or keeps_hpd else NO_HPD

    def patches(self, into: list[Patch]) -> None:
        """A source is kept off its store while its HPD is low, so that the store can be probed."""
        for store in self.in_order:
            handshake = store.port.handshake
            has_hpd = handshake.joined_to == STORE and handshake.state != PULSING
            if store.state == SERVED and has_hpd and not self.passed[store.port]:
                into.append(store.serve)

    def has_display_ddc(self, port: Input) -> bool:
        return bool(self.passed.get(port))

    def may_prompt(self, port: Input) -> bool:
        """With CEC `follow` on, a source that has stopped sending is off, and must not be woken."""
        state = self.stores[port].state
        is_off = self._prefs["cec"]["follow"] and self._was_live[port]
        return state == FAILED or (state == SERVED and not is_off)

    def remembers(self, output: Output) -> bool:
        return not (self.last_seen.has_news(output) or self.last_seen.unsaved[output.number - 1])

    def settled(self) -> bool:
        return all(store.is_right() for store in self.in_order) and all(
            map(self.remembers, self._outputs)
        )

    # Pass-through

    def _passable(self, port: Input) -> Output | None:
        """The output whose display's DDC this input may be given, if any.

        That is the input's main output (see Control in core/ports.py). The output must show the
        input, and its display must hold HPD steady and not have failed to give an EDID.
        """
        for output in self._outputs:
            display, control = output.display, output.control
            if output.choice.shown is port and control.is_main and control.selected is port:
                good = display.hpd.level and not display.flapping
                return output if good and output.identity.state != FAILING else None
        return None

    def _may_go_direct(self, port: Input, output: Output) -> bool:
        """Whether a source in pass-through may read this display. If not, it is handed over."""
        if self.last_seen.is_too_fast(output, output.route(port).max_mhz):
            return False
        cec, shared = self._prefs["cec"], self.cec_output
        if not cec["follow"]:
            # A source must not bring another display's physical address to the shared CEC wire.
            uses_cec = self.shares_cec and any(cec.values())
            return not uses_cec or self.address(output) == self.address(shared)
        # Going direct costs an HPD pulse, and some players answer that by waking the television.
        # So it needs a route that the viewer has asked for, or a source that must read anyway.
        choice = output.choice
        asked_for = choice.rule["input"] or choice.requested or not port.source.announced
        answers = output.identity.state == KNOWN  # a silent display would give no EDID at all
        return output is shared and answers and bool(asked_for or port.handshake.read_from != STORE)

    def _spare_a_pulse(self, port: Input, output: Output | None) -> None:
        """With CEC `follow` on, avoid the pulse that would move a source back to its store.

        A source that has read the television's EDID keeps that EDID when it stops playing, or when
        the television drops HPD.
        """
        shared, handshake = self.cec_output, port.handshake
        if handshake.joined_to != STORE:
            finished = port.number in shared.choice.inactive or not port.source.live.level
            gone = shared.display.flapping or not shared.display.hpd.level
            handshake.keep_display_edid(handshake.joined_to == shared.number and (finished or gone))
        elif output and output is not shared and handshake.holds_display_edid():
            before = self.passed[port]
            if before != output.number and (not before or displays_differ(self._outputs)):
                handshake.forget()  # it is moving to a display which that EDID may not suit

    # Recipes and physical addresses

    def _update_recipes(self) -> None:
        prefs, seen = self._prefs, self.last_seen.edids
        follows, main = prefs["cec"]["follow"], prefs["main"]
        ingredients = (seen, prefs["edids"], prefs["edid_outputs"], follows, main)
        if ingredients == self._ingredients:
            return
        if self._ingredients:
            self._outdate_display_edids(self._ingredients[0], self._ingredients[1])
        for port, store in self.stores.items():
            mode, max_mhz = prefs["edids"][port.number - 1], self.max_mhz(port)
            address = self.input_address(port) or _NO_ADDRESS
            if mode in COPIES:
                only = self.copied_output(port)
                displays = tuple(
                    [edid for edid in (seen[only - 1 : only] if only else seen) if edid]
                )
                audio = seen[main - 1] if main and len(displays) > 1 else b""
                store.wanted = ("display", displays, audio, max_mhz, address)
            else:
                store.wanted = (mode, (), b"", max_mhz, address if follows else None)
        self._ingredients = ingredients

    def _outdate_display_edids(self, old_seen: tuple[bytes, ...], old_modes: list[str]) -> None:
        """Have a source read again if it may hold a display's own EDID that no longer applies.

        A write to its store would give it an HPD pulse, but the store's EDID may not be changing.
        """
        i = self.cec_output.number - 1
        has_new_television = old_seen[i] != self.last_seen.edids[i]
        for port in self.stores:
            handshake, mode, old_mode = port.handshake, self.mode(port), old_modes[port.number - 1]
            # While it was handed over, the source may have read the display unasked.
            ends_handover = (
                old_mode in _PASSING and mode in COPIES and mode not in (old_mode, "handover")
            )
            kept_old = has_new_television and handshake.holds_display_edid()  # see _spare_a_pulse()
            if handshake.joined_to == STORE and (ends_handover or kept_old):
                handshake.forget()

    def address(self, output: Output) -> int | None:
        """The physical address that a display gives the switch. 1.0.0.0 if no display is known."""
        i = output.number - 1
        return self.last_seen.addresses[i] if self.last_seen.edids[i] else _FIRST_SOCKET

    def given_address(self, port: Input) -> int | None:
        """The physical address in the EDID that this input's source holds."""
        if port.handshake.holds_display_edid():
            return self.address(self.cec_output)
        return self.input_address(port)

    def input_address(self, port: Input) -> int | None:
        """The switch's physical address, with the input's number in its first zero nibble."""
        own = self.address(self.cec_output)
        for shift in (12, 8, 4, 0):
            if own and not own >> shift & 15:
                return own | port.number << shift if port.number <= 15 else None
        return None


def _has_read_its_store(port: Input) -> bool:
    """False for a source that has lost its clock: it may be restarting, and about to read again."""
    handshake, source = port.handshake, port.source
    running = (source.live.level and source.live.raw) or not source.clock_bit
    return handshake.state == SETTLED and handshake.read_from == STORE and running

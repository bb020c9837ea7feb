"""What each input with a store is offered. This is the core's `hotplug.stores`."""

from micropython import const

from tmdsmux.core.handshake import DARK, STORE
from tmdsmux.core.identity import FAILING
from tmdsmux.edid.decode import decode, physical_address
from tmdsmux.edid.names import COPIES, NAMES
from tmdsmux.stores.recipes import Maker
from tmdsmux.stores.store import COMPARING, FAILED, SERVED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.settings.schema import Prefs
    from tmdsmux.stores.last_seen import LastSeen
    from tmdsmux.stores.store import EdidStore

_FALLBACK = "1080p"  # for when no display has ever been seen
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
        self._outputs = outputs
        self._cec_output = outputs[(cec_output or 1) - 1]
        self.shares_cec = bool(cec_output)
        self._trusted = trusted
        self._basis: Any = None  # of the recipes
        self._prefs: Prefs = {}
        self._passed: dict[Input, int | None] = {}  # the display that each source has in its place
        self.maker = Maker()

    # For hot-plug

    def follow(self, prefs: Prefs) -> None:
        self._prefs = prefs
        self._update_recipes()
        if self._trusted:
            self._trusted = False
            for store in self.stores.values():
                store.trust()

    def view(self, port: Input) -> int | None:
        passes = self.mode(port) == "passthrough"
        passed = self._passed[port] = self._passable(port) if passes else None
        state = self.stores[port].state
        if passed or state == FAILED:
            return None
        return STORE if state in (SERVED, COMPARING) else DARK

    def patches(self, into: list[Patch]) -> None:
        for port, store in self.stores.items():
            if store.state == SERVED and not self._passed[port]:
                into.append(store.serve)

    def may_prompt(self, port: Input) -> bool:
        state = self.stores[port].state
        return state == FAILED or (state == SERVED and self.mode(port) == "passthrough")

    def remembers(self, output: Output) -> bool:
        return not self.last_seen.has_news(output)

    def settled(self) -> bool:
        stores = self.stores.values()
        right = all(store.is_right() for store in stores)
        return right and not self.last_seen.is_behind()

    def _passable(self, port: Input) -> int | None:
        """The output that shows an input, if that has a display worth passing through."""
        for output in self._outputs:
            display = output.display
            if output.choice.shown is port and output.seat.leads and output.seat.home is port:
                good = display.hpd.level and not display.restless
                return output.number if good and output.identity.state != FAILING else None
        return None

    # Recipes

    def _update_recipes(self) -> None:
        displays = tuple([edid for edid in self.last_seen.edids if edid])
        follows = self._prefs["cec"]["follow"]
        basis = (self._prefs["edids"], follows, self.last_seen.edids.copy())
        if basis == self._basis:
            return
        for port, store in self.stores.items():
            mode = self._prefs["edids"][port.number - 1]
            copies = mode in COPIES
            address = (self.input_address(port) or _NO_ADDRESS) if copies or follows else None
            shown = displays if copies else ()
            store.wanted = (_FALLBACK if copies else mode, shown, self._max_mhz(port), address)
        self._basis = basis

    def address(self, output: Output) -> int:
        """The physical address that an output's display gives the switch."""
        edid = self.last_seen.edids[output.number - 1]
        return (physical_address(edid) if edid else None) or _FIRST_INPUT

    def input_address(self, port: Input) -> int | None:
        """The switch's own, with the input's number in the first nibble that is free."""
        own = self.address(self._cec_output)
        for shift in (12, 8, 4, 0):
            if not own >> shift & 15:
                return own | port.number << shift if port.number <= 15 else None
        return None

    # For the user

    def mode(self, port: Input) -> str:
        mode: str = self._prefs["edids"][port.number - 1]
        return mode if mode in COPIES or mode in NAMES else "custom"

    def offered(self, port: Input) -> bytes:
        store, view = self.stores[port], port.handshake.view
        display = self._passed[port] or (view if store.state == FAILED and view > 0 else None)
        if display:
            return self._outputs[display - 1].identity.raw or self.last_seen.edids[display - 1]
        return b"" if store.state == FAILED else self.maker.make(port.number, store.wanted)

    def describe(self, port: Input) -> str:
        store, mode = self.stores[port], self.mode(port)
        if self._passed[port]:
            return f"display {self._passed[port]}'s own EDID"
        if store.state == FAILED:
            return "no stored EDID"
        if mode not in COPIES:
            return "your own EDID" if mode == "custom" else f"the built-in {mode}"
        if not any(self.last_seen.edids):
            return f"the built-in {_FALLBACK}, until a display is seen"
        return f"a copy for the displays, up to {self._max_mhz(port)} MHz"

    def diagnose(self) -> list[str]:
        ports = sorted(self.stores, key=lambda port: port.number)
        return [f"Input {port.number} is offered {self.describe(port)}." for port in ports]

    def warnings(self) -> list[str]:
        """A built-in, or the user's own, is offered as it is. It may not suit."""
        found = []
        for port, store in self.stores.items():
            if self.mode(port) not in COPIES and store.is_right():
                edid, limit = decode(self.offered(port)), self._max_mhz(port)
                advice = f': sw.edid({port.number}, "display") gives it one that suits'
                if (edid["pixel_clock_mhz"] or 0) > limit:
                    found.append(f"input {port.number} is offered more than {limit} MHz{advice}")
                for output in self._outputs:
                    display = output.identity.sound() if output.choice.shown is port else None
                    if display and edid["hdmi"] and not display["hdmi"]:
                        dvi = f"display {output.number} takes only DVI"
                        found.append(f"{dvi}, and input {port.number} is offered HDMI{advice}")
        return sorted(found)

    def _max_mhz(self, port: Input) -> int:
        return min([output.route(port).max_mhz for output in self._outputs])

"""What each EDID store should hold, from its mode and the displays that have been plugged in."""

import itertools

from muxctl.sim.equipment.edid_reading import is_whole, preferred_mode, says_hdmi, top_clock_mhz
from support.story.displays import NO_ADDRESS, address_in, gives_an_edid, is_healthy, with_address

COPIES = ("passthrough", "display", "handover")
# The size of the preferred mode, and whether it is HDMI.
_BUILT_IN = {
    "720p": ((1280, 720), True),
    "1080p": ((1920, 1080), True),
    "dvi-1920x1200": ((1920, 1200), False),
}
_NAME = b"\0\0\0\xfc\0"
_FIRST_SOCKET = 0x1000


def own_address(edid):
    """The switch's, behind a display with this EDID. It guesses one until it has seen a display."""
    return address_in(edid) if edid else _FIRST_SOCKET


class StoredEdids:
    """A display that came and went in a flurry may have been read or not, so either will do."""

    def __init__(self, bench, ledger, max_mhz):
        self._ledger = ledger
        self._max_mhz = max_mhz
        self._stores = bench.circuit.stores
        self._displays = bench.circuit.displays
        self._cec_output = bench.board.spec.cec_output or 1
        self._last_seen = {number: [None] for number in self._displays}  # oldest first
        if self._stores:
            bench.circuit.on_settled.append(self._watch)
            self._watch()

    def wrong(self):
        """The inputs whose stores do not hold what they should. All must go by one room."""
        rooms = itertools.product(*self._possible().values())
        return min(([n for n in self._stores if not self._is_right(n, r)] for r in rooms), key=len)

    def of_the_shared_wire(self):
        """The EDIDs that the display on the inputs' CEC wire may have been last seen with."""
        return self._possible()[self._cec_output]

    def have_addresses(self):
        """A copy has none if any display takes only DVI, or the television has none to give."""
        edids = [edid for each in self._possible().values() for edid in each if edid]
        return all(map(says_hdmi, edids)) and all(map(own_address, self.of_the_shared_wire()))

    def all_is_right(self):
        """Forget the displays before the first that the stores allow. Later ones may be due."""
        rooms = itertools.product(*map(set, self._last_seen.values()))
        rooms = [room for room in rooms if all(self._is_right(n, room) for n in self._stores)]
        for i, seen in enumerate(self._last_seen.values()):
            del seen[: min(seen.index(room[i]) for room in rooms)]

    def _watch(self):
        for number, display in self._displays.items():
            if display.edid != self._last_seen[number][-1] and gives_an_edid(display):
                self._last_seen[number].append(display.edid)

    def _possible(self):
        return {
            number: {display.edid} if is_healthy(display) else set(self._last_seen[number])
            for number, display in self._displays.items()
        }

    def _is_right(self, number, room):
        """`room` has an EDID for each output, or None."""
        edid, mode = self._stores[number].eeprom.edid, self._ledger["edids", number]
        addressed = mode in COPIES or self._ledger["cec", None, "follow"]
        own = own_address(room[self._cec_output - 1])
        address = own and own | number << 8
        if not is_whole(edid) or (addressed and says_hdmi(edid) and address_in(edid) != address):
            return False
        if mode in COPIES:
            only = self._ledger["edid_outputs", number]
            return self._is_a_copy(edid, list(filter(None, [room[only - 1]] if only else room)))
        if mode in _BUILT_IN:
            return _is_built_in(edid, mode)
        given = bytes.fromhex(mode)
        return edid == (with_address(given, address or NO_ADDRESS) if addressed else given)

    def _is_a_copy(self, edid, originals):
        if not originals:
            return _is_built_in(edid, "1080p")
        mode, wanted = preferred_mode(edid), {preferred_mode(each) for each in originals}
        most_mhz = min(self._max_mhz, *map(top_clock_mhz, originals))
        agreed = len(wanted) == 1 and min(wanted).clock_mhz <= most_mhz
        return (
            (mode in wanted if agreed else mode.clock_mhz <= most_mhz)
            and says_hdmi(edid) == all(map(says_hdmi, originals))
            and _name(edid) in map(_name, originals)
        )


def _is_built_in(edid, name):
    return (preferred_mode(edid)[:2], says_hdmi(edid), _name(edid)) == (
        *_BUILT_IN[name],
        b"tmdsmux",
    )


def _name(edid):
    return edid[:128].partition(_NAME)[2][:13].partition(b"\n")[0]

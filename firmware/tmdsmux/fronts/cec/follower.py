"""The setting `follow`: show the input that CEC asks for, and announce routes made in other ways.

A path, here as in the CEC specification, is a physical address: 0x1200 is 1.2.0.0.
"""

from micropython import const

from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import EVERYONE, TV, UNREGISTERED, to_all
from tmdsmux.fronts.cec.room import CAME_ON, HERE, TURNED_AWAY, TURNED_HERE, WENT_OFF
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input
    from tmdsmux.fronts.cec.messages import Message
    from tmdsmux.fronts.cec.roster import Roster
    from tmdsmux.fronts.cec.television import Television

# The wait before a route is announced. The source may be reading its new address meanwhile.
_SETTLE_MS = const(500)


class Follower:
    """Only the output whose CEC wire the inputs share has a Follower."""

    def __init__(self, television: Television, roster: Roster) -> None:
        self._television = television
        self._core, self._room, self._adapter = television.core, television.room, television.adapter
        self._output = output = television.output
        self._roster = roster
        # The next four are as update() last saw them.
        self._enabled = self._core.prefs["cec"]["follow"]
        self._has_hpd = output.display.announced
        self._by_hand = output.choice.rule["input"]
        self._routed = self._chosen()
        self._own_path = self._room.address()  # the switch's address, as it was last reported
        self._routed_path = 0  # the address that the other devices believe is shown
        self._asked_for: Input | None = None  # an input that CEC asked for needs no announcing
        self._settling = Countdown()
        self._pending: tuple[Input, Message] | None = None  # the latest request, and its message
        # Two sources may claim the picture in turn for ever, so grants are limited. A source may
        # ask again whenever it hears a refusal, so the frames that announce a refusal are too.
        self._grants = RateLimit(8, 2000)
        self._corrections = RateLimit(3, 60_000)

    def update(self) -> None:
        """Call this after any change of the routes or the settings."""
        enabled, was_enabled = self._core.prefs["cec"]["follow"], self._enabled
        port, source = self._chosen(), self._television.source
        has_hpd = self._output.display.announced
        self._enabled = enabled
        self._roster.forget_unplugged()
        if was_enabled and not enabled:  # nothing that a device has said counts any more
            self._pending = None
            self._request(None)
            for each in self._core.inputs:
                self.set_inactive(each, False)
        if enabled and (self._room.address() != self._own_path or not was_enabled):
            self._report_address()
        if has_hpd and not self._has_hpd:  # some televisions raise HPD when they are turned on
            self._look_for_a_source()
        self._has_hpd = has_hpd
        by_hand = self._output.choice.rule["input"]
        if port and by_hand and by_hand != self._by_hand:
            self._core.set_inactive(self._output, port, False)
        self._by_hand = by_hand
        if port and port is not self._routed:
            self._settling.stop()
            if port is not self._asked_for and (by_hand or not (source and source.returned)):
                self._settling.start(_SETTLE_MS)
            self._routed, self._asked_for = port, None
        if port and not self._settling.running:
            self._routed_path = self._roster.path_to(port) or 0

    def hear(self, message: Message, news: int | None) -> None:
        """Act on another device's message. `news` is what Room.hear() returned for it."""
        opcode, path, roster = message.opcode, message.path, self._roster
        if not self._enabled:
            return
        if news in (WENT_OFF, TURNED_AWAY):
            self._pending = None
            self._adapter.withdraw("route")
        if opcode == messages.STANDBY:
            self._hear_standby(message)
        elif opcode == messages.GIVE_PHYSICAL_ADDRESS:
            if message.to in (EVERYONE, self._adapter.address):
                self._report_address()
        elif path is None:
            if news == CAME_ON:  # a source that turns the television on must itself be on
                self.set_inactive(roster.ports.get(message.sender), False)
        elif opcode == messages.REPORT_PHYSICAL_ADDRESS:
            roster.meet(message.sender, path)
        elif opcode == messages.INACTIVE_SOURCE:
            self.set_inactive(self._meet_sender(message.sender, path), True)
        elif opcode == messages.ACTIVE_SOURCE:
            self._take_request(self._meet_sender(message.sender, path), message)
        elif path == self._room.address():
            # The route stops at the switch, so tell the other devices which input continues it.
            if opcode != messages.SET_STREAM_PATH:
                self._announce(messages.ROUTING_INFORMATION)
        elif opcode != messages.ROUTING_INFORMATION or message.sender not in roster.ports:
            self._take_request(roster.at(path), message)
        if news in (CAME_ON, TURNED_HERE):
            self._look_for_a_source()

    def busy(self) -> bool:
        return self._settling.running or (self._pending is not None and self._grants.allows())

    def poll(self) -> None:
        self._grant_pending()
        if self._settling.stop_if_due() and self._enabled and self._may_announce():
            if self._address_may_change():
                self._settling.start(_SETTLE_MS)
            else:
                self._announce(messages.ROUTING_CHANGE, self._routed_path or self._own_path or 0)

    def set_inactive(self, port: Input | None, inactive: bool) -> None:
        """Mark an input whose source has 5 V but is off, so that the auto mode passes it by."""
        if not port:
            return
        if inactive and self._pending and self._pending[0] is port:
            self._pending = None
        if inactive and self._output.choice.requested == port.number:
            self._request(None)
        self._television.expect_change_by_cec()
        self._core.set_inactive(self._output, port, inactive)

    def _chosen(self) -> Input | None:
        number = self._output.choice.chosen
        return self._core.inputs[number - 1] if number else None

    def _request(self, port: Input | None) -> None:
        self._core.request(self._output, port, "cec")

    def _look_for_a_source(self) -> None:
        """The viewer is watching. If every live source is inactive, find out which are on again."""
        television = self._television
        if self._output.choice.inactive and not (television.source or television.errand):
            television.set_errand("searching")

    def _hear_standby(self, message: Message) -> None:
        ports = self._roster.ports
        if message.to == EVERYONE:
            self._request(None)
            for port in ports.values():
                self.set_inactive(port, True)
        else:  # a source is off if it is told Standby, or if it tells the television so
            self.set_inactive(ports.get(message.sender if message.to == TV else message.to), True)

    # What other devices ask for

    def _meet_sender(self, logical: int, path: int) -> Input | None:
        """Returns the sender's input, or None.

        A sender that is on no input, yet has the switch's own physical address, earns a warning.
        """
        port = self._roster.meet(logical, path)
        if not port and logical != UNREGISTERED and path == self._room.address():
            self._adapter.journal.warn(path)
        return port

    def _take_request(self, port: Input | None, message: Message) -> None:
        if port:
            self._pending = (port, message)
            self._grant_pending()

    def _grant_pending(self) -> None:
        if self._pending and self._grants.take():
            pending, self._pending = self._pending, None
            self._grant(*pending)

    def _grant(self, port: Input, message: Message) -> None:
        """Show this input; or log why not, and tell the other devices what is shown instead."""
        self.set_inactive(port, False)
        by_source = message.opcode == messages.ACTIVE_SOURCE
        shown = self._chosen()
        obstacle = self._obstacle(port, by_source and shown is not None)
        if not obstacle:
            self._asked_for = None if port is shown else port
            self._request(port)
        if obstacle and port is not shown:
            self._adapter.journal.log("refused", obstacle, b"", port.number)
            if not self._room.is_asleep() and self._corrections.take():
                self._announce(messages.ROUTING_CHANGE, message.path or 0)
        elif by_source and not self._room.awaits_answers():
            self._television.wake()

    def _obstacle(self, port: Input, may_hold: bool) -> str | None:
        """Why a request must be refused, as a key of _OBSTACLES in words.py. None to grant it.

        With `may_hold`, the auto mode "hold" also refuses a change of input.
        """
        rule, prefs = self._output.choice.rule, self._core.prefs
        if rule["off"] or rule["input"]:
            return "off" if rule["off"] else "manual"
        if prefs["locked"]:
            return "locked"
        if may_hold and rule["auto"] == "hold" and port is not self._routed:
            return f"hold {self._output.choice.chosen}"
        if not prefs["inputs"][port.number - 1]["auto"]:
            return "kept"
        return None if port.source.there.level else "empty"

    # What the switch says

    def _may_announce(self) -> bool:
        """Routing Change turns a television to the switch, and wakes some. So it is sent only if
        the television is showing the switch already, or the route was made by hand."""
        watched = self._room.showing == HERE and self._has_hpd and not self._room.is_asleep()
        return watched or bool(self._by_hand)

    def _address_may_change(self) -> bool:
        """Whether the television's EDID is about to be read, and may name another socket."""
        coming = self._television.errand == "waking" and not self._output.display.hpd.level
        return bool(self._output.ddc_pins) and (coming or self._output.identity.is_pending())

    def _announce(self, opcode: int, *old_path: int) -> None:
        """Broadcast the chosen input's address. Routing Change puts the `old_path` before it."""
        port = self._chosen()
        path = port and self._roster.path_to(port)
        if path:
            self._routed_path = path
            self._adapter.post("route", to_all(opcode, *(old_path + (path,))))

    def _report_address(self) -> None:
        own = self._own_path = self._room.address()
        if own:
            frame = to_all(messages.REPORT_PHYSICAL_ADDRESS, own) + messages.PURE_SWITCH
            self._adapter.post("address", frame)

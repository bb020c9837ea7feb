"""`follow`: the switch as CEC knows one. It goes where it is asked, and says where it has gone."""

from micropython import const

from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import EVERYONE, TV, to_all
from tmdsmux.fronts.cec.room import CAME_ON, HERE, TURNED_AWAY, TURNED_HERE, WENT_OFF
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input
    from tmdsmux.fronts.cec.messages import Message
    from tmdsmux.fronts.cec.roster import Roster
    from tmdsmux.fronts.cec.screen import Screen

# Before a route is announced. The source may be reading a new address, or Standby may follow.
_SETTLE_MS = const(500)


class Follower:
    def __init__(self, screen: Screen, roster: Roster) -> None:
        self._screen = screen
        self._roster = roster
        self._core, self._room, self._link = screen.core, screen.room, screen.link
        self._output = screen.link.output
        self._enabled = self._core.prefs["cec"]["follow"]
        self._reported = self._room.address()
        self._has_hpd = self._output.display.announced
        self._by_hand = self._output.choice.rule["input"]
        self._routed = self.chosen()  # as far as the other devices know
        self._path = 0  # and its address
        self._asked: Input | None = None  # all heard that, so it needs no announcing
        self._settling = Countdown()
        # Two devices can argue for ever, and one can argue with the switch.
        self._changes = RateLimit(8, 2000)
        self._corrections = RateLimit(3, 60_000)
        self._wish: tuple[Input, Message] | None = None  # the latest

    def chosen(self) -> Input | None:
        number = self._output.choice.chosen
        return self._core.inputs[number - 1] if number else None

    def update(self) -> None:
        """After any change of the routes or the settings."""
        enabled, was_enabled = self._core.prefs["cec"]["follow"], self._enabled
        port, source, has_hpd = self.chosen(), self._screen.source, self._output.display.announced
        self._enabled = enabled
        self._roster.forget_unplugged()
        if was_enabled and not enabled:  # nothing that a device has said counts any more
            self._wish = None
            self._request(None)
            for each in self._core.inputs:
                self.set_inactive(each, False)
        if enabled and (self._room.address() != self._reported or not was_enabled):
            self._report_address()
        if has_hpd and not self._has_hpd:  # as some do when they come on
            self._look_for_a_source()
        self._has_hpd = has_hpd
        by_hand = self._output.choice.rule["input"]
        if port and by_hand and by_hand != self._by_hand:
            self._core.set_inactive(self._output, port, False)
        self._by_hand = by_hand
        if port and port is not self._routed:
            self._settling.stop()
            if port is not self._asked and (by_hand or not (source and source.returned)):
                self._settling.start(_SETTLE_MS)
            self._routed, self._asked = port, None
        if port and not self._settling.running:
            self._path = self._roster.path_to(port) or 0

    def hear(self, message: Message, news: int | None) -> None:
        """`news` is what the room made of it."""
        opcode, path, roster = message.opcode, message.path, self._roster
        if not self._enabled:
            return
        if news in (WENT_OFF, TURNED_AWAY):
            self._wish = None
            self._link.withdraw("route")
        if opcode == messages.STANDBY:
            self._hear_standby(message)
        elif opcode == messages.GIVE_PHYSICAL_ADDRESS:
            if message.to in (EVERYONE, self._link.address):
                self._report_address()
        elif path is None:
            if news == CAME_ON:  # a source that turns the television on is on
                self.set_inactive(roster.ports.get(message.sender), False)
        elif opcode == messages.REPORT_PHYSICAL_ADDRESS:
            roster.meet(message.sender, path)
        elif opcode == messages.INACTIVE_SOURCE:
            self.set_inactive(self._sender(message.sender, path), True)
        elif opcode == messages.ACTIVE_SOURCE:
            self._wish_for(self._sender(message.sender, path), message)
        elif path == self._room.address():
            if opcode != messages.SET_STREAM_PATH:  # it wants to know where that leads
                self._announce(messages.ROUTING_INFORMATION)
        elif opcode != messages.ROUTING_INFORMATION or message.sender not in roster.ports:
            self._wish_for(roster.at(path), message)
        if news in (CAME_ON, TURNED_HERE):
            self._look_for_a_source()

    def busy(self) -> bool:
        """Allocates nothing unless something is due."""
        if self._changes.allows() and self._wish:
            wish, self._wish = self._wish, None
            self._changes.take()
            self._grant(*wish)
        if self._settling.stop_if_due() and self._enabled and self._may_announce():
            self._announce(messages.ROUTING_CHANGE, self._path or self._reported or 0)
        return self._settling.running

    def set_inactive(self, port: Input | None, inactive: bool) -> None:
        choice = self._output.choice
        if not port:
            return
        if inactive and self._wish and self._wish[0] is port:
            self._wish = None
        if inactive and choice.requested == port.number:
            self._request(None)
        self._screen.by_cec = True
        self._core.set_inactive(self._output, port, inactive)

    def _request(self, port: Input | None) -> None:
        self._core.request(self._output, port, "cec")

    def _look_for_a_source(self) -> None:
        """The viewer is looking, and all that is live is inactive."""
        screen = self._screen
        if self._output.choice.inactive and not (screen.source or screen.errand):
            screen.begin("searching")

    def _hear_standby(self, message: Message) -> None:
        ports = self._roster.ports
        if message.to == EVERYONE:
            self._request(None)
            for port in ports.values():
                self.set_inactive(port, True)
        else:  # a source that turns the television off has finished with it
            self.set_inactive(ports.get(message.sender if message.to == TV else message.to), True)

    # What others ask for

    def _sender(self, logical: int, path: int) -> Input | None:
        port = self._roster.meet(logical, path)
        if not port and logical != messages.UNREGISTERED and path == self._room.address():
            self._link.journal.warn(path)
        return port

    def _wish_for(self, port: Input | None, message: Message) -> None:
        if port:
            self._wish = (port, message)
            self.busy()

    def _grant(self, port: Input, message: Message) -> None:
        self.set_inactive(port, False)
        by_source = message.opcode == messages.ACTIVE_SOURCE
        shown = self.chosen()
        obstacle = self._obstacle(port, by_source and shown is not None)
        if not obstacle:
            self._asked = None if port is shown else port
            self._request(port)
        if obstacle and port is not shown:
            self._link.journal.note("refused", obstacle, b"", port.number)
            if not self._room.is_asleep() and self._corrections.take():
                self._announce(messages.ROUTING_CHANGE, message.path or 0)
        elif by_source and not self._room.question.running:
            self._screen.wake()

    def _obstacle(self, port: Input, may_hold: bool) -> str | None:
        """video/words.py has a sentence for each."""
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
        """A Routing Change turns a television to the switch, and wakes some."""
        watched = self._room.showing == HERE and self._has_hpd and not self._room.is_asleep()
        return watched or bool(self._by_hand)

    def _announce(self, opcode: int, *old: int) -> None:
        port = self.chosen()
        path = port and self._roster.path_to(port)
        if path:
            self._path = path
            self._link.post("route", to_all(opcode, *(old + (path,))))

    def _report_address(self) -> None:
        own = self._reported = self._room.address()
        if own:
            frame = to_all(messages.REPORT_PHYSICAL_ADDRESS, own) + messages.PURE_SWITCH
            self._link.post("address", frame)

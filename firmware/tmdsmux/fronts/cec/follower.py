"""`follow`: the switch as CEC knows one. It goes where it is asked, and says where it has gone."""

from micropython import const

from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import EVERYONE, TV, UNREGISTERED, dotted, to_all
from tmdsmux.fronts.cec.roster import Roster
from tmdsmux.timing import RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input
    from tmdsmux.fronts.cec.arrivals import Arrival
    from tmdsmux.fronts.cec.messages import Message
    from tmdsmux.fronts.cec.screen import Screen
    from tmdsmux.stores.offers import Offers

_PURE_SWITCH = b"\x06"  # as a device type


class Follower:
    def __init__(self, core: Controller, offers: Offers, screen: Screen) -> None:
        self._core = core
        self._offers = offers
        self._screen = screen
        self._link = screen.link
        self._output = output = screen.link.output
        self._roster = Roster(core.inputs, core.outputs, offers)
        self._enabled: bool = core.prefs["cec"]["follow"]
        self._reported = offers.address(output)
        self._routed = self._chosen()  # as far as the other devices know
        self._asked = self._routed if output.choice.requested else None
        self._roster.speakers = [self._asked] if self._asked else []
        # Two devices can argue for ever, and one can argue with the switch.
        self._changes = RateLimit(8, 2000)
        self._corrections = RateLimit(3, 60_000)
        self._wish: tuple[Input, bool] | None = None  # the latest, and whether a source made it
        screen.link.hearers.append(self.hear)

    def update(self, enabled: bool, arrivals: list[Arrival]) -> None:
        """After any change of the routes or the settings."""
        port, before, address = self._chosen(), self._routed, self._offers.address(self._output)
        self._roster.forget_unplugged()
        if enabled and (address != self._reported or not self._enabled):
            self._report_address()
        if self._enabled and not enabled:
            self._undo()
        self._enabled, self._routed = enabled, port or before
        if not (enabled and port) or port is before:
            return
        asked, self._asked = port is self._asked, None
        by_hand, arrival = self._output.choice.rule["input"], arrivals[port.number - 1]
        if by_hand:
            self._core.set_inactive(self._output, port, False)
        # Some televisions wake at a Routing Change, and so do some sources.
        wanted = by_hand or arrival.new or not (self._screen.is_asleep() or arrival.returned)
        if wanted and not asked:
            self._announce(before, port)

    def hear(self, message: Message) -> None:
        opcode, path = message.opcode, message.path
        if not self._enabled:
            return
        if opcode == messages.STANDBY:
            self._hear_standby(message)
        elif opcode == messages.GIVE_PHYSICAL_ADDRESS:
            if message.to in (EVERYONE, self._link.address):
                self._report_address()
        elif path is None:
            pass
        elif opcode == messages.REPORT_PHYSICAL_ADDRESS:
            self._roster.meet(message.sender, path)
        elif opcode == messages.INACTIVE_SOURCE:
            self._give_up(self._sender(message.sender, path))
        elif opcode == messages.ACTIVE_SOURCE:
            self._wish_for(self._sender(message.sender, path), True)
        elif path == self._offers.address(self._output):
            if opcode != messages.SET_STREAM_PATH:
                self._inform()
        else:
            self._wish_for(self._roster.at(path), False)

    def expire(self) -> None:
        """Allocates nothing unless a wish is waiting."""
        self._corrections.refill()
        if self._changes.refill() and self._wish:
            wish, self._wish = self._wish, None
            self._changes.take()
            self._grant(*wish)

    # What others ask for

    def _sender(self, logical: int, path: int) -> Input | None:
        port = self._roster.meet(logical, path)
        if not port and logical != UNREGISTERED and path == self._offers.address(self._output):
            advice = 'sw.edid(input, "display") gives each its own address'
            self._link.journal.warn(
                self._output.number, f"two devices claim {dotted(path)}: {advice}"
            )
        return port

    def _wish_for(self, port: Input | None, by_source: bool) -> None:
        if port:
            self._wish = (port, by_source)
            self.expire()

    def _grant(self, port: Input, by_source: bool) -> None:
        self._core.set_inactive(self._output, port, False)
        shown, obstacle = self._chosen(), self._obstacle(port, by_source)
        if not obstacle:
            self._asked = None if port is shown else port
            self._core.request(self._output, port, "cec")
        if by_source and (port is shown or not obstacle):
            self._screen.wake()
        if obstacle and port is not shown:
            text = f"input {port.number} was asked for, but {obstacle}"
            self._link.journal.note(self._output.number, text, port.number)
            if shown and self._corrections.take():
                self._announce(port, shown)

    def _obstacle(self, port: Input, by_source: bool) -> str | None:
        rule, prefs, shown = self._output.choice.rule, self._core.prefs, self._chosen()
        if rule["off"]:
            return "the output is off"
        if rule["input"]:
            return "the output is routed by hand"
        if prefs["locked"]:
            return "the switch is locked"
        if by_source and rule["auto"] == "hold" and shown and shown is not port:
            return f"the output holds input {shown.number}"
        if not prefs["inputs"][port.number - 1]["auto"]:
            return "it is kept from the auto modes"
        if not port.source.there.level:
            return "nothing is plugged in to it"
        return None

    # What others give up

    def _hear_standby(self, message: Message) -> None:
        roster = self._roster
        if message.to == EVERYONE:
            self._wish = None
            self._core.request(self._output, None, "cec")
            for port in roster.speakers:
                self._give_up(port)
        else:  # a source that turns the television off has finished with it
            self._give_up(roster.of(message.sender if message.to == TV else message.to))

    def _give_up(self, port: Input | None) -> None:
        if not port:
            return
        if self._wish and self._wish[0] is port:
            self._wish = None
        if self._output.choice.requested == port.number:
            self._core.request(self._output, None, "cec")
        self._core.set_inactive(self._output, port, True)

    def _undo(self) -> None:
        """With `follow` off, nothing that a device has said counts any more."""
        self._wish = self._asked = None
        self._core.request(self._output, None, "cec")
        for port in self._core.inputs:
            self._core.set_inactive(self._output, port, False)

    # What the switch says

    def _announce(self, old: Input | None, new: Input) -> None:
        before = self._offers.input_address(old) if old else None
        after = self._offers.input_address(new)
        if after:
            before = before or self._offers.address(self._output)
            self._link.post("route", to_all(messages.ROUTING_CHANGE, before, after))

    def _inform(self) -> None:
        """The television has turned to the switch, and wants to know where that leads."""
        port = self._chosen()
        path = self._offers.input_address(port) if port else None
        if path:
            self._link.post("information", to_all(messages.ROUTING_INFORMATION, path))

    def _report_address(self) -> None:
        self._reported = self._offers.address(self._output)
        frame = to_all(messages.REPORT_PHYSICAL_ADDRESS, self._reported) + _PURE_SWITCH
        self._link.post("address", frame)

    def _chosen(self) -> Input | None:
        number = self._output.choice.chosen
        return self._core.inputs[number - 1] if number else None

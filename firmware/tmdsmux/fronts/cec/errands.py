"""Errands: the exchanges that need replies, such as waking a television and asking if it is on.

A pure switch has only the unregistered address, 15. No device can reply to that, and some
televisions ignore what comes from it. So while an errand runs, it borrows a logical address that no
source uses. An errand is a generator that takes one step in each poll, and every wait in it has a
limit. The Television drops an errand as soon as the errand is no longer needed.
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, REFUSED, SENT
from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import IMAGE_VIEW_ON, TV, UNREGISTERED, is_within, to_all
from tmdsmux.fronts.cec.room import HEARD_ON
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sized

    from tmdsmux.fronts.cec.adapter import Adapter
    from tmdsmux.fronts.cec.messages import Message
    from tmdsmux.fronts.cec.television import Television

# Operands of Report Power Status. The odd values are "standby" and "turning off".
_ON = const(0)
_TURNING_ON = const(2)

_UNRECOGNISED = const(0)  # Feature Abort's reason
_REPLIES = (messages.REPORT_POWER_STATUS, messages.FEATURE_ABORT)
_SPARE_ADDRESSES = (14, 13, 12)  # Specific Use, and the two backup addresses
_PLAYER_ADDRESSES = (4, 8, 11)

# A wake goes in rounds: send Image View On, and ask for the power status. A television may give no
# ACK for a moment as it turns off, so a missing ACK ends the wake only from round _DEAF_ROUNDS on.
_ROUNDS = const(5)
_DEAF_ROUNDS = const(3)
_ROUND_MS = const(2000)
_SEND_MS = const(4500)  # the driver gives a frame 2 s, and another frame may be ahead of it
_REPLY_MS = const(1000)  # the longest that CEC allows
_VOLUNTEER_MS = const(500)  # for a source to send Active Source without being asked
_EDID_MS = const(15_000)  # for a television that has woken to raise HPD and answer on DDC


def steps_of(television: Television) -> Iterator[None]:
    return _waking(television) if television.errand == "waking" else _searching(television)


def _waking(television: Television) -> Iterator[None]:
    """Send Image View On until the television says that it is on. Then select our socket."""
    old_edid = television.output.identity.sound()
    talk = Conversation(television.adapter)
    yield from talk.claiming()
    status, acknowledged, selected = None, False, False
    for done in range(_ROUNDS):
        yield from _waiting(_ROUND_MS if done else 0)
        if status is None and done and television.room.power == HEARD_ON:
            break  # it gives no power status, but has sent another message, so it is on
        if status != _TURNING_ON and (yield from talk.saying(TV, IMAGE_VIEW_ON)) != SENT:
            if done + 1 >= _DEAF_ROUNDS:
                return
            continue
        acknowledged = True
        if talk.own != UNREGISTERED:
            if done and status != _TURNING_ON:  # it may be ignoring the borrowed address
                yield from talk.sending(bytes((UNREGISTERED << 4 | TV, IMAGE_VIEW_ON)))
            _, status = yield from talk.asking_power(TV)
        # Select the socket once the television is on, as it may turn to its tuner while it starts.
        # If it gives no power status, select once without waiting. If no address was borrowed, no
        # status can come, so select in every round.
        if status == _ON:
            selected = False
            break
        if status is None and (not selected or talk.own == UNREGISTERED):
            selected = yield from _selecting(television, talk, old_edid, _ROUND_MS)
    if acknowledged and not selected and status in (_ON, None):
        yield from _selecting(television, talk, old_edid, _EDID_MS)


def _selecting(
    television: Television, talk: "Conversation", old_edid: object, wait_ms: int
) -> Generator[None, None, bool]:
    """With `select` on, ask the television to show the switch. Returns False if it was not asked.

    The physical address in the EDID names the switch's socket. While the television was in standby,
    the cable may have been plugged in or moved. So `old_edid`, from before the wake, is not
    trusted, and this waits up to `wait_ms` for the EDID to be read again.
    """
    output, core, room = television.output, television.core, television.room
    identity, roster, offers = output.identity, room.roster, room.offers
    if not (core.prefs["cec"]["select"] and output.ddc_pins):
        return False
    limit = Countdown()
    limit.start(wait_ms)
    if _is_stale(identity.sound(), old_edid):
        identity.ask_again()
    while _is_stale(identity.sound(), old_edid):
        if limit.expired():
            return False
        yield
    yield  # give the EDID stores a poll in which to record the new address
    own = identity.address
    if not own:
        return False
    number = output.choice.requested or output.choice.chosen
    port = core.inputs[number - 1] if number else None
    path = None
    if port and offers and offers.shares_cec and output is offers.cec_output:
        path = roster.path_to(port) if roster else offers.given_address(port)
    path = path if path and is_within(path, own) else own
    # Most televisions obey Active Source best. But it would tell a source which speaks CEC that the
    # source is no longer shown, and some televisions ignore it from the unregistered address. In
    # those two cases, send Routing Change.
    if talk.own == UNREGISTERED or (roster and port in roster.ports.values()):
        yield from talk.sending(to_all(messages.ROUTING_CHANGE, 0, path))
    else:
        talk.report_address(own)
        yield from talk.sending(to_all(messages.ACTIVE_SOURCE, path, sender=talk.own))
    return True


def _is_stale(edid: object, old_edid: object) -> bool:
    """Each read of a display makes a new object, even if the bytes are the same."""
    return edid is None or edid is old_edid


def _searching(television: Television) -> Iterator[None]:
    """Ask each source that had said it was off (an inactive input) for its power status.

    The auto mode may pick each such input again, unless its source replies that it is still off.
    """
    roster, follower = television.room.roster, television.follower
    core, choice = television.core, television.output.choice
    yield from _waiting(_VOLUNTEER_MS)
    if television.source or not (roster and follower):
        return
    talk = Conversation(television.adapter)
    yield from talk.claiming()
    known = [roster.ports[logical].number for logical in roster.ports if logical > 0]
    if any(number not in known for number in choice.inactive):  # a soft reset empties the roster
        for logical in _PLAYER_ADDRESSES:
            if (yield from talk.saying(logical, messages.GIVE_PHYSICAL_ADDRESS)) == SENT:
                yield from _waiting(_VOLUNTEER_MS // 2)
    off = []
    for logical, port in list(roster.ports.items()):
        if logical > 0 and port.number in choice.inactive:
            _, status = yield from talk.asking_power(logical)
            if status is not None and status & 1:
                off.append(port.number)
    if television.source:
        return
    for number in choice.inactive:
        if number not in off:
            follower.set_inactive(core.inputs[number - 1], False)
            if number == choice.chosen and not choice.requested:  # keep the viewer's last input
                core.request(television.output, core.inputs[number - 1], "cec")


def _waiting(ms: int, until: Sized = ()) -> Iterator[None]:
    """Wait this long, or until the list `until` has something in it."""
    limit = Countdown()
    limit.start(ms)
    while not (until or limit.expired()):
        yield


class Conversation:
    """One errand's use of a wire. `own` is the logical address that it speaks from."""

    def __init__(self, adapter: Adapter) -> None:
        self.own = UNREGISTERED
        self._adapter = adapter
        self._asked: int | None = None  # the device whose reply is awaited
        self._replies: list[Message] = []

    def claiming(self) -> Generator[None, None, bool]:
        """Borrow the first spare address that no device acknowledges, if there is one.

        Returns False if the wire was never free for long enough to find out.
        """
        self._adapter.errand_listener = self._hear
        for address in _SPARE_ADDRESSES:
            outcome = yield from self.sending(bytes((address << 4 | address,)))
            if outcome == REFUSED:
                self.own = self._adapter.address = address
            if outcome != SENT:
                return outcome == REFUSED
        return True

    def sending(self, frame: bytes) -> Generator[None, None, str]:
        """Returns SENT, REFUSED or BLOCKED."""
        outcomes: list[str] = []
        self._adapter.post("errand", frame, outcomes.append)
        yield from _waiting(_SEND_MS, outcomes)
        return outcomes[0] if outcomes else BLOCKED

    def saying(self, to: int, opcode: int) -> Generator[None, None, str]:
        return self.sending(bytes((self.own << 4 | to, opcode)))

    def asking_power(self, to: int) -> Generator[None, None, tuple[str, int | None]]:
        """Returns the outcome of sending the question, and the power status if one was given."""
        self._asked, self._replies = to, []
        outcome = yield from self.saying(to, messages.GIVE_POWER_STATUS)
        if outcome == SENT and self.own != UNREGISTERED:
            yield from _waiting(_REPLY_MS, self._replies)
        for reply in self._replies:
            if reply.opcode == messages.REPORT_POWER_STATUS:
                return outcome, reply.operands[0]
        return outcome, None

    def report_address(self, path: int | None) -> None:
        if path:
            frame = to_all(messages.REPORT_PHYSICAL_ADDRESS, path, sender=self.own)
            self._adapter.post("introduction", frame + messages.PURE_SWITCH)

    def _hear(self, message: Message) -> None:
        """Collect replies, and answer as CEC requires of any device that has a logical address."""
        adapter, opcode, header = self._adapter, message.opcode, self.own << 4 | message.sender
        if opcode in _REPLIES:
            if message.sender == self._asked and message.to in (self.own, messages.EVERYONE):
                self._replies.append(message)
        elif message.to != adapter.address or opcode is None or opcode == messages.STANDBY:
            pass
        elif opcode == messages.GIVE_PHYSICAL_ADDRESS:
            self.report_address(adapter.room.address())
        elif message.sender == UNREGISTERED:
            pass  # it cannot be sent a reply
        elif opcode == messages.GIVE_POWER_STATUS:
            adapter.post("reply", bytes((header, messages.REPORT_POWER_STATUS, _ON)))
        else:
            adapter.post("reply", bytes((header, messages.FEATURE_ABORT, opcode, _UNRECOGNISED)))

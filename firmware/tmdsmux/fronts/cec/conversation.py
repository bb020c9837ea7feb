"""Talking on a wire from a logical address, which a pure switch has none of.

Nothing can reply to address 15, and some televisions drop what comes from it. So an errand takes an
address that no source wants, and the screen gives it back when the errand ends. Each generator here
is run by the polls, and each of its waits has a limit.
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, REFUSED, SENT
from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import UNREGISTERED, to_all
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sized

    from tmdsmux.fronts.cec.link import Link
    from tmdsmux.fronts.cec.messages import Message

ON = const(0)  # as a power status
TURNING_ON = const(2)

_ADDRESSES = (14, 13, 12)  # Specific Use, and the two that are kept in reserve
_SEND_MS = const(4500)  # the driver gives a frame 2 s, and another may be ahead of it
_REPLY_MS = const(1000)  # the longest that a follower may take
_UNRECOGNISED = const(0)
_REPLIES = (messages.REPORT_POWER_STATUS, messages.FEATURE_ABORT)


def waiting(ms: int, news: Sized = ()) -> Iterator[None]:
    """For that long, or until there is news."""
    limit = Countdown()
    limit.start(ms)
    while not (news or limit.stop_if_due()):
        yield


class Conversation:
    def __init__(self, link: Link) -> None:
        self.own = UNREGISTERED
        self._link = link
        self._asked: int | None = None
        self._replies: list[Message] = []

    def claiming(self) -> Generator[None, None, bool]:
        """Take the first address that nobody acknowledges, if any. False: the wire is not free."""
        self._link.hearers.append(self._hear)
        for address in _ADDRESSES:
            outcome = yield from self.sending(bytes((address << 4 | address,)))
            if outcome == REFUSED:
                self.own = self._link.address = address
            if outcome != SENT:
                return outcome == REFUSED
        return True

    def sending(self, frame: bytes) -> Generator[None, None, str]:
        outcomes: list[str] = []
        self._link.post("errand", frame, outcomes.append)
        yield from waiting(_SEND_MS, outcomes)
        return outcomes[0] if outcomes else BLOCKED

    def saying(self, to: int, opcode: int) -> Generator[None, None, str]:
        return self.sending(bytes((self.own << 4 | to, opcode)))

    def asking_power(self, to: int) -> Generator[None, None, tuple[str, int | None]]:
        """How the question went, and the status if one was given."""
        self._asked, self._replies = to, []
        outcome = yield from self.saying(to, messages.GIVE_POWER_STATUS)
        if outcome == SENT and self.own != UNREGISTERED:
            yield from waiting(_REPLY_MS, self._replies)
        for reply in self._replies:
            if reply.opcode == messages.REPORT_POWER_STATUS:
                return outcome, reply.operands[0]
        return outcome, None

    def introduce(self) -> None:
        path = self._link.room.address()
        if path:
            frame = to_all(messages.REPORT_PHYSICAL_ADDRESS, path, sender=self.own)
            self._link.post("introduction", frame + messages.PURE_SWITCH)

    def _hear(self, message: Message) -> None:
        """It answers as any device that has an address must."""
        opcode, back = message.opcode, self.own << 4 | message.sender
        if opcode in _REPLIES:
            if message.sender == self._asked and message.to in (self.own, messages.EVERYONE):
                self._replies.append(message)
        elif message.to != self._link.address or opcode is None or opcode == messages.STANDBY:
            pass
        elif opcode == messages.GIVE_PHYSICAL_ADDRESS:
            self.introduce()
        elif message.sender == UNREGISTERED:
            pass
        elif opcode == messages.GIVE_POWER_STATUS:
            self._link.post("reply", bytes((back, messages.REPORT_POWER_STATUS, ON)))
        else:
            self._link.post("reply", bytes((back, messages.FEATURE_ABORT, opcode, _UNRECOGNISED)))

"""Asking each display whether it is on, for the doctor.

Nothing can reply to an unregistered device, so the switch takes an address for as long as this
lasts: one that no source wants, and that nobody acknowledges.
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, REFUSED, SENT
from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import POWER_STATES, TV, UNREGISTERED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.fronts.cec.link import Link
    from tmdsmux.fronts.cec.messages import Message
    from tmdsmux.fronts.cec.screen import Screen
    from tmdsmux.fronts.cec.service import Service

_ADDRESSES = (14, 13, 12)  # Specific Use, and the two that are kept in reserve
_REPLY_MS = const(1000)  # the longest that a follower may take
_ON = const(0)
_UNRECOGNISED = const(0)
_REPLIES = (messages.REPORT_POWER_STATUS, messages.FEATURE_ABORT)
_NOT_REFUSED = (messages.GIVE_PHYSICAL_ADDRESS, messages.STANDBY)


def examine(service: Service) -> list[str]:
    return [
        f"CEC: display {screen.link.output.number} {_finding(service, screen)}."
        for screen in service.screens
    ]


def _finding(service: Service, screen: Screen) -> str:
    link, display = screen.link, screen.link.output.display
    if screen.is_asleep() or display.flapping or not display.hpd.level:
        return "is in standby or away, and was not asked, since that wakes some"
    replies: list[Message] = []

    def hear(message: Message) -> None:
        if message.to == link.address and message.opcode not in _REPLIES:
            _answer(link, message)
        elif message.to == link.address and message.sender == TV:
            replies.append(message)

    try:
        link.hearers.append(hear)
        outcome = _ask(service, link)
        if outcome == SENT:
            service.wait_for(replies, _REPLY_MS)
    except OSError as error:
        return f"could not be asked: {error}"
    finally:
        link.address = None
        link.hearers.remove(hear)
    if outcome == BLOCKED:
        return "could not be asked, because the wire is never free: unplug the devices one by one"
    if outcome == REFUSED:
        return "does not answer: it may have no CEC, or have it turned off in its menu"
    for reply in replies:
        if reply.opcode == messages.REPORT_POWER_STATUS and reply.operands[0] < len(POWER_STATES):
            return f"answers, and is {POWER_STATES[reply.operands[0]]}"
    return "answers, but does not say whether it is on"


def _ask(service: Service, link: Link) -> str:
    """With no address free, the display can still acknowledge."""
    for address in _ADDRESSES:
        outcome = service.deliver(link, bytes((address << 4 | address,)))
        if outcome == BLOCKED:
            return outcome
        if outcome == REFUSED:
            link.address = address
            break
    sender = link.address or UNREGISTERED
    return service.deliver(link, bytes((sender << 4 | TV, messages.GIVE_POWER_STATUS)))


def _answer(link: Link, message: Message) -> None:
    """As any device that has an address must."""
    back, opcode = message.to << 4 | message.sender, message.opcode
    if message.sender == UNREGISTERED or opcode is None or opcode in _NOT_REFUSED:
        return
    if opcode == messages.GIVE_POWER_STATUS:
        link.post("reply", bytes((back, messages.REPORT_POWER_STATUS, _ON)))
    else:
        link.post("reply", bytes((back, messages.FEATURE_ABORT, opcode, _UNRECOGNISED)))

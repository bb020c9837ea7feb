"""Asking a display whether it is on, for the doctor.

Nothing can reply to an unregistered device, so the switch takes an address for as long as this
lasts: one that no source wants, and that nobody acknowledges.

    IDLE --start()--> CLAIMING --nobody has it--> ASKING --acknowledged--> WAITING
    and back to IDLE at a reply, after 1 s of WAITING, or when a frame fails
"""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, REFUSED, SENT
from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import POWER_STATES, TV, UNREGISTERED
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.fronts.cec.link import Link
    from tmdsmux.fronts.cec.messages import Message

_IDLE = const(0)
_CLAIMING = const(1)
_ASKING = const(2)
_WAITING = const(3)

_ADDRESSES = (14, 13, 12)  # Specific Use, and the two that are kept in reserve
_REPLY_MS = const(1000)  # the longest that a follower may take
_MOST_MS = const(4000)
_ON = const(0)
_UNRECOGNISED = const(0)
_NEVER_REFUSED = (messages.FEATURE_ABORT, messages.GIVE_PHYSICAL_ADDRESS, messages.STANDBY)

_BUSY = "could not be asked, because the wire is never free: unplug the devices one by one"
_SILENT = "does not answer: it may have no CEC, or have it turned off in its menu"
_TERSE = "answers, but does not say whether it is on"


class Enquiry:
    """`finding` ends a sentence that begins "The display"."""

    def __init__(self, link: Link) -> None:
        self.finding = ""
        self._link = link
        self._state = _IDLE
        self._timer = Countdown()
        self._untried: list[int] = []

    def start(self) -> None:
        self.finding, self._untried = _BUSY, list(_ADDRESSES)
        self._link.address = None
        self._state = _CLAIMING
        self._timer.start(_MOST_MS)
        self._claim()

    def is_over(self) -> bool:
        return self._state == _IDLE

    def expire(self) -> None:
        if self._timer.expired():
            self._finish(_TERSE if self._state == _WAITING else _BUSY)

    def hear(self, message: Message) -> None:
        own, opcode = self._link.address, message.opcode
        if message.to != own or own is None or opcode is None:
            return
        back = own << 4 | message.sender
        if opcode == messages.REPORT_POWER_STATUS:
            if message.sender == TV:
                status = message.operands[0]
                known = status < len(POWER_STATES)
                self._finish(f"answers, and is {POWER_STATES[status]}" if known else _TERSE)
        elif opcode == messages.FEATURE_ABORT and message.sender == TV:
            self._finish(_TERSE)
        elif message.sender == UNREGISTERED or opcode in _NEVER_REFUSED:
            pass
        elif opcode == messages.GIVE_POWER_STATUS:
            self._link.post("reply", bytes((back, messages.REPORT_POWER_STATUS, _ON)))
        else:
            self._link.post("reply", bytes((back, messages.FEATURE_ABORT, opcode, _UNRECOGNISED)))

    def _claim(self) -> None:
        self._link.post("enquiry", bytes((0x11 * self._untried[0],)), self._after_claim)

    def _after_claim(self, outcome: str) -> None:
        if self._state != _CLAIMING:
            return
        address = self._untried.pop(0)
        if outcome == BLOCKED:
            self._finish(_BUSY)
        elif outcome == SENT and self._untried:
            self._claim()
        else:
            self._state = _ASKING
            self._link.address = address if outcome == REFUSED else None
            sender = self._link.address or UNREGISTERED  # it can still acknowledge
            question = bytes((sender << 4 | TV, messages.GIVE_POWER_STATUS))
            self._link.post("enquiry", question, self._after_question)

    def _after_question(self, outcome: str) -> None:
        if self._state != _ASKING:
            return
        if outcome == SENT:
            self._state = _WAITING
            self._timer.start(_REPLY_MS)
        else:
            self._finish(_SILENT if outcome == REFUSED else _BUSY)

    def _finish(self, finding: str) -> None:
        self.finding, self._state = finding, _IDLE
        self._timer.stop()
        self._link.withdraw("enquiry")
        self._link.address = None

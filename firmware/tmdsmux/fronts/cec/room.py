"""What is known of the television on one wire: whether it is on, and what it shows.

Both facts come only from the frames on the wire, including the switch's own. Each is UNKNOWN after
a power cut, until a frame settles it.
"""

from micropython import const

from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.messages import TV, is_within
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.messages import Message
    from tmdsmux.fronts.cec.roster import Roster
    from tmdsmux.stores.offers import Offers

UNKNOWN = const(0)

# Room.power
HEARD_ON = const(1)
PUT_TO_SLEEP = const(2)  # by the switch
TURNED_OFF = const(3)  # by somebody else

# Room.showing
HERE = const(1)  # the switch
ELSEWHERE = const(2)  # another socket, or the tuner

# What hear() returns: the news that a message gives of the television
WENT_OFF = const(1)
CAME_ON = const(2)  # the television has come on, or has been told to
TURNED_HERE = const(3)
TURNED_AWAY = const(4)

_ANSWER_MS = const(3000)  # a device has 1 s to answer, and the wire may be busy


class Room:
    """`shown_path` is the physical address that is shown ELSEWHERE, if known. 0 is the tuner.

    `roster` has the devices behind the switch, if this wire has a Follower.
    """

    def __init__(self, output: Output, offers: Offers | None) -> None:
        self.power = self.showing = UNKNOWN
        self.shown_path: int | None = None
        self.roster: Roster | None = None
        self.offers = offers
        self._output = output
        self._question = Countdown()

    def restore(self, power: int, showing: int) -> None:
        """Take up what was known before a soft reset."""
        self.power, self.showing = power, showing

    def address(self) -> int | None:
        """The physical address that this wire's television gives the switch."""
        output = self._output
        return self.offers.address(output) if self.offers else output.identity.address

    def is_asleep(self) -> bool:
        return self.power >= PUT_TO_SLEEP

    def awaits_answers(self) -> bool:
        """Whether a device has just asked which source is active, or has changed the route.

        An Active Source is then only a reply, and no sign that somebody wants a picture.
        """
        return self._question.counting()

    def note_our_standby(self) -> None:
        if not self.is_asleep():
            self.power = PUT_TO_SLEEP

    def hear(self, message: Message) -> int | None:
        """Update the record. Returns WENT_OFF, CAME_ON, TURNED_HERE, TURNED_AWAY or None."""
        opcode, path, from_tv = message.opcode, message.path, message.sender == TV
        if opcode == messages.STANDBY and message.to in (TV, messages.EVERYONE):
            self._fall_asleep()
            return WENT_OFF
        if opcode in (messages.IMAGE_VIEW_ON, messages.TEXT_VIEW_ON) and message.to == TV:
            self.power = UNKNOWN  # some televisions acknowledge this and stay off
            self._question.stop()
            return CAME_ON
        if opcode == messages.REPORT_POWER_STATUS and from_tv:
            return self._reported(message.operands[0])
        asks = opcode == messages.REQUEST_ACTIVE_SOURCE
        if not (asks or message.is_route):
            return None
        if opcode != messages.ACTIVE_SOURCE:
            self._question.start(_ANSWER_MS)
        if from_tv:
            self.power = HEARD_ON
        if path is None:
            return CAME_ON if from_tv else None
        return self._turned_to(path)

    def _fall_asleep(self) -> None:
        if not self.is_asleep():  # keep PUT_TO_SLEEP, as a television may repeat our Standby to all
            self.power = TURNED_OFF

    def _reported(self, status: int) -> int | None:
        """`status` is 0 for on, 1 for standby, 2 for turning on and 3 for turning off."""
        was_asleep = self.is_asleep()
        if status & 1:
            self._fall_asleep()
            return None
        self.power = UNKNOWN if status else HEARD_ON
        return CAME_ON if was_asleep else None

    def _turned_to(self, path: int) -> int | None:
        own = self.address()
        if not (own and is_within(path, own)):
            self.showing = ELSEWHERE if own or not path else UNKNOWN
            self.shown_path = path
            return TURNED_AWAY
        if self.is_asleep():
            return None  # a television follows no route while it is in standby
        self.showing = HERE
        return TURNED_HERE

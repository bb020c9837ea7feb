"""The record of one wire: whether its television is on, what that shows, and which device is where.

It is what was last heard, so each part can be unknown, and all are after a power cut. The switch's
own frames count as any other's do.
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

# Its power
HEARD_ON = const(1)
PUT_TO_SLEEP = const(2)  # by the switch
TURNED_OFF = const(3)  # by somebody else

# What it shows
HERE = const(1)  # the switch
ELSEWHERE = const(2)

# What hear() makes of a message
WENT_OFF = const(1)
CAME_ON = const(2)  # or was told to
TURNED_HERE = const(3)
TURNED_AWAY = const(4)

_ANSWER_MS = const(3000)  # a device has 1 s to answer, and the wire may be busy


class Room:
    """`roster` has the devices, on the wire that the inputs share, once `follow` has been on.

    While `question` runs, an Active Source is an answer, and no sign that anybody wants a picture.
    """

    def __init__(self, output: Output, offers: Offers | None) -> None:
        self.power = self.showing = UNKNOWN
        self.roster: Roster | None = None
        self.question = Countdown()
        self.offers = offers
        self._output = output

    def address(self) -> int | None:
        """The physical address that this wire's television gives the switch."""
        output = self._output
        return self.offers.address(output) if self.offers else output.identity.address

    def is_asleep(self) -> bool:
        return self.power >= PUT_TO_SLEEP

    def hear(self, message: Message) -> int | None:
        opcode, path, from_tv = message.opcode, message.path, message.sender == TV
        if opcode == messages.STANDBY and message.to in (TV, messages.EVERYONE):
            self._fall_asleep()
            return WENT_OFF
        if opcode in (messages.IMAGE_VIEW_ON, messages.TEXT_VIEW_ON) and message.to == TV:
            self.power = UNKNOWN  # some acknowledge it and stay off
            self.question.stop()
            return CAME_ON
        if opcode == messages.REPORT_POWER_STATUS and from_tv:
            return self._reported(message.operands[0])
        asks = opcode == messages.REQUEST_ACTIVE_SOURCE
        if not (asks or message.is_route):
            return None
        if opcode != messages.ACTIVE_SOURCE:
            self.question.start(_ANSWER_MS)
        if from_tv:
            self.power = HEARD_ON
        if path is None:
            return CAME_ON if from_tv else None
        return self._turned_to(path)

    def _fall_asleep(self) -> None:
        if not self.is_asleep():  # or else it may be passing our own Standby on
            self.power = TURNED_OFF

    def _reported(self, status: int) -> int | None:
        """On, in standby, turning on or turning off."""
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
            return TURNED_AWAY
        if self.is_asleep():
            return None  # it follows no route in standby
        self.showing = HERE
        return TURNED_HERE

"""What a screen does that needs answers. It drops an errand whose reason has gone."""

from micropython import const

from tmdsmux.drivers.cec import SENT
from tmdsmux.fronts.cec import messages
from tmdsmux.fronts.cec.conversation import ON, TURNING_ON, Conversation, waiting
from tmdsmux.fronts.cec.messages import IMAGE_VIEW_ON, TV, UNREGISTERED, to_all
from tmdsmux.fronts.cec.room import HEARD_ON

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from tmdsmux.fronts.cec.screen import Screen

_ROUNDS = const(5)
_DEAF_ROUNDS = const(3)  # a television may be deaf for a moment as it turns off
_AGAIN_MS = const(2000)
_ANSWERS_MS = const(500)  # for a source to say by itself that it is active
_PLAYERS = (4, 8, 11)


def waking(screen: Screen) -> Iterator[None]:
    """Image View On, again and again until the television says that it is on."""
    talk = Conversation(screen.link)
    yield from talk.claiming()
    status, selected = None, False
    for done in range(_ROUNDS):
        yield from waiting(_AGAIN_MS if done else 0)
        if status is None and done and screen.room.power == HEARD_ON:
            return  # it has spoken by itself
        heard = status == TURNING_ON or (yield from talk.saying(TV, IMAGE_VIEW_ON)) == SENT
        if not heard:
            if done + 1 >= _DEAF_ROUNDS:
                return
            continue
        if done and status != TURNING_ON and talk.own != UNREGISTERED:
            yield from talk.sending(bytes((UNREGISTERED << 4 | TV, IMAGE_VIEW_ON)))
        if talk.own != UNREGISTERED:
            _, status = yield from talk.asking_power(TV)
        # One that is starting up may yet turn to its tuner. One that never says is told only once.
        if status == ON or (status is None and (not selected or talk.own == UNREGISTERED)):
            selected = True
            yield from _selecting(screen, talk)
        if status == ON:
            return


def _selecting(screen: Screen, talk: Conversation) -> Iterator[None]:
    room, output = screen.room, screen.link.output
    own, roster, offers = room.address(), room.roster, room.offers
    if not (own and screen.core.prefs["cec"]["select"]):
        return
    number = output.choice.requested or output.choice.chosen
    port = screen.core.inputs[number - 1] if number else None
    path = own
    if port and offers and offers.shares_cec and output is offers.cec_output:
        path = (roster.path_to(port) if roster else offers.given_address(port)) or own
    # Active Source is what most televisions obey. But a source that speaks CEC must stay the active
    # one, and some televisions drop that message from address 15.
    if talk.own == UNREGISTERED or (roster and port in roster.ports.values()):
        yield from talk.sending(to_all(messages.ROUTING_CHANGE, 0, path))
    else:
        talk.introduce()
        yield from talk.sending(to_all(messages.ACTIVE_SOURCE, path, sender=talk.own))


def searching(screen: Screen) -> Iterator[None]:
    """Take back each inactive input, unless its source says that it is in standby."""
    roster, follower, output = screen.room.roster, screen.follower, screen.link.output
    yield from waiting(_ANSWERS_MS)
    if screen.source or not (roster and follower):
        return
    talk, inputs = Conversation(screen.link), screen.core.inputs
    yield from talk.claiming()
    known = [roster.ports[logical].number for logical in roster.ports if logical > 0]
    if any(number not in known for number in output.choice.inactive):  # as after a soft reset
        for logical in _PLAYERS:
            if (yield from talk.saying(logical, messages.GIVE_PHYSICAL_ADDRESS)) == SENT:
                yield from waiting(_ANSWERS_MS // 2)
    off = []
    for logical, port in list(roster.ports.items()):
        if logical > 0 and port.number in output.choice.inactive:
            _, status = yield from talk.asking_power(logical)
            if status is not None and status & 1:
                off.append(port.number)
    if screen.source:
        return
    for number in output.choice.inactive:
        if number not in off:
            follower.set_inactive(inputs[number - 1], False)
            if number == output.choice.chosen and not output.choice.requested:
                screen.core.request(output, inputs[number - 1], "cec")  # the viewer left it there

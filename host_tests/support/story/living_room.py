"""What the other devices on a CEC wire do, and what the wire suffers."""

from muxctl.sim.equipment.cec.player import PLAYER_KINDS
from muxctl.sim.equipment.cec.talker import PACES
from muxctl.sim.equipment.cec.television import TELEVISION_KINDS, TUNER

_RECEIVER_INPUT = 3
OTHER_SOCKET = 4


def cec(story):
    choice = story.random.choice
    output, number = choice(list(story.bench.circuit.cec_ports)), choice(story.inputs)
    wire = story.bench.cec(output)
    television = wire.television(choice(list(TELEVISION_KINDS)))
    neighbour = wire.other_player(OTHER_SOCKET)
    socket = story.bench.display(output).socket
    frame = f"{choice('04')}f:{choice(('80:10:00', '81', '82', '86'))}:{socket}{number}:00"
    actions = [
        (television.turn_on,),
        (television.turn_off,),
        (television.select, socket << 12 | number << 8),
        (television.turn_to, choice((TUNER, socket, socket, OTHER_SOCKET))),
        (choice((neighbour.turn_on, neighbour.turn_off)),),
        (wire.queue, frame, choice(list(PACES)), choice((None, None, 15))),
        (wire.queue, story.random.randbytes(choice((1, 2, 4))).hex(":")),
        (choice((wire.noise, wire.hold_low)), choice((5, 100))),
    ]
    if output == story.spec.cec_output:
        player = draw_a_player(story, number)
        actions += [(player.turn_on,), (player.turn_off,)] * 2
    action, *arguments = choice(actions)
    story.note(f"CEC {output}:", action.__self__, action.__name__, *arguments)
    action(*arguments)


def draw_a_player(story, number):
    wire = story.bench.cec(story.spec.cec_output)
    if number == _RECEIVER_INPUT and story.random.random() < 0.05:  # and then it stays
        wire.receiver(number)
    story.players.add(number)
    # Two that insist would argue for ever, with no help from the switch.
    kinds = [kind for kind in PLAYER_KINDS if kind != "insists" or number == 1]
    return wire.player(number, story.random.choice(kinds))

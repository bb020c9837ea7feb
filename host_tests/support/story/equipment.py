"""What people do to sources and displays. An event returns the one that it touched."""

from muxctl.sim.edids import make_edid
from muxctl.sim.equipment.display import DISPLAY_KINDS
from muxctl.sim.equipment.source import SOURCE_KINDS
from support import LARGE, SMALL
from support.story.displays import NO_ADDRESS, with_address

_FLAWED = make_edid("Flawed")
EDIDS = (
    *(None, None, SMALL, LARGE),
    make_edid("Plain", blocks=1),
    make_edid("Modest 4K", max_pixel_clock_mhz=300, vics=[16, 95]),  # it prefers 1080p
    make_edid("Long", blocks=4),
    make_edid("Receiver", audio_channels=8),
    with_address(make_edid("Socket 2"), 0x2000),
    with_address(make_edid("No address"), NO_ADDRESS),
    _FLAWED[:255] + bytes([_FLAWED[255] ^ 1]),  # its extension does not add up
    _FLAWED[:128],  # or is missing
)


def plug(story):
    bench, choice = story.bench, story.random.choice
    source, bounce_ms = bench.source(choice(story.inputs)), choice((0, 0, 10, 30))
    if source.plugged:
        story.do(bench.unplug, source.number, bounce_ms=bounce_ms)
        story.clock.wait(bounce_ms + 1)
    elif source.edid is not None:  # the socket has only just been left: it is the same one
        story.do(bench.plug, source.number, bounce_ms=bounce_ms)
    else:
        kind = choice(list(SOURCE_KINDS) if story.rough else ("polite", "polite", "pc"))
        story.do(bench.plug, source.number, bounce_ms=bounce_ms, kind=kind)
    story.damage.note_a_plug(source, bounce_ms)
    return source


def sleep(story):
    source = story.bench.source(story.random.choice(story.inputs))
    story.do(story.bench.set_source, source.number, awake=not source.awake)
    return source


def reboot(story):
    choice = story.random.choice
    story.do(story.bench.reboot, choice(story.inputs), s=choice((1, 4)))


def display(story):
    bench, choice = story.bench, story.random.choice
    number = choice(story.outputs)
    story.do(bench.unplug_display, number, bounce_ms=choice((0, 10)))
    story.clock.wait(choice((90, 150)))
    if story.random.random() < 0.8:
        kind = choice(list(DISPLAY_KINDS)) if story.rough and choice((0, 1)) else "polite"
        options = {"edid": choice(EDIDS), "answer_ms": choice((0, 80))} if kind == "polite" else {}
        if kind == "slow" and not bench.circuit.ddc_ports:
            options = {"answer_ms": 2000}  # such a board allows a display only reread_ms
        story.do(bench.plug_display, number, kind=kind, **options)
    return bench.display(number)


def standby(story):
    display = story.bench.display(story.random.choice(story.outputs))
    story.do(story.bench.set_display, display.number, on=not display.on)

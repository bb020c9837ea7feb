"""Commands from the REPL and the control port, each drawn with the changes that it should make."""

from functools import partial
from operator import attrgetter

from muxctl.sim.edids import make_edid
from support.story import excuses
from support.story.ledger import PRESET
from support.story.stored_edids import COPIES

MODES = ("priority", "last", "hold", "distinct")
SWITCHING = ("route", "auto", "priority", "off", "on", "recall", "replug")  # no flash stops these
EDID_MODES = (
    *("passthrough", "display", "handover") * 3,
    *("1080p", "720p", "dvi-1920x1200", make_edid("Own").hex()),
)
SETTINGS = {
    "signal_loss_ms": (100, 400, 3000),
    "standby_s": (0, 20, 900),
    "button_yields": (False, True, True),
    "port_yields": (False, False, True),
    "off_drops_hpd": (False, True),
}


def command(story):
    perform(story, *draw_for_the_repl(story))


def port(story):
    send(story, *draw_for_the_port(story))


def control(story):
    """A control-port command, from the REPL."""
    text, changes = draw_for_the_port(story)
    _take_reply(story, story.do(story.bench.sw.control, text), changes, background=False)


def perform(story, method, arguments, options, changes):
    """Call a method of `sw`."""
    story.ledger.catch_up()
    try:
        story.do(attrgetter(method)(story.bench.sw), *arguments, **options)
    except OSError as error:
        if story.damage.log_files and "flash full" in str(error):
            assert method not in SWITCHING, error
            story.tally["commands that a full flash refused"] += 1
        else:
            assert story.damage.recent and 'chip "' in str(error), error
            story.excuses.grant(excuses.REFUSED)
    else:
        story.ledger.acknowledge(changes)


def send(story, text, changes):
    bench, reply = story.bench, story.bench.pico.uart_received
    bench.open_port(stray=story.random.choice((b"", b"", b"\0", b"\xff\0")))
    story.do(bench.pico.uart_send, f"{text}\r".encode())
    for _ in range(200):
        story.clock.wait(25)
        if reply and bench.pico.uart.txdone():
            break
    assert reply, "the control port did not answer in 5 s"
    _take_reply(story, reply.decode(), changes, background=True)


def _take_reply(story, reply, changes, background):
    if reply.startswith("Error"):
        assert story.damage.recent and "hardware fault" in reply, reply
        story.excuses.grant(excuses.REFUSED)
    else:
        story.ledger.acknowledge(changes, background)


def rule(story, output, yields=False, **changes):
    """The changes to one output's rule, or to all."""
    outputs = [output] if output else story.outputs
    made = {("outputs", n, key): value for n in outputs for key, value in changes.items()}
    return made | {("yielding", n, None): yields for n in outputs if "input" in changes}


def draw_for_the_repl(story):
    """Returns the arguments for perform()."""
    if not story.inputs:
        return _draw_with_no_inputs(story)
    choice, spec = story.random.choice, story.spec
    number, output, mode = choice(story.inputs), choice((None, *story.outputs)), choice(MODES)
    its_rule = partial(rule, story, output)
    name, key = f"Name {story.random.getrandbits(24)}", choice(list(SETTINGS))
    order = [number] + [other for other in story.inputs if other != number]
    value, flag = choice(SETTINGS[key]), story.random.random() < 0.75
    drawn = [
        ("route", (number, output), {}, its_rule(input=number, off=False)),
        *[("auto", (mode, output), {}, its_rule(auto=mode, input=None, off=False))] * 2,
        ("priority", (number,), {"output": output}, its_rule(order=order)),
        ("off", (output,), {}, its_rule(off=True)),
        ("on", (output,), {}, its_rule(off=False)),
        ("replug", (number,), {}, {}),
        ("name", (number, name), {}, {("names", number, None): name}),
        ("settings", (), {key: value}, {("settings", None, key): value}),
    ]
    if story.rough:
        gated = any(chip.family == "tmds442" and chip.address is None for chip in spec.chips)
        option = "auto" if gated else choice(("auto", "needs_5v"))
        main = choice((None, None, output))
        drawn += [
            ("input", (number,), {option: flag}, {("inputs", number, option): flag}),
            ("main_display", (main,), {}, {("main", None, None): main}),
            _draw_a_preset(story),
        ]
    if spec.inputs[number - 1].store:
        edid = choice(EDID_MODES)
        copied = choice((None, output)) if edid in COPIES else None
        changes = {("edids", number, None): edid, ("edid_outputs", number, None): copied}
        drawn += [("edid", (number, edid), {"output": copied}, changes)] * 2
    if story.rough and story.bench.circuit.cec_ports:
        key = choice(("wake", "follow", "select", "sleep_s"))
        value = choice((0, 5, 60)) if key == "sleep_s" else flag
        drawn.append(("cec", (), {key: value}, {("cec", None, key): value}))
    return choice(drawn)


def _draw_with_no_inputs(story):
    choice = story.random.choice
    output, key = choice((None, *story.outputs)), choice(list(SETTINGS))
    value = choice(SETTINGS[key])
    drawn = [
        ("off", (output,), {}, rule(story, output, off=True)),
        *[("on", (output,), {}, rule(story, output, off=False))] * 2,
        ("settings", (), {key: value}, {("settings", None, key): value}),
        ("video.show", (choice(("slate", "blank", "prbs7")),), {}, {}),
        _draw_a_preset(story),
    ]
    return choice(drawn)


def _draw_a_preset(story):
    story.ledger.catch_up()
    name = story.random.choice(("Film", "Talk", *story.spec.presets))
    rules = story.ledger["presets", name]
    if rules is None or story.random.random() < 0.4:
        rules = [story.ledger.rule(output) for output in story.outputs]
        return "store", (name,), {}, {("presets", name, None): rules, PRESET: name}
    return "recall", (name,), {}, recalled(story, name)


def recalled(story, name):
    """The changes that recalling a preset makes."""
    changes = {PRESET: name}
    for output, its_own in enumerate(story.ledger["presets", name], 1):
        changes |= rule(story, output, **its_own)
    return changes


def draw_for_the_port(story):
    choice = story.random.choice
    if not story.inputs:
        output, off = choice(story.outputs), choice((False, True))
        return f"{output}{'$' if off else '@'}.", rule(story, output, off=off)
    number, output, mode = choice(story.inputs), choice(story.outputs), choice(MODES)
    its_rule = partial(rule, story, output)
    story.ledger.catch_up()
    yields = story.ledger["settings", None, "port_yields"] and "port"
    text, changes = choice(
        [
            (f"{number}B{output}.", its_rule(yields, input=number, off=False)),
            (f"{number}All.", rule(story, None, yields, input=number, off=False)),
            (f"{output}$.", its_rule(off=True)),
            (f"{output}@.", its_rule(off=False)),
            *[(f"{output}Auto {mode}.", its_rule(auto=mode, input=None, off=False))] * 2,
            (f"Status{output}.", {}),
        ]
    )
    story.ledger.any_may_arrive_at([key[1] for key, new in changes.items() if new == "port"])
    return text, changes

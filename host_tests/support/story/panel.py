"""The buttons, and routes that give way. Both depend on what is live, so all is right first."""

from support.story import commands, excuses

_LONG_MS = 1200
_RETURNING_S = 62  # after a cold start, a source that takes its old place is no newcomer


def button(story):
    _settle(story, "button_yields")
    ledger, number = story.ledger, 1 + story.random.randrange(len(story.spec.buttons))
    wiring, ms = story.spec.buttons[number - 1], story.random.choice((80, 80, _LONG_MS))
    if wiring.presets and ms != _LONG_MS:
        name = _next_preset(story, wiring.presets)
        story.do(story.bench.press, number, ms=ms)
        ledger.acknowledge(commands.recalled(story, name), background=True)
        ledger.check()
        return
    outputs = [wiring.output] if wiring.output else story.outputs
    chosen = None if ms == _LONG_MS else wiring.input or _next_input(story, outputs[0])
    ledger.count_arrivals(outputs)
    before = _surroundings(story)
    story.do(story.bench.press, number, ms=ms)

    def changes(choice):
        yields = bool(choice) and ledger["settings", None, "button_yields"]
        made = commands.rule(story, wiring.output, yields, input=choice, off=False)
        return made if choice or ms == _LONG_MS else {}

    steps = ms != _LONG_MS and not wiring.input
    if steps and _surroundings(story) != before and not ledger.would_explain(changes(chosen)):
        story.excuses.grant(excuses.OVERTAKEN)
        chosen = next((n for n in story.inputs if ledger.would_explain(changes(n))), None)
    ledger.acknowledge(changes(chosen), background=True)
    ledger.check()
    if chosen and ledger["settings", None, "button_yields"]:
        _bring_a_newcomer(story, outputs)


def port_route(story):
    """A route from the control protocol, which gives way if `port_yields` is on."""
    _settle(story, "port_yields")
    number, yields = (
        story.random.choice(story.inputs),
        story.ledger["settings", None, "port_yields"],
    )
    story.ledger.count_arrivals(story.outputs)
    assert story.do(story.bench.sw.control, f"{number}All.") == f"{number:02} To All.\r"
    story.ledger.acknowledge(commands.rule(story, None, yields and "port", input=number, off=False))
    story.ledger.check()
    if yields:
        _bring_a_newcomer(story, story.outputs)


def _settle(story, setting):
    story.recover()
    if story.ledger["settings", None, setting]:
        story.clock.wait(1000 * (story.damage.cold_start_s + _RETURNING_S - story.clock.s))
        story.recover()


def _next_preset(story, cycle):
    """The preset after that in force, or else after the first whose routes are on show."""
    ledger, shown = story.ledger, [story.oracle.choice(n) or 0 for n in story.outputs]
    places = [i for i, name in enumerate(cycle) if name == ledger["preset",]] or [
        i for i, name in enumerate(cycle) if [r["input"] for r in ledger["presets", name]] == shown
    ]
    return cycle[(places[0] + 1) % len(cycle)] if places else cycle[0]


def _surroundings(story):
    """What can move an output, or change what is live, in the middle of a press."""
    frames = [story.bench.cec(n).frames for n in story.bench.circuit.cec_ports]
    return story.ledger.live(), sum(map(len, frames))


def _next_input(story, output):
    """The next that is live, or whose source could be there unsensed."""
    ledger, now = story.ledger, story.oracle.choice(output) or 0
    unsensed = [
        n for n in story.inputs if not (story.spec.external_ddc or ledger["inputs", n, "needs_5v"])
    ]
    inputs = sorted(ledger.live() + unsensed)
    return min(inputs, key=lambda number: number <= now, default=None)


def _bring_a_newcomer(story, outputs):
    """The route that has just been made must give way to the new source."""
    bench, ledger = story.bench, story.ledger
    routed = ledger["outputs", outputs[0], "input"]
    free = [n for n in ledger.absent() if n != routed and ledger["inputs", n, "auto"]]
    if free and routed:
        number = story.random.choice(free)
        story.do(bench.plug, number, kind="polite")
        story.promises.come_right()
        kept = [output for output in outputs if ledger["outputs", output, "input"]]
        assert not kept, f"outputs {kept} did not give way to input {number}"

"""The buttons. What one steps to depends on what is live, so all is right before a press."""

from support.story import commands

_LONG_MS = 1200
_RETURNING_S = 62  # after a cold start, a source that takes its old place is no newcomer


def button(story):
    story.recover()
    if story.ledger["settings", None, "button_yields"]:
        story.clock.wait(1000 * (story.damage.cold_start_s + _RETURNING_S - story.clock.s))
        story.recover()
    ledger, number = story.ledger, 1 + story.random.randrange(len(story.spec.buttons))
    wiring, ms = story.spec.buttons[number - 1], story.random.choice((80, 80, _LONG_MS))
    outputs = [wiring.output] if wiring.output else story.outputs
    chosen = None if ms == _LONG_MS else wiring.input or _next_input(story, outputs[0])
    yields = bool(chosen) and ledger["settings", None, "button_yields"]
    ledger.count_arrivals(outputs)
    story.do(story.bench.press, number, ms=ms)
    if chosen or ms == _LONG_MS:
        changes = commands.rule(story, wiring.output, yields, input=chosen, off=False)
        ledger.acknowledge(changes, background=True)
    ledger.check()
    if yields:
        _bring_a_newcomer(story, outputs)


def _next_input(story, output):
    """The next that is live, or whose source could be there unsensed."""
    ledger, now = story.ledger, story.oracle.choice(output) or 0
    unsensed = [
        n for n in story.inputs if not (story.spec.external_ddc or ledger["inputs", n, "needs_5v"])
    ]
    inputs = sorted(ledger.live() + unsensed)
    return min(inputs, key=lambda number: number <= now, default=None)


def _bring_a_newcomer(story, outputs):
    """The button's choice must give way to it."""
    bench, ledger = story.bench, story.ledger
    routed = ledger["outputs", outputs[0], "input"]
    free = [n for n in ledger.absent() if n != routed and ledger["inputs", n, "auto"]]
    if free and routed:
        number = story.random.choice(free)
        story.do(bench.plug, number, kind="polite")
        story.promises.come_right()
        kept = [output for output in outputs if ledger["outputs", output, "input"]]
        assert not kept, f"outputs {kept} did not give way to input {number}"

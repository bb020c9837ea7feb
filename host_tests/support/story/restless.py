"""Equipment that never rests, and the ports that each piece of it reaches."""

from collections import Counter

from support.story.displays import is_steady

PULSES, TRANSFERS, BLANKS = (
    "HPD pulses to one source",
    "transfers with one display",
    "blanks of one display",
)
FLASH, EEPROM, FRAMES = "flash writes", "EEPROM writes", "CEC frames"
POLLS = "seconds of full polls"


def reach(story):
    """For each (measure, port), how many pieces reach it. The board itself is port 0."""
    circuit, ledger, external_ddc = story.bench.circuit, story.ledger, story.spec.external_ddc
    reached = Counter()
    for display in circuit.displays.values():
        if display.plugged and not display.on and display.standby_hpd == "cycles":
            reached.update(_of_a_cycling_display(story, display.number))
    for port in story.spec.inputs:
        source = circuit.sources[port.number]
        if source.plugged and source.awake and source.reboot_every_s:
            reached.update(_of_a_rebooting_source(story, port.number))
        sensed = port.power and ledger["inputs", port.number, "needs_5v"]
        if external_ddc and not sensed and not source.signal:  # so it is searched
            reached.update({(POLLS, 0), (PULSES, port.number)})
    return reached


def _of_a_cycling_display(story, output):
    """A source has a display's HPD only while it is shown there, unless there is no other."""
    alone = not any(map(is_steady, story.bench.circuit.displays.values()))
    inputs = story.inputs if alone else [story.oracle.choice(output)]
    return {(POLLS, 0), (TRANSFERS, output), *((PULSES, number) for number in inputs)}


def _of_a_rebooting_source(story, number):
    """An auto mode moves for it only where a clock is sensed, or where it speaks CEC."""
    ledger, external_ddc = story.ledger, story.spec.external_ddc
    reached = {(POLLS, 0), (PULSES, number)} if external_ddc else set()
    speaks = number in story.players
    if speaks:
        reached |= {(POLLS, 0), (FRAMES, story.spec.cec_output)}
    noticed = external_ddc or (speaks and ledger["cec", None, "follow"])
    for output in story.outputs:
        rule = ledger.rule(output)
        moves = noticed and ledger["inputs", number, "auto"] and not (rule["off"] or rule["input"])
        if moves or story.oracle.choice(output) == number:
            reached |= {(BLANKS, output), *[(FRAMES, output)] * external_ddc}
        if moves:
            others = story.oracle.choices.eligible(output, ledger.live())
            reached |= {(FRAMES, output), *((PULSES, other) for other in others)}
        if moves and rule["auto"] in ("hold", "last"):  # which note what they show
            reached.add((FLASH, 0))
    return reached

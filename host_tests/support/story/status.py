"""`sw.state()` is held to what the oracle knows. Nothing is learnt from it."""

from support.story import excuses
from support.story.displays import is_steady
from support.story.oracle import QUICK, Complaint


def untruths(story):
    state, live = story.bench.sw.state(), story.ledger.live()
    said = {
        "faults": (state["faults"], []),
        "live inputs": ([port["number"] for port in state["inputs"] if port["live"]], live),
        "standby": (state["standby"], state["standby"] and story.oracle.may_be_in_standby(live)),
        "preset": (state["preset"], story.ledger["preset",]),
    }
    for led in [led for led in story.spec.leds if led.preset]:
        lit = story.bench.led(led.pin) != led.active_low
        said[f"the LED of {led.preset}"] = lit, story.ledger["preset",] == led.preset
    found = []
    for output in state["outputs"]:
        number = output["number"]
        display = story.bench.display(number)
        said[f"input of output {number}"] = output["input"], story.oracle.choice(number)
        there = is_steady(display) or story.spec.outputs[number - 1].hpd_pin is None
        if output["display"] != there and _is_unknowable(story, display):
            found.append(Complaint(None, f"display {number}", excuses.PRESENCE))
        else:
            said[f"display {number}"] = output["display"], there
    return found + [
        Complaint(QUICK, f"the status gives {what} as {claim}, not {truth}")
        for what, (claim, truth) in said.items()
        if claim != truth
    ]


def _is_unknowable(story, display):
    """It cycles its HPD, or has lost its 5 V: a full TMDS442 drops a source's HPD in that way."""
    cycles = display.plugged and not display.on and display.standby_hpd == "cycles"
    return cycles or not story.bench.circuit.output_5v(display.number)

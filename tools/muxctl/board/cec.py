"""Checks on the CEC wires."""

from muxctl.board.problems import Problems
from muxctl.board.spec import RADIO_LED, Spec

_MAX_CEC_WIRES = 2  # CEC has one PIO block, and a wire takes two of its four state machines


def check(spec: Spec, problems: Problems) -> None:
    wired = [chip for chip in spec.chips if "cec_a" in chip.senses]
    for chip in wired:
        if chip.controls["ls_oe"] == "low":
            problems.error(chip.where, 'ls_oe = "low" shuts cec_a out; wire it')
    for chip in wired[_MAX_CEC_WIRES:]:
        text = f"cec_a: PIO has room for {_MAX_CEC_WIRES} CEC wires; remove it from the others"
        problems.error(chip.where, text)
    if wired and spec.video and RADIO_LED in (spec.fault_led, *(led.pin for led in spec.leds)):
        problems.error(
            wired[0].where,
            "cec_a: a Pico W's own LED needs the radio, but CEC and video leave no room in PIO for "
            "the radio's driver; put that LED on a GPIO",
        )
    for output in spec.outputs:
        if output.number == spec.cec_output and output.cec is None and spec.all_read:
            problems.warn(
                "",
                f"cec_output: the RP2040 is not on output {output.number}'s CEC wire, so it "
                "cannot follow the sources; give its TPD12S016 a cec_a pin",
            )

"""Checks on the chips' control pins: their straps, and their levels while the RP2040 is reset."""

from muxctl.board.control import bit_of, unpowered_hops
from muxctl.board.paths import Paths
from muxctl.board.problems import Problems
from muxctl.board.spec import UNKNOWN, ChipSpec, Pin, Spec, is_wired


def check(spec: Spec, paths: Paths, problems: Problems) -> None:
    for chip in spec.chips:
        if chip.family != "tca9546a":  # its RESET is active low, and stores.py checks it
            _check_straps(spec, chip, problems)
    for hop in unpowered_hops(spec, paths):
        if not hop.chip.part.addresses:
            problems.error(
                hop.chip.where,
                f"in{hop.enters} has no 5V_PWR, so GPIO mode holds it off; give an address",
            )


def _check_straps(spec: Spec, chip: ChipSpec, problems: Problems) -> None:
    pins = chip.controls
    for pin, effect in (
        ("pd", "keeps it powered down"),
        ("reset", "keeps it in reset"),
        ("auto_ch_sel", "leaves the firmware no say in the input"),
        ("enable_n", "cuts off DDC for good"),
    ):
        if pins.get(pin) == "high":
            problems.error(chip.where, f'{pin} = "high" {effect}; strap it low or wire it')
    for pin in ("pd", "reset"):
        if pins.get(pin) in spec.pull_ups:
            problems.error(chip.where, f"{pin} must be low at power-up; take it out of pull_ups")
    if pins.get("auto_ch_sel") in spec.pull_ups and not chip.part.name.endswith("A"):
        problems.warn(
            chip.where,
            "auto_ch_sel is pulled up, so in a reset the CH_SEL pins are outputs; tie neither to "
            "a rail, or use an A part",
        )
    if len(chip.pin_lists.get("activity", [])) > chip.part.inputs:
        problems.error(chip.where, f"activity: give at most {chip.part.inputs} pins, one a channel")
    for pin in ("i2cen", "i2cen1", "i2cen2"):
        if pins.get(pin) == "low" and chip.ddc != "bypassed" and f"out{pin[5:]}" not in chip.unused:
            problems.warn(chip.where, f'{pin} = "low" keeps sources from reading an EDID')
    if sink := {"low": 1, "high": 2}.get(str(pins.get("sp"))):
        if f"out{sink}" in chip.unused:
            problems.error(
                chip.where, f"sp gives HPD to the unused out{sink}; strap it the other way"
            )
        elif not chip.unused or len(spec.outputs) > 1:
            problems.warn(
                chip.where, f"sp is strapped: a shared source needs a display on out{sink}"
            )
    if chip.family == "tpd12s016":
        _check_companion(spec, chip, problems)


def _check_companion(spec: Spec, chip: ChipSpec, problems: Problems) -> None:
    """LS_OE must never be high with CT_HPD low, even while nothing drives the pins."""
    pins = chip.controls
    resting = {pin: pins[pin] == "high" or pins[pin] in spec.pull_ups for pin in pins}
    if pins["ct_hpd"] == "low":
        problems.error(chip.where, 'ct_hpd = "low" hides the display; strap it high or wire it')
    elif (pins["ls_oe"] == "high" and pins["ct_hpd"] != "high") or (
        resting["ls_oe"] and not resting["ct_hpd"]
    ):
        problems.error(
            chip.where,
            "ls_oe would be high while ct_hpd is low, which is not a valid state; "
            'wire both with no pull-up on ls_oe, or set ls_oe = "ct_hpd"',
        )
    elif _on_two_chips(pins["ct_hpd"], pins["ls_oe"]) and not resting["ct_hpd"]:
        problems.error(
            chip.where,
            "ct_hpd and ls_oe are driven by different chips, so a reset of one could leave "
            "ls_oe high while ct_hpd is low; put both on one, or add ct_hpd to pull_ups",
        )


def _on_two_chips(one: Pin | str, other: Pin | str) -> bool:
    if not (is_wired(one) and is_wired(other)) or UNKNOWN in (one, other):
        return False
    return bit_of(one)[0] != bit_of(other)[0]

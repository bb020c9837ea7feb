"""Checks on what the firmware needs in order to sense and steer: 5 V, HPD, DDC and straps."""

from muxctl.board.fields import can
from muxctl.board.paths import Hop, Paths, Route
from muxctl.board.problems import Problems
from muxctl.board.spec import (
    RADIO_LED,
    UNKNOWN,
    Chip,
    ExpanderPin,
    Input,
    Output,
    Pin,
    Spec,
    is_wired,
    pin_name,
)

Bit = tuple[str | None, int]  # a chip's status bit, or (None, a GPIO)

_MAX_CEC_WIRES = 2  # each takes two of the four state machines of the PIO block that is free


def bit_of(pin: Pin) -> Bit:
    return (pin.chip, pin.bit) if isinstance(pin, ExpanderPin) else (None, pin)


def power_bits(source: Input, route: Route) -> list[Bit]:
    """Where a source's 5 V can be read."""
    if source.power:
        return [bit_of(source.power.pin)]
    hop = next((hop for hop in route.first if hop.chip.family == "tmds442"), None)
    return [(hop.chip.name, hop.enters - 1)] if hop and hop.chip.part.addresses else []


def clock_bits(spec: Spec, routes: list[Route]) -> list[Bit]:
    """Where a source's clock can be read. Behind a TMDS442, 5 V decides, so nowhere.

    Only the first ISL5410x on a path sees the source's own clock. Where its activity pin is
    wired, no register need be polled.
    """
    pins: list[Bit] = []
    registers: list[Bit] = []
    for route in routes if spec.steered else []:
        hop = next((hop for hop in route.first if hop.chip.family == "isl5410x"), None)
        if hop and hop.enters <= len(hop.chip.pin_lists["activity"]):
            pins.append(bit_of(hop.chip.pin_lists["activity"][hop.enters - 1]))
        elif hop and hop.chip.part.addresses:
            registers.append((hop.chip.name, hop.enters - 1))
    return list(dict.fromkeys(pins or registers))


def ddc_buffers(route: Route) -> list[Hop]:
    return [hop for hop in route.first if hop.chip.part.ddc and hop.chip.ddc != "bypassed"]


def isolator(output: Output, routes: list[Route]) -> tuple[Chip, str] | None:
    """The chip and field that cut every source off an output's DDC."""
    places = [(hop.chip, hop.name(hop.chip.part.ddc or "")) for hop in ddc_buffers(routes[0])]
    common = [
        (chip, f) for chip, f in places if all(chip in {h.chip for h in r.first} for r in routes)
    ]
    if output.ddc_mux:
        common.append((output.ddc_mux, "ddc"))
    return next((place for place in reversed(common) if can(*place, True, False)), None)


def unpowered_hops(spec: Spec, paths: Paths) -> list[Hop]:
    """TMDS442 hops whose port has no 5V_PWR, so that 5V_EN must be clear."""
    return [
        hop
        for (source, _), route in paths.routes.items()
        for hop in (route.hops if source is spec.video else route.second)
        if hop.chip.family == "tmds442"
    ]


def check(spec: Spec, paths: Paths, problems: Problems) -> None:
    for chip in spec.chips:
        if chip.family != "tca9546a":  # whose RESET is active low, and is checked with the stores
            _check_straps(spec, chip, problems)
    for hop in unpowered_hops(spec, paths):
        if not hop.chip.part.addresses:
            problems.error(
                hop.chip.where,
                f"in{hop.enters} has no 5V_PWR, so GPIO mode holds it off; give an address",
            )
    for source in spec.inputs:
        if routes := paths.of(source):
            _check_input(spec, source, routes, problems)
    for output in spec.outputs:
        if routes := paths.of(output):
            _check_output(spec, output, routes, problems)
    _check_cec(spec, problems)


def _check_straps(spec: Spec, chip: Chip, problems: Problems) -> None:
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


def _check_input(spec: Spec, source: Input, routes: list[Route], problems: Problems) -> None:
    has_power = bool(power_bits(source, routes[0]))
    if not has_power and not clock_bits(spec, routes):
        text = (
            'power is missing, and nothing else senses a source; give { pin = N, via = "divider" }'
        )
        problems.error(source.where, text)
    if not spec.steered:
        if source.hpd is not None and not source.store and spec.whole:
            problems.error(source.where, "hpd: the TMDS442 drives this input's HPD; remove the key")
    elif source.hpd is None:
        problems.warn(
            source.where, "hpd is missing: its source cannot be made to read an EDID again"
        )
    elif not has_power and len(spec.inputs) > 1:
        text = "power is missing: a source that waits for an EDID is found only while none is shown"
        problems.warn("inputs", text)
    shared = sum(other.hpd == source.hpd for other in spec.inputs) > 1
    if source.hpd is not None and shared and not source.hpd_via:
        problems.warn(
            "inputs",
            f"hpd: {pin_name(source.hpd)} is shared, so it meets the 5 V that each HPD is pulled "
            'up to; fit an open-drain buffer, and give hpd = { pin = N, via = "open-drain" }',
        )


def _can_leave(route: Route) -> bool:
    """Whether a TMDS442 on the way can select another port, which takes the source's HPD low."""
    return any(
        port.number != hop.enters and Hop(hop.chip, port.number, hop.leaves).possible
        for hop in route.first
        if hop.chip.family == "tmds442"
        for port in hop.chip.ports("in")
    )


def _check_output(spec: Spec, output: Output, routes: list[Route], problems: Problems) -> None:
    mux, companion = output.ddc_mux, output.companion
    if not spec.steered:
        if mux:
            problems.error(output.where, "ddc_mux: the TMDS442 switches DDC; remove the key")
        if not (_can_leave(routes[0]) or (companion and is_wired(companion.controls["ct_hpd"]))):
            text = "with its select strapped and no CT_HPD to drop, HPD cannot be pulsed; wire one"
            problems.warn(output.where, text)
    elif mux:
        lines = (len(spec.inputs) - 1).bit_length()
        if not lines <= len(mux.pin_lists["select"]) <= 5:
            problems.error(
                mux.where, f"select: {len(spec.inputs)} inputs take {lines} pins; give those"
            )
        if len(spec.outputs) > 1 and not is_wired(mux.controls["enable_n"]):
            problems.error(mux.where, "enable_n: two displays would answer one source; wire it")
        elif len(spec.outputs) > 1 and mux.controls["enable_n"] not in spec.pull_ups:
            text = "enable_n: in a reset two displays would answer one source; add it to pull_ups"
            problems.warn(mux.where, text)
    elif spec.whole and len(spec.inputs) * len(spec.outputs) > 1:
        problems.error(output.where, "ddc_mux is missing, and an ISL5410x switches no DDC; add one")
    if companion and output.ddc_port == "A" and companion.controls["ls_oe"] == "low":
        problems.error(companion.where, 'ls_oe = "low" keeps DDC from passing its A port; wire it')
    if companion and (access := {"sda_a", "scl_a"} & set(companion.senses)):
        if len(access) == 1:
            problems.error(companion.where, "sda_a and scl_a go together; give both")
        if companion.controls["ls_oe"] == "low":
            problems.error(companion.where, 'ls_oe = "low" shuts sda_a and scl_a out; wire it')
        if spec.whole and not isolator(output, routes):
            problems.error(
                companion.where,
                "sda_a: no pin can cut the source off while the RP2040 reads; wire I2CEN or the "
                "DDC multiplexer's enable_n, or remove sda_a and scl_a",
            )


def _check_cec(spec: Spec, problems: Problems) -> None:
    wired = [chip for chip in spec.chips if "cec_a" in chip.senses]
    for chip in wired:
        if chip.controls["ls_oe"] == "low":
            problems.error(chip.where, 'ls_oe = "low" shuts cec_a out; wire it')
    for chip in wired[_MAX_CEC_WIRES:]:
        text = f"cec_a: PIO has room for {_MAX_CEC_WIRES} CEC wires; remove it from the others"
        problems.error(chip.where, text)
    if wired and RADIO_LED in (spec.fault_led, *(led.pin for led in spec.leds)):
        problems.error(
            wired[0].where,
            "cec_a: a Pico W's own LED needs the radio, whose driver takes the PIO block that CEC "
            "needs; put that LED on a GPIO",
        )
    for output in spec.outputs:
        if output.number == spec.cec_output and output.cec is None and spec.whole:
            problems.warn(
                "",
                f"cec_output: the RP2040 is not on output {output.number}'s CEC wire, so it "
                "cannot follow the sources; give its TPD12S016 a cec_a pin",
            )

"""Checks that each connector's 5 V, HPD and DDC can be sensed and steered."""

from muxctl.board.control import clock_bits, isolator, power_bits
from muxctl.board.paths import Hop, Paths, Route
from muxctl.board.problems import Problems
from muxctl.board.spec import ChipSpec, Input, Output, Spec, is_wired, pin_name


def check(spec: Spec, paths: Paths, problems: Problems) -> None:
    for source in spec.inputs:
        if routes := paths.of(source):
            _check_input(spec, source, routes, problems)
    for output in spec.outputs:
        routes = paths.of(output)
        if routes and spec.inputs:
            _check_steering(spec, output, routes, problems)
        elif output.ddc_mux and not spec.inputs:
            problems.error(output.where, "ddc_mux: there is no input to switch; remove the key")
        if output.companion:
            _check_companion(spec, output, output.companion, routes, problems)


def _check_input(spec: Spec, source: Input, routes: list[Route], problems: Problems) -> None:
    has_power = bool(power_bits(source, routes[0]))
    if not has_power and not clock_bits(spec, routes):
        text = (
            'power is missing, and nothing else senses a source; give { pin = N, via = "divider" }'
        )
        problems.error(source.where, text)
    if not spec.external_ddc:
        if source.hpd is not None and not source.store and spec.all_read:
            problems.error(source.where, "hpd: the TMDS442 drives this input's HPD; remove the key")
    elif source.hpd is None:
        problems.warn(
            source.where, "hpd is missing: its source cannot be made to read an EDID again"
        )
    elif not has_power and len(spec.inputs) > 1:
        text = "power is missing: a source that waits for an EDID is found only while none is shown"
        problems.warn("inputs", text)
    if source.hpd is not None and spec.shares_hpd(source) and not source.hpd_via:
        problems.warn(
            "inputs",
            f"hpd: {pin_name(source.hpd)} is shared, so it meets the 5 V that each HPD is pulled "
            'up to; fit an open-drain buffer, and give hpd = { pin = N, via = "open-drain" }',
        )


def _can_leave(route: Route) -> bool:
    """Whether a TMDS442 on the route can select another port, which drops the source's HPD."""
    return any(
        port.number != hop.enters and Hop(hop.chip, port.number, hop.leaves).possible
        for hop in route.first
        if hop.chip.family == "tmds442"
        for port in hop.chip.ports("in")
    )


def _check_steering(spec: Spec, output: Output, routes: list[Route], problems: Problems) -> None:
    mux, companion = output.ddc_mux, output.companion
    if not spec.external_ddc:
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
    elif spec.all_read and len(spec.inputs) * len(spec.outputs) > 1:
        problems.error(output.where, "ddc_mux is missing, and an ISL5410x switches no DDC; add one")


def _check_companion(
    spec: Spec, output: Output, companion: ChipSpec, routes: list[Route], problems: Problems
) -> None:
    if output.ddc_port == "A" and companion.controls["ls_oe"] == "low":
        problems.error(companion.where, 'ls_oe = "low" keeps DDC from passing its A port; wire it')
    if access := {"sda_a", "scl_a"} & set(companion.senses):
        if len(access) == 1:
            problems.error(companion.where, "sda_a and scl_a go together; give both")
        if companion.controls["ls_oe"] == "low":
            problems.error(companion.where, 'ls_oe = "low" shuts sda_a and scl_a out; wire it')
        if spec.inputs and routes and spec.all_read and not isolator(output, routes):
            problems.error(
                companion.where,
                "sda_a: no pin can cut the source off while the RP2040 reads; wire I2CEN or the "
                "DDC multiplexer's enable_n, or remove sda_a and scl_a",
            )

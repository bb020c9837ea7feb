"""Checks against the datasheets' figures: DDC levels and pull-ups, signal settings, and heat.

The pull-ups checked here are those that a board file declares. wiring/ddc_load.py adds up all the
pull-ups of the finished circuit.
"""

from itertools import pairwise

from muxctl.board.control import ddc_buffers
from muxctl.board.fields import objection
from muxctl.board.paths import Paths, Route
from muxctl.board.problems import Problems
from muxctl.board.pullup import pullup_range
from muxctl.board.spec import ChipSpec, Connector, Link, Output, Spec

_MAX_JUNCTION_C = 125
_RATED_AMBIENT_C = (0, 70)
_COMPANION_OHMS = 1750  # the pull-up inside a TPD12S016, on its B port


def check(spec: Spec, paths: Paths, problems: Problems) -> None:
    connectors: list[Connector] = [*spec.sources, *spec.outputs]
    for (source, output), route in paths.routes.items():
        if source is not spec.video:
            _check_offsets(output, route, problems)
    for connector in connectors:
        _check_signals(connector, paths, problems)
        _check_pullup(connector, problems)
    for link in spec.links:
        _check_pullup(link, problems)
    for chip in spec.chips:
        for field, value in chip.settings.items():
            if why := objection(chip, field, value):
                problems.error(chip.where, f"{field} {why}")
        if chip.part.watts:
            _check_heat(spec, chip, problems)


def _check_offsets(output: Output, route: Route, problems: Problems) -> None:
    """Refuse DDC on which one buffer's low is too high for the next to see.

    The sink side of a TMDS442 or TMDS141 pulls down only to 0.47 to 0.95 V. Another sink side needs
    less than 0.4 V, and a TPD12S016's A port less than 0.21 V.
    """
    buffers = [hop.chip for hop in ddc_buffers(route)]
    for near, far in pairwise(buffers):
        if near.ddc == "forward" and far.ddc == "reversed":
            problems.error(
                far.where,
                f"ddc: its sink side meets that of {near.where}, and offset buffers cannot drive "
                'each other; turn it round, with ddc = "forward"',
            )
    if output.ddc_port == "A" and not (buffers and buffers[-1].ddc == "reversed"):
        driver = f"the offset sink side of {buffers[-1].where}" if buffers else "a source's 5 V DDC"
        problems.error(
            output.where,
            f"ddc_port: {driver} cannot drive a TPD12S016's A port, which needs a low under "
            '0.21 V; take DDC straight to the connector, with ddc_port = "B"',
        )


def _check_pullup(segment: Connector | Link, problems: Problems) -> None:
    if not (pullup := segment.pullup):
        return
    allowed = pullup_range(pullup.vdd, pullup.capacitance_pf, pullup.low, pullup.high)
    span = f"{allowed.min_ohms:.0f} to {allowed.max_ohms:.0f} ohms"
    if isinstance(segment, Output) and segment.companion:
        text = f"the TPD12S016 has its own {_COMPANION_OHMS} ohms and needs no other; remove it"
    elif allowed.min_ohms > allowed.max_ohms:
        text = (
            f"no resistor suits {pullup.capacitance_pf:g} pF at these thresholds; lighten the bus"
        )
    elif not allowed.min_ohms <= pullup.ohms <= allowed.max_ohms:
        text = f"{pullup.ohms:g} ohms is outside the range; use {span}"
    else:
        return
    problems.error(segment.where, f"ddc_pullup: {text}")


def _check_signals(connector: Connector, paths: Paths, problems: Problems) -> None:
    """A connector's signal settings, such as equalizer_db, must suit the chip nearest to it."""
    fields = paths.signal_fields(connector)
    for key, value in connector.signal.items():
        if key not in fields and paths.of(connector):
            problems.error(
                connector.where, f"{key}: the chip at this port has no such setting; remove it"
            )
        for chip, field in fields.get(key, []):
            if why := objection(chip, field, value):
                problems.error(connector.where, f"{key} {why}")


def _check_heat(spec: Spec, chip: ChipSpec, problems: Problems) -> None:
    theta = chip.part.theta_ja.get(spec.pcb)  # degrees C per watt, from junction to air
    if theta is None:
        theta = chip.part.theta_ja["high-k"]
        problems.warn(chip.where, "pcb: its datasheet has no low-K figure; it may run much hotter")
    rise = chip.part.watts * theta
    if spec.ambient_c + rise > _MAX_JUNCTION_C:
        problems.warn(
            chip.where,
            f"it would overheat at ambient_c = {spec.ambient_c:g}: {chip.part.watts:.2f} W takes "
            f"its junction to {spec.ambient_c + rise:.0f} C, over {_MAX_JUNCTION_C} C; cool it, "
            f"or stay under {_MAX_JUNCTION_C - rise:.0f} C",
        )
    elif not _RATED_AMBIENT_C[0] <= spec.ambient_c <= _RATED_AMBIENT_C[1]:
        problems.warn(chip.where, f"ambient_c = {spec.ambient_c:g} is outside its rated 0 to 70 C")

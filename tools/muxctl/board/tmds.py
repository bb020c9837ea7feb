"""Checks on the TMDS wiring: every port is accounted for, and each source reaches every output."""

import graphlib

from muxctl.board import paths
from muxctl.board.paths import Paths, Route
from muxctl.board.problems import Problems, quoted
from muxctl.board.spec import ChipSpec, Input, Output, Port, Spec

_MAX_REGENERATORS = 3  # each adds up to 2 bits of skew, and a display need bear only 6


def check(spec: Spec, problems: Problems) -> Paths:
    """Returns the routes, as far as they could be found."""
    _check_ports(spec, problems)
    _check_direct_video(spec, problems)
    if _check_loops(spec, problems):
        return Paths()
    found = paths.find(spec)
    for output in spec.outputs:
        for source in spec.sources:
            if route := found.routes.get((source, output)):
                _check_route(spec, source, output, route, problems)
            elif spec.all_read:
                problems.error(
                    source.where,
                    f"to: there is no path of its own to output {output.number}; check the links "
                    "and the straps, and that the outputs share no multiplexer output",
                )
    return found


def _check_ports(spec: Spec, problems: Problems) -> None:
    ends = [(s.where, "to", s.ports) for s in spec.sources]
    ends += [(o.where, "from", o.ports) for o in spec.outputs]
    ends += [(c.where, "second_link", c.second_link) for c in (*spec.inputs, *spec.outputs)]
    for link in spec.links:
        ends += [(link.where, "from", link.drivers), (link.where, "to", link.receivers)]
    users: dict[Port, str] = {}
    for where, key, ports in ends:
        for port in ports:
            if port in users:
                how = "doubly driven" if port.side == "in" else "connected twice"
                problems.error(where, f"{key}: {port} is {how}, by {users[port]} too; move one")
            users.setdefault(port, where)
        if len(ports) > 1:
            _check_joined(spec, where, key, ports, problems)
    for chip in spec.chips:
        _check_unused(spec, chip, users, problems)


def _check_direct_video(spec: Spec, problems: Problems) -> None:
    """Each of the RP2040's video pins can sink the current of one 50 ohm termination."""
    load = str(spec.video.ports[0]) if spec.video and spec.video.ports else None
    for output in (output for output in spec.outputs if output.from_video):
        if not spec.video:
            problems.error(output.where, 'from = "video" needs a [video] table, with its pins')
        elif load:
            text = f"from: the video pins already drive {load}, and can drive only one load"
            problems.error(output.where, f"{text}; take this output from a chip")
        load = load or output.where


def _check_joined(spec: Spec, where: str, key: str, ports: list[Port], problems: Problems) -> None:
    """Ports may share a wire only on ISL5410xs on I2C, which can tri-state or use 100 ohms."""
    able = all(port.chip.family == "isl5410x" and port.chip.part.addresses for port in ports)
    if not able or not spec.external_ddc:
        what = (
            "inputs in parallel" if ports[0].side == "in" else "outputs on one wire (doubly driven)"
        )
        problems.error(
            where,
            f"{key}: {what} need ISL5410xs on I2C, and no TMDS442 on the board; give one port",
        )
    elif ports[0].side == "in" and len(ports) > 2:
        problems.error(where, f"{key}: only two 100 ohm inputs make 50 ohms; give at most two")


def _check_unused(spec: Spec, chip: ChipSpec, users: dict[Port, str], problems: Problems) -> None:
    ports = {f"{port.side}{port.number}": port for port in chip.ports("in") + chip.ports("out")}
    for name in chip.unused:
        if name not in ports or ports[name] in users:
            text = f"unused: {quoted(name)} is connected, or is not its port; take it off the list"
            problems.error(chip.where, text)
    if not spec.all_read:
        return
    if ports and not spec.sources:
        problems.error(chip.where, "nothing feeds it; add [[inputs]] or [video], or remove it")
    for name, port in ports.items():
        if port not in users and name not in chip.unused:
            problems.error(
                chip.where, f'{name} is unconnected; connect it, or add unused = ["{name}"]'
            )
    helps = [o for o in spec.outputs if chip in (o.companion, o.ddc_mux)]
    key = {"tpd12s016": "companion", "ddc_mux": "ddc_mux"}.get(chip.family)
    if key and len(helps) != 1:
        problems.error(chip.where, f"it serves {len(helps)} outputs; name it as the {key} of one")


def _check_loops(spec: Spec, problems: Problems) -> bool:
    """Returns True if there is a loop."""
    order = graphlib.TopologicalSorter[str]()
    for link in spec.links:
        for port in link.receivers:
            order.add(port.chip.label, *(driver.chip.label for driver in link.drivers))
    try:
        order.prepare()
    except graphlib.CycleError as error:
        ring = " > ".join(quoted(name) for name in error.args[1])
        problems.error("", f"links: there is a loop, {ring}; remove one of its links")
        return True
    return False


def _check_route(
    spec: Spec, source: Input, output: Output, route: Route, problems: Problems
) -> None:
    for link in route.links:
        count = sum(hop.chip.family == "isl5410x" for hop in link)
        if count > _MAX_REGENERATORS:
            problems.error(
                output.where,
                f"from: {count} regenerators in series add up to {2 * count} bits of skew, and a "
                f"display need bear only 6; use at most {_MAX_REGENERATORS}",
            )
    if source.second_link and not route.second and spec.all_read:
        text = f"second_link: it does not reach output {output.number}'s second_link; connect both"
        problems.error(source.where, text)
    for one in route.first:
        for two in route.second:
            by_sink = {one.leaves: one.enters, two.leaves: two.enters}
            if one.chip is two.chip and (by_sink.get(1), by_sink.get(2)) not in ((1, 2), (3, 4)):
                problems.error(
                    source.where,
                    "second_link: a dual link is in1 and in2, or in3 and in4, with the odd port "
                    "going to out1 (SA1 low, SA2 high, SB1 = SB2); rewire it so",
                )
    if spec.external_ddc:
        return
    if not any(hop.chip.family == "tmds442" for hop in route.first):
        problems.error(
            source.where, "to: it bypasses the TMDS442, which carries HPD; go through it"
        )
    for hop in route.hops:
        if hop.chip.family == "isl5410x" and len(hop.chip.unused) < hop.chip.part.inputs - 1:
            problems.error(
                hop.chip.where,
                "part: beside a TMDS442 an ISL5410x can only regenerate, since HPD and DDC go "
                "round it; use one of its inputs, or cascade TMDS442s",
            )

"""5 V, HPD and CEC, from each connector inwards."""

from itertools import pairwise

from muxctl.board.paths import Paths
from muxctl.board.spec import Input, Output, Sense
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import (
    GND,
    OPEN,
    V3,
    V5,
    Netlist,
    Section,
    series,
    shunt,
)


def wire(net: Netlist, paths: Paths) -> None:
    for source in net.spec.inputs:
        _input(net, source, paths)
    _cascades(net, paths)
    for output in net.spec.outputs:
        _output(net, output, paths)
    for connector in (*net.spec.inputs, *net.spec.outputs):
        net[connector].fix("ground", net[connector]["GND"], GND)


def _input(net: Netlist, source: Input, paths: Paths) -> None:
    spec, socket = net.spec, net[source]
    if source.power:
        _sense(net, socket, "5 V", "+5V", source.power)
    if not spec.external_ddc:
        hop = next(hop for hop in paths.of(source)[0].first if hop.chip.family == "tmds442")
        chip = net[hop.chip]
        socket.add("5 V", socket["+5V"], chip[f"5V_PWR{hop.enters}"])
        if source.store:
            chip.fix("has a store", chip[f"HPD{hop.enters}"], OPEN)
        else:
            socket.add(
                "HPD", socket["HPD"], series(catalogue.HPD_TMDS442), chip[f"HPD{hop.enters}"]
            )
    if spec.external_ddc or source.store:
        _hpd_driver(net, source)
    if spec.cec_output and not source.second_link:
        socket.add("CEC", socket["CEC"], net[spec.outputs[spec.cec_output - 1]]["CEC"])
    elif not source.second_link:
        socket.fix("CEC", socket["CEC"], OPEN)


def _hpd_driver(net: Netlist, source: Input) -> None:
    socket, pin = net[source], source.hpd
    if pin is None or net.spec.shares_hpd(source):  # ddc.py takes a shared one on from here
        socket.add("HPD", socket["HPD"], series(catalogue.HPD_SERIES), socket["+5V"])
    elif source.hpd_via == "open-drain":
        gate, pull = series(catalogue.OPEN_DRAIN, "Y", "A"), catalogue.HPD_SERIES
        socket.add("HPD", socket["HPD"], shunt(pull, socket["+5V"]), gate, *net.driver(pin))
        socket.supply(gate.component, V3)
    else:
        gate = series(catalogue.HPD_BUFFER, "Y", "A")
        socket.add("HPD", socket["HPD"], series(catalogue.HPD_SERIES), gate, *net.driver(pin))
        socket.supply(gate.component, V5, "OE")


def _sense(net: Netlist, socket: Section, signal: str, name: str, sense: Sense) -> None:
    """Each way has a resistor to ground, for when nothing is plugged in."""
    start, end = socket[name], net.pin(sense.pin)
    signal += " sense" if sense.via == "direct" else f" by {sense.via}"
    if sense.via == "divider":
        top, foot = series(catalogue.DIVIDER_TOP), shunt(catalogue.DIVIDER_FOOT, GND)
        socket.add(signal, start, top, foot, end)
    elif sense.via == "direct":
        socket.add(signal, start, shunt(catalogue.WEAK_PULL, GND), end)
    else:
        gate = series(catalogue.SENSE_GATES[sense.via], "A", "Y")
        socket.add(signal, start, shunt(catalogue.WEAK_PULL, GND), gate, end)
        socket.supply(gate.component, V3)


def _cascades(net: Netlist, paths: Paths) -> None:
    """From one TMDS442 to the next, round whatever is between them."""
    joints = {}
    for source in net.spec.inputs:
        for route in paths.of(source):
            for near, far in pairwise(hop for hop in route.first if hop.chip.family == "tmds442"):
                joints[near.chip, near.leaves] = far
    for (chip, sink), far in joints.items():
        here, there = net[chip], net[far.chip]
        here.add("5 V", here[f"5V_SINK{sink}"], there[f"5V_PWR{far.enters}"])
        here.add("HPD", here[f"HPD_SINK{sink}"], there[f"HPD{far.enters}"])


def _output(net: Netlist, output: Output, paths: Paths) -> None:
    socket = net[output]
    hops = [hop for route in paths.of(output)[:1] for hop in route.first]
    switches = [hop for hop in hops if hop.chip.family == "tmds442"]
    listeners = [net[hop.chip][f"HPD_SINK{hop.leaves}"] for hop in switches[-1:]]
    if output.companion:
        companion = net[output.companion]
        listeners.append(companion["HPD_B"])
        socket.add("5 V", socket["+5V"], companion["5V_OUT"])
        if not output.second_link:
            socket.add("CEC", socket["CEC"], companion["CEC_B"])
    else:
        socket.add("5 V, with no current limit", socket["+5V"], V5)
    if listeners or not output.hpd:
        socket.add("HPD", socket["HPD"], *listeners or [OPEN])
    if output.hpd:
        _sense(net, socket, "HPD", "HPD", output.hpd)

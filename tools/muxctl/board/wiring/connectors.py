"""5 V, HPD and CEC, from each connector inwards."""

from itertools import pairwise

from muxctl.board.paths import Paths
from muxctl.board.spec import Input, Output, Sense
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import GND, OPEN, V3, V5, Netlist, Section, Step, series, shunt
from muxctl.board.wiring.protection import is_dvi_sock


def wire(net: Netlist, paths: Paths) -> None:
    for source in net.spec.inputs:
        _input(net, source, paths)
    _cascades(net, paths)
    for output in net.spec.outputs:
        _output(net, output, paths)


def open_drain_hpd(socket: Section, *to_driver: Step) -> None:
    """HPD is pulled up to the source's own 5 V, and a gate pulls it low."""
    gate, pull = series(catalogue.OPEN_DRAIN, "Y", "A"), shunt(catalogue.HPD_SERIES, socket["+5V"])
    socket.add("HPD", socket["HPD"], pull, gate, *to_driver)
    socket.supply(gate.component, V3)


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
    # A shared HPD pin goes through the DDC multiplexer, so ddc.py wires it.
    if (spec.external_ddc or source.store) and not spec.shares_hpd(source):
        _hpd_driver(net, source)
    if spec.cec_output and not source.second_link:  # DVI has no CEC
        socket.add("CEC", socket["CEC"], net[spec.outputs[spec.cec_output - 1]]["CEC"])


def _hpd_driver(net: Netlist, source: Input) -> None:
    socket, pin = net[source], source.hpd
    if pin is None:
        socket.add("HPD", socket["HPD"], series(catalogue.HPD_SERIES), socket["+5V"])
    elif source.hpd_via == "open-drain":
        open_drain_hpd(socket, *net.driver(pin))
    else:
        gate = series(catalogue.HPD_BUFFER, "Y", "A")
        socket.add("HPD", socket["HPD"], series(catalogue.HPD_SERIES), gate, *net.driver(pin))
        socket.supply(gate.component, V5, "OE")


def _sense(net: Netlist, socket: Section, signal: str, name: str, sense: Sense) -> None:
    """Bring a socket's pin down to 3.3 V. A resistor holds it low when nothing is plugged in."""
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
    """5 V and HPD from one TMDS442 to the next, bypassing any regenerator between them."""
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
    elif is_dvi_sock(net.spec, output):
        socket.add("5 V", socket["+5V"], V5)
    else:
        socket.add("5 V", socket["+5V"], series(catalogue.FUSE), V5)
    if listeners:
        socket.add("HPD", socket["HPD"], *listeners)
    if output.hpd:
        _sense(net, socket, "HPD", "HPD", output.hpd)

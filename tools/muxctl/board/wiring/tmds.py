"""The TMDS pairs. A port's four pairs are one Connection, but each RP2040 video pin has its own."""

from collections.abc import Sequence
from dataclasses import replace

from muxctl.board.spec import Input, Output, Port
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import GND, OPEN, Component, Netlist, Terminal, series
from muxctl.board.wiring.pinouts import FIRST_LINK, LANES, SECOND_LINK

_CLOCK = FIRST_LINK[:2]


def wire(net: Netlist) -> None:
    spec = net.spec
    for source in spec.inputs:
        _input(net, source)
    if spec.video:
        _video(net, spec.video)
    for link in spec.links:
        for port in link.drivers:
            ends = [_port(net, each) for each in (port, *link.receivers)]
            net[port.chip].add("TMDS", *ends, role="tmds")
    for output in spec.outputs:
        _output(net, output)
    _unused(net)


def _input(net: Netlist, source: Input) -> None:
    socket = net[source]
    ends = [_port(net, port) for port in source.ports]
    socket.add("TMDS", _link(net, socket.main, "TMDS", FIRST_LINK), *ends, role="tmds")
    if ports := source.second_link:
        # A second link has no clock pair of its own, and an ISL5410x needs the first link's.
        if with_clock := ports[0].chip.family == "isl5410x":
            start = _link(net, socket.main, "TMDS link 2 and the clock", _CLOCK + SECOND_LINK)
        else:
            start = _link(net, socket.main, "TMDS link 2", SECOND_LINK)
        socket.add("TMDS", start, *(_port(net, port, with_clock) for port in ports), role="tmds")


def _output(net: Netlist, output: Output) -> None:
    socket = net[output].main
    end = _link(net, socket, "TMDS", FIRST_LINK)
    if output.companion:  # the pairs pass over its ESD clamps on their way to the socket
        clamps = net[output.companion].main.bundle("CLK, D", FIRST_LINK)
        net[output.companion].add("TMDS", clamps, end, role="tmds")
        end = clamps
    for port in output.ports:
        net[port.chip].add("TMDS", _port(net, port), end, role="tmds")
    for port in output.second_link:
        end = _link(net, socket, "TMDS link 2", SECOND_LINK)
        net[port.chip].add("TMDS", _port(net, port, with_clock=False), end, role="tmds")


def _video(net: Netlist, video: Input) -> None:
    gpios = [net.pin(gpio) for lane in LANES for gpio in video.pairs[lane]]
    _name_pairs(net, net.controller, [gpio.name for gpio in gpios], FIRST_LINK)
    ports = [_port(net, port) for port in video.ports]
    for place, (signal, gpio) in enumerate(zip(FIRST_LINK, gpios, strict=True)):
        ends = [
            replace(net[port.chip][bundle.bundled[place]], origin=port)
            for port, bundle in zip(video.ports, ports, strict=True)
        ]
        ends += [net[output][signal] for output in net.spec.outputs if output.from_video]
        net[video].add(signal, gpio, series(catalogue.DVI), *ends, role="tmds")


def _link(net: Netlist, socket: Component, name: str, wires: Sequence[str]) -> Terminal:
    """A socket's TMDS pins."""
    _name_pairs(net, socket, wires, wires)
    return socket.bundle(name, wires)


def _port(net: Netlist, port: Port, with_clock: bool = True) -> Terminal:
    """A chip's TMDS pins."""
    chip, pins = net[port.chip].main, _pin_names(port)
    _name_pairs(net, chip, pins, FIRST_LINK, f"{port.side}{port.number}_")
    pins = pins if with_clock else pins[2:]
    return chip.bundle(f"{pins[0]}..{pins[-1]}", pins, port)


def _pin_names(port: Port) -> list[str]:
    """In the order of pinouts.FIRST_LINK."""
    inward = port.side == "in"
    if port.chip.family == "tmds442":
        signs = "AB" if inward else "YZ"
        return [f"{sign}{port.number}{lane}" for lane in range(1, 5) for sign in signs]
    channel = f"_{'ABCD'[port.number - 1]}" if inward and port.chip.family == "isl5410x" else ""
    return [f"{'RX' if inward else 'TX'}{lane}{sign}{channel}" for lane in "C012" for sign in "+-"]


def _name_pairs(
    net: Netlist, component: Component, pins: Sequence[str], wires: Sequence[str], prefix: str = ""
) -> None:
    """KiCad routes two nets as a pair if their names differ only in a final P and N."""
    for pin, wire in zip(pins, wires, strict=True):
        lane = wire[:-1].replace("clock", "CLK").replace("data", "D")
        net.pair_names[component, pin] = f"{prefix}{lane}_{'P' if wire[-1] == '+' else 'N'}"


def _unused(net: Netlist) -> None:
    spec = net.spec
    for chip in spec.chips:
        for port in chip.ports("in") + chip.ports("out"):
            if f"{port.side}{port.number}" not in chip.unused:
                continue
            if port.side == "in" and chip.family != "isl5410x":
                for negative in _pin_names(port)[1::2]:
                    _bias(net, port, negative)
            else:
                net[chip].fix("unused", _port(net, port), OPEN)
    # TMDS442, "Dual-Link 2-to-1 Switch Configurations": a second link's clock input is unused.
    for port in (port for source in spec.inputs for port in source.second_link):
        if port.chip.family == "tmds442":
            _bias(net, port, _pin_names(port)[1])


def _bias(net: Netlist, port: Port, pin: str) -> None:
    section = net[port.chip]
    section.fix("unused", section[pin], series(catalogue.UNUSED_TMDS), GND)
    net.pair_names.pop((section.main, pin), None)  # its net is not one of a pair

"""The TMDS pairs. The four of a port make one connection, but the RP2040's go pin by pin."""

from muxctl.board.spec import Connector, Input, Port
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import GND, OPEN, Netlist, Terminal, series


def wire(net: Netlist) -> None:
    spec = net.spec
    for source in spec.inputs:
        for name, ports in _links(source):
            # A second link has no clock pair of its own, and an ISL5410x needs the first's.
            clock = ports is source.ports or ports[0].chip.family == "isl5410x"
            name += " and the clock" * (clock and ports is source.second_link)
            net[source].add("TMDS", net[source][name], *_whole(net, ports, clock), role="tmds")
    if spec.video:
        _video(net, spec.video)
    for link in spec.links:
        for port in link.drivers:
            net[port.chip].add("TMDS", *_whole(net, [port, *link.receivers]), role="tmds")
    for output in spec.outputs:
        for name, ports in _links(output):
            end = net[output][name]
            if output.companion and name == "TMDS":  # whose clamps the pairs pass over
                socket, end = end, net[output.companion]["CLK, D"]
                net[output.companion].add(name, end, socket, role="tmds")
            for port in ports:
                start = _whole(net, [port], clock=ports is output.ports)
                net[port.chip].add("TMDS", *start, end, role="tmds")
    _unused(net)


def _links(connector: Connector) -> list[tuple[str, list[Port]]]:
    links = [("TMDS", connector.ports), ("TMDS link 2", connector.second_link)]
    return [(name, ports) for name, ports in links if ports]


def _pin_names(port: Port) -> list[str]:
    """In the order of catalogue.LANES, each pair's positive pin first."""
    inward = port.side == "in"
    if port.chip.family == "tmds442":
        signs = "AB" if inward else "YZ"
        return [f"{sign}{port.number}{lane}" for lane in range(1, 5) for sign in signs]
    channel = f"_{'ABCD'[port.number - 1]}" if inward and port.chip.family == "isl5410x" else ""
    return [f"{'RX' if inward else 'TX'}{lane}{sign}{channel}" for lane in "C012" for sign in "+-"]


def _whole(net: Netlist, ports: list[Port], clock: bool = True) -> list[Terminal]:
    terminals = []
    for port in ports:
        pins = [net[port.chip][name] for name in _pin_names(port)[0 if clock else 2 :]]
        numbers = " ".join(pin.number for pin in pins if pin.number)
        name = f"{pins[0].name}..{pins[-1].name}"
        terminals.append(Terminal(pins[0].component, name, numbers or None, port))
    return terminals


def _video(net: Netlist, video: Input) -> None:
    gpios = [gpio for lane in catalogue.LANES for gpio in video.pairs[lane]]
    signals = [lane + sign for lane in catalogue.LANES for sign in "+-"]
    for place, (signal, gpio) in enumerate(zip(signals, gpios, strict=True)):
        ends = [(port, net[port.chip][_pin_names(port)[place]]) for port in video.ports]
        pins = [Terminal(end.component, end.name, end.number, port) for port, end in ends]
        pins += [net[output][signal] for output in net.spec.outputs if output.from_video]
        net[video].add(signal, net.pin(gpio), series(catalogue.DVI), *pins, role="tmds")


def _unused(net: Netlist) -> None:
    spec = net.spec
    for chip in spec.chips:
        for port in chip.ports("in") + chip.ports("out"):
            if f"{port.side}{port.number}" not in chip.unused:
                continue
            if port.side == "in" and chip.family != "isl5410x":
                for name in _pin_names(port)[1::2]:
                    _bias(net, port, name)
            else:
                net[chip].fix("unused", *_whole(net, [port]), OPEN)
    # TMDS442, "Dual-Link 2-to-1 Switch Configurations": a second link has no clock.
    for port in (port for source in spec.inputs for port in source.second_link):
        if port.chip.family == "tmds442":
            _bias(net, port, _pin_names(port)[1])


def _bias(net: Netlist, port: Port, name: str) -> None:
    section = net[port.chip]
    section.fix("unused", section[name], series(catalogue.UNUSED_TMDS), GND)

"""DDC, from each source through its store, the buffers and the multiplexers to each display.

A cable's DDC never meets an analogue switch directly. A closed switch would join the pull-ups on
its two sides, and an unpowered switch would pass the cable's 5 V to the board's rail. So unless a
TMDS442 or TMDS141 lies between the two, a TCA9517A buffer is put there.
"""

from dataclasses import dataclass
from typing import NamedTuple

from muxctl.board.control import ddc_buffers
from muxctl.board.paths import Hop, Paths
from muxctl.board.spec import Input, Output, Port, Pullup, Store
from muxctl.board.wiring import catalogue, connectors
from muxctl.board.wiring.catalogue import Item
from muxctl.board.wiring.multiplexer import Multiplexer, Pole
from muxctl.board.wiring.netlist import GND, V3, V5, Netlist, Section, Terminal, series, shunt

LINES = ("SCL", "SDA")


class Pull(NamedTuple):
    resistor: Item
    supply: Terminal


_IDLE = Pull(catalogue.DDC_IDLE, V5)


@dataclass(frozen=True)
class End:
    """One end of a stretch of DDC: a pair of pins."""

    section: Section
    scl: Terminal
    sda: Terminal
    pull: Pull | None = None  # for the stretch that leads on from here towards the display

    @classmethod
    def of(cls, section: Section, names: str = "{}", pull: Pull | None = None) -> "End":
        """`names` gives the pins' names, with {} standing for SCL or SDA."""
        return cls(section, section[names.format("SCL")], section[names.format("SDA")], pull)


def wire(net: Netlist, paths: Paths) -> None:
    _Ddc(net, paths).wire()


class _Ddc:
    def __init__(self, net: Netlist, paths: Paths) -> None:
        self._net, self._spec, self._paths = net, net.spec, paths
        self._joined: set[tuple[Terminal, Terminal]] = set()  # the SCL pins of each stretch

    def wire(self) -> None:
        starts = {source: self._start(source) for source in self._spec.inputs}
        for output in self._spec.outputs:
            if output.companion:
                self._join(End.of(self._net[output]), End.of(self._net[output.companion], "{}_B"))
            mux = output.ddc_mux and self._multiplexer(output)
            arrivals: dict[End, bool] = {}  # each last End, and whether it is a video chip's
            for source, end in starts.items():
                before, after = self._video_chips(source, output)
                end = self._through(end, before)
                if mux:
                    section, (scl, sda) = mux
                    channel = source.number - 1
                    way_in = End(section, scl.channels[channel], sda.channels[channel])
                    self._join(end, way_in, end.pull)
                    end = End(section, scl.common, sda.common, _IDLE)
                arrivals[self._through(end, after)] = bool(after if mux else before)
            for end, is_buffered in arrivals.items():
                self._display(end, output, is_buffered)
        self._idle_ports()

    def _start(self, source: Input) -> End:
        """Where an input's DDC leaves its socket, its TCA9517A and its store."""
        socket = self._net[source]
        pull = _given(source.pullup, socket["+5V"]) or Pull(catalogue.DDC_SINK, socket["+5V"])
        end = End.of(socket, pull=pull)
        meets_multiplexer = any(
            output.ddc_mux and not self._video_chips(source, output)[0]
            for output in self._spec.outputs
        )
        if source.store or meets_multiplexer:
            end = self._input_buffer(source, end)
        return self._store(source, source.store, end) if source.store else end

    def _input_buffer(self, source: Input, cable: End) -> End:
        """Add a TCA9517A that the source's 5 V enables, so an empty socket cannot hold DDC low."""
        socket = cable.section
        sections = self._net.sections
        buffer = self._buffer(socket, V5, before=sections[sections.index(socket) + 1])
        buffer.add("enable", buffer["EN"], shunt(catalogue.NO_SOURCE, GND), socket["+5V"])
        # The B side's low is 0.5 V, like that of a TMDS141's sink side, so neither can drive the
        # other. Before a reversed TMDS141 the buffer is reversed too.
        firsts = [hop for route in self._paths.of(source) for hop in ddc_buffers(route)[:1]]
        outer, inner = "BA" if any(hop.chip.ddc == "reversed" for hop in firsts) else "AB"
        self._join(cable, End.of(buffer, "{}" + outer), cable.pull)
        return End.of(buffer, "{}" + inner, Pull(catalogue.DDC_SWITCHED, V5))

    def _output_buffer(self, output: Output, end: End) -> End:
        """Add a TCA9517A that is powered by the output's 5 V.

        When that 5 V is off, so are the TPD12S016's pull-ups, and the buffer must then be off too.
        """
        socket = self._net[output]
        buffer = self._buffer(socket, socket["+5V"], before=socket)
        buffer.fix("always on", buffer["EN"], buffer["VCCB"])
        self._join(end, End.of(buffer, "{}A"), end.pull)
        return End.of(buffer, "{}B")

    def _buffer(self, socket: Section, supply: Terminal, before: Section) -> Section:
        buffer = self._net.part(catalogue.DDC_BUFFER, f"{socket.main.ref}_BUF", before)
        for pin in ("VCCA", "VCCB"):
            buffer.feed(buffer[pin], supply)
        buffer.fix("ground", buffer["GND"], GND)
        return buffer

    def _store(self, source: Input, store: Store, end: End) -> End:
        net = self._net
        eeprom = net[store.eeprom]
        switch = net.part(catalogue.STORE_SWITCH, f"{net[source].main.ref}_DDC", before=eeprom)
        self._join(end, End(switch, switch["1Z"], switch["2Z"]), end.pull)
        for pole, line in enumerate(LINES, 1):
            channel = net[store.mux][f"{line[:2]}{store.channel}"]
            pull = shunt(catalogue.DDC_LOCAL, V5)
            eeprom.add(f"store {line}", eeprom[line], pull, switch[f"{pole}Y1"], channel)
        switch.add("serve", switch["S1"], switch["S2"], switch["S3"], *net.driver(store.serve))
        if store.protected:
            eeprom.add("write protect", eeprom["WP"], switch["3Z"])
            switch.add("WP while served", switch["3Y1"], V5)
            switch.add("WP while written", switch["3Y0"], GND)
        else:
            eeprom.fix("write protect", eeprom["WP"], GND)
        switch.supply(switch.main, V5, "VEE", "E")
        return End(switch, switch["1Y0"], switch["2Y0"], _IDLE)

    def _multiplexer(self, output: Output) -> tuple[Section, list[Pole]]:
        """An output's DDC_MUX, and its poles for SCL and SDA. A shared HPD pin gets a pole too."""
        net, spec = self._net, self._spec
        assert output.ddc_mux
        mux = Multiplexer(net, output.ddc_mux, before=net[spec.outputs[0]])
        poles = mux.poles(LINES)
        for pin in dict.fromkeys(each.hpd for each in spec.inputs if spec.shares_hpd(each)):
            assert pin is not None
            (pole,) = mux.poles(["HPD"], always_on=True)
            for source in (each for each in spec.inputs if each.hpd == pin):
                high = shunt(catalogue.WEAK_PULL, V3)  # while another input is selected
                connectors.open_drain_hpd(net[source], high, pole.channels[source.number - 1])
            mux.section.add("shared HPD", pole.common, *net.driver(pin))
        mux.finish()
        return mux.section, poles

    def _video_chips(self, source: Input, output: Output) -> tuple[list[Hop], list[Hop]]:
        """The video chips that buffer a route's DDC: before the multiplexer, and after it.

        A chip that serves some inputs and not others fits on neither side, so DDC goes round it.
        """
        hops = ddc_buffers(self._paths.routes[source, output])
        if not output.ddc_mux:
            return hops, []
        before, after = [], []
        for hop in hops:
            ends = {ends for ends, route in self._paths.routes.items() if hop in route.first}
            ends = {each for each in ends if each[0] is not self._spec.video}
            if ends == {(each, output) for each in self._spec.inputs}:
                after.append(hop)
            elif all(each is source for each, _ in ends):
                before.append(hop)
        return before, after

    def _through(self, end: End, hops: list[Hop]) -> End:
        for hop in hops:
            port = Port(hop.chip, "in", hop.enters)
            given = [link.pullup for link in self._spec.links if port in link.receivers]
            pull = _given(given[0], V5) if given else None
            self._join(end, self._pins(port), pull or end.pull)
            end = self._pins(Port(hop.chip, "out", hop.leaves))
        return end

    def _pins(self, port: Port) -> End:
        """The DDC pins that go with a TMDS442's or a TMDS141's port."""
        chip, inward = port.chip, port.side == "in"
        if chip.family == "tmds442":
            names = f"{{}}{'' if inward else '_SINK'}{port.number}"
        else:
            names = "R{}" if inward != (chip.ddc == "reversed") else "T{}"
        return End.of(self._net[chip], names, Pull(catalogue.DDC_LOCAL, V3))

    def _display(self, end: End, output: Output, is_buffered: bool) -> None:
        if output.companion and output.ddc_port == "A":
            self._join(End.of(self._net[output.companion], "{}_A"), end)
            return
        if not is_buffered:
            end = self._output_buffer(output, end)
        pull = _given(output.pullup, V5) or Pull(catalogue.DDC_SOURCE, V5)
        self._join(End.of(self._net[output]), end, None if output.companion else pull)

    def _join(self, one: End, other: End, pull: Pull | None = None) -> None:
        """Wire two ends together. However many are joined to `one`, it gets a single pull-up."""
        if (one.scl, other.scl) in self._joined:
            return
        if any(start == one.scl for start, _ in self._joined):
            pull = None
        self._joined.add((one.scl, other.scl))
        for line, start, end in (("SCL", one.scl, other.scl), ("SDA", one.sda, other.sda)):
            one.section.add(f"DDC {line}", start, *[shunt(*pull)] if pull else [], end)

    def _idle_ports(self) -> None:
        """Pull up the video chips' unused DDC pins, or a buffer would take them for low."""
        used = {terminal for pair in self._joined for terminal in pair}
        for chip in (chip for chip in self._spec.chips if chip.part.ddc):
            for end in map(self._pins, chip.ports("in") + chip.ports("out")):
                for terminal in (end.scl, end.sda) if end.scl not in used else ():
                    end.section.fix("unused", terminal, series(catalogue.DDC_IDLE), V3)


def _given(pullup: Pullup | None, five_volts: Terminal) -> Pull | None:
    """The board file's ddc_pullup, if there is one."""
    if not pullup:
        return None
    item = catalogue.resistor(pullup.ohms, "the board file's ddc_pullup")
    return Pull(item, V3 if pullup.vdd <= 3.6 else five_volts)

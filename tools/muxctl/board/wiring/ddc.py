"""DDC, from each source through its store, the buffers and the multiplexers to each display."""

from dataclasses import dataclass

from muxctl.board.control import ddc_buffers
from muxctl.board.paths import Hop, Paths
from muxctl.board.spec import Input, Output, Port, Pullup, Store
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.catalogue import Item
from muxctl.board.wiring.multiplexer import Multiplexer, Pole
from muxctl.board.wiring.netlist import (
    GND,
    V3,
    V5,
    Netlist,
    Section,
    Terminal,
    series,
    shunt,
)

_LINES = ("SCL", "SDA")

Pull = tuple[Item, Terminal]
_LOCAL: Pull = (catalogue.DDC_LOCAL, V3)


@dataclass(frozen=True)
class End:
    """One end of a stretch of DDC."""

    section: Section
    scl: Terminal
    sda: Terminal
    # For a stretch from here to a buffer. One to an analogue switch gets none: a pull-up there
    # would carry the display's 5 V to the pin at which the source's is sensed.
    pull: Pull | None = None

    @classmethod
    def of(cls, section: Section, names: str = "{}", pull: Pull | None = None) -> "End":
        return cls(section, section[names.format("SCL")], section[names.format("SDA")], pull)


def wire(net: Netlist, paths: Paths) -> None:
    _Ddc(net, paths).wire()


class _Ddc:
    def __init__(self, net: Netlist, paths: Paths) -> None:
        self._net, self._spec, self._paths = net, net.spec, paths
        self._joined: set[tuple[Terminal, Terminal]] = set()

    def wire(self) -> None:
        starts = {source: self._start(source) for source in self._spec.inputs}
        for output in self._spec.outputs:
            mux = output.ddc_mux and self._multiplexer(output)
            for source, end in starts.items():
                near, far = self._buffers(source, output)
                end = self._through(end, near)
                if mux:
                    section, (scl, sda) = mux
                    channel = source.number - 1
                    self._join(end, End(section, scl.channels[channel], sda.channels[channel]))
                    end = End(section, scl.common, sda.common, _LOCAL)
                self._display(self._through(end, far), output, buffered=bool(near or far))
            if output.companion and not starts:
                self._join(End.of(self._net[output]), End.of(self._net[output.companion], "{}_B"))
        self._idle_buffers()

    def _start(self, source: Input) -> End:
        socket = self._net[source]
        if source.store:
            return self._store(source, source.store)
        pull = _given(source.pullup, socket["+5V"]) or (catalogue.DDC_SINK, socket["+5V"])
        return End.of(socket, pull=pull)

    def _store(self, source: Input, store: Store) -> End:
        net = self._net
        eeprom, socket = net[store.eeprom], net[source]
        main = net.named(catalogue.STORE_SWITCH, f"{socket.main.ref}_DDC")
        switch = net.section(f"{main.ref}: {main.item.value}", main, before=eeprom)
        for pole, line in enumerate(_LINES, 1):
            socket.add(f"DDC {line}", socket[line], switch[f"{pole}Z"])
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
        switch.supply(main, V5, "VEE", "E")
        return End(switch, switch["1Y0"], switch["2Y0"], (catalogue.DDC_SINK, V5))

    def _multiplexer(self, output: Output) -> tuple[Section, list[Pole]]:
        net, spec = self._net, self._spec
        assert output.ddc_mux
        mux = Multiplexer(net, output.ddc_mux, before=net[spec.outputs[0]])
        poles = mux.poles(_LINES)
        for pin in dict.fromkeys(each.hpd for each in spec.inputs if spec.shares_hpd(each)):
            assert pin is not None
            (pole,) = mux.poles(["HPD"], always_on=True)
            for source in (each for each in spec.inputs if each.hpd == pin):
                net[source].add("HPD", net[source]["HPD"], pole.channels[source.number - 1])
            gate = series(catalogue.OPEN_DRAIN, "Y", "A")
            mux.section.add("shared HPD", pole.common, gate, *net.driver(pin))
            mux.section.supply(gate.component, V3)
        mux.finish()
        return mux.section, poles

    def _buffers(self, source: Input, output: Output) -> tuple[list[Hop], list[Hop]]:
        """Those before the multiplexer, and those after it.

        One that serves some inputs and not others has no place on either side, and is passed by.
        """
        hops = ddc_buffers(self._paths.routes[source, output])
        if not output.ddc_mux:
            return hops, []
        near, far = [], []
        for hop in hops:
            ends = {ends for ends, route in self._paths.routes.items() if hop in route.first}
            ends = {each for each in ends if each[0] is not self._spec.video}
            if ends == {(each, output) for each in self._spec.inputs}:
                far.append(hop)
            elif all(each is source for each, _ in ends):
                near.append(hop)
        return near, far

    def _through(self, end: End, hops: list[Hop]) -> End:
        for hop in hops:
            port = Port(hop.chip, "in", hop.enters)
            given = [link.pullup for link in self._spec.links if port in link.receivers]
            pull = _given(given[0], V5) if given else None
            self._join(end, self._side(port), pull or end.pull)
            end = self._side(Port(hop.chip, "out", hop.leaves))
        return end

    def _side(self, port: Port) -> End:
        chip, inward = port.chip, port.side == "in"
        if chip.family == "tmds442":
            names = f"{{}}{'' if inward else '_SINK'}{port.number}"
        else:
            names = "R{}" if inward != (chip.ddc == "reversed") else "T{}"
        return End.of(self._net[chip], names, _LOCAL)

    def _display(self, end: End, output: Output, buffered: bool) -> None:
        socket = End.of(self._net[output])
        if not output.companion:
            needed = (catalogue.DDC_SOURCE, V5) if buffered else None
            self._join(socket, end, _given(output.pullup, V5) or needed)
            return
        a_port, b_port = (End.of(self._net[output.companion], f"{{}}_{side}") for side in "AB")
        self._join(socket, b_port)
        self._join(a_port if output.ddc_port == "A" else socket, end)

    def _join(self, one: End, other: End, pull: Pull | None = None) -> None:
        if (one.scl, other.scl) not in self._joined:
            self._joined.add((one.scl, other.scl))
            for line, start, end in (("SCL", one.scl, other.scl), ("SDA", one.sda, other.sda)):
                one.section.add(f"DDC {line}", start, *[shunt(*pull)] if pull else [], end)

    def _idle_buffers(self) -> None:
        """A buffer takes a pin that floats for a low, and passes that on."""
        used = {terminal for pair in self._joined for terminal in pair}
        for chip in (chip for chip in self._spec.chips if chip.part.ddc):
            for end in map(self._side, chip.ports("in") + chip.ports("out")):
                for terminal in (end.scl, end.sda) if end.scl not in used else ():
                    end.section.fix("unused", terminal, series(catalogue.DDC_SINK), V3)


def _given(pullup: Pullup | None, five_volts: Terminal) -> Pull | None:
    if not pullup:
        return None
    item = catalogue.resistor(pullup.ohms, "the board file's ddc_pullup")
    return item, V3 if pullup.vdd <= 3.6 else five_volts

"""What a source or a display meets at its connector."""

from muxctl.board.spec import Output, Spec
from muxctl.sim.chips.base import Model
from muxctl.sim.chips.ddc_mux import DdcMux
from muxctl.sim.chips.net import Net
from muxctl.sim.chips.tpd12s016 import TPD12S016
from muxctl.sim.circuit.gpio import Gpio
from muxctl.sim.circuit.stores import EdidStore
from muxctl.sim.circuit.wires import Driver, Emitter, Wire, driven_by
from muxctl.sim.clock import Time
from muxctl.sim.equipment.display import Display
from muxctl.sim.equipment.source import EdidMemory, Source
from muxctl.sim.signal import GARBAGE, Signal

_RACE_US = 2500  # a transfer younger than this may have begun after the firmware checked the bus


class Outlet:
    """The parts behind one output's connector."""

    def __init__(
        self, spec: Output, chips: dict[str, Model], sources: dict[int, Source], video: Emitter
    ) -> None:
        companion = chips[spec.companion.name] if spec.companion else None
        mux = chips[spec.ddc_mux.name] if spec.ddc_mux else None
        self.companion = companion if isinstance(companion, TPD12S016) else None
        self.mux = mux if isinstance(mux, DdcMux) else None
        self.wire = driven_by(spec.ports, chips)
        if spec.from_video:
            self.wire.emit = video
        self.second_link = driven_by(spec.second_link, chips) if spec.second_link else None
        self.ways = {number: self.wire.way_to(source) for number, source in sources.items()}
        self._through_a_port = spec.ddc_port == "A"

    def passes_ddc(self) -> bool:
        return not (self._through_a_port and self.companion) or self.companion.level_shifters

    def ddc_input(self) -> int | None:
        """Where pins steer DDC: the input that is joined to this output."""
        return self.mux.connected if self.mux else 1

    def way(self) -> list[Driver]:
        """The chips' outputs between this connector and ddc_input()."""
        return self.ways.get(self.ddc_input() or 0, [])


class Connectors(Gpio):
    """Each method takes the number of an input or an output."""

    time: Time
    chips: dict[str, Model]
    stores: dict[int, EdidStore]
    sources: dict[int, Source]
    displays: dict[int, Display]
    outlets: dict[int, Outlet]

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.spec = spec
        self._external_ddc = spec.external_ddc
        own = [p for p in spec.inputs if p.hpd is not None and (self._external_ddc or p.store)]
        self._hpd_nets: dict[int, Net] = {
            p.number: self.net(p.hpd) for p in own if p.hpd is not None
        }
        self._shared_hpd = {p.number for p in own if sum(q.hpd == p.hpd for q in own) > 1}
        self._given_hpd: list[Source | None] = []

    def picture(self, output: int) -> Signal | None:
        outlet = self.outlets[output]
        signal = outlet.wire.signal()
        if signal and outlet.second_link and isinstance(signal.origin, int):
            second = outlet.second_link.signal()
            dual = self.spec.inputs[signal.origin - 1].second_link
            if dual and (not second or second.origin != signal.origin):
                return GARBAGE
        return signal

    def output_5v(self, output: int) -> bool:
        companion = self.outlets[output].companion
        return companion is None or companion.load_switch

    def pass_hpd_back(self) -> None:
        """Pass displays' HPD back through the TMDS442s. Call this before the sources settle."""
        if not self._external_ddc:
            high = [n for n, display in self.displays.items() if display.hpd]
            self._given_hpd = [self.outlets[n].wire.behind("hpd") for n in high]

    def hpd_of(self, number: int) -> bool:
        net = self._hpd_nets.get(number)
        if not net:  # a TMDS442 drives this HPD, or else it is pulled up to the source's 5 V
            return self._external_ddc or self.sources[number] in self._given_hpd
        mux = self.outlets[1].mux if number in self._shared_hpd else None
        return net.held or (mux is not None and mux.selected != number)

    def source_on_ddc(self, output: int) -> Source | None:
        outlet = self.outlets[output]
        if not outlet.passes_ddc():
            return None
        if not self._external_ddc:
            return self._on_switch(outlet.wire.behind("ddc"))
        source = self._on_switch(self.sources.get(outlet.ddc_input() or 0))
        if source and all(model.port_behind(out, "ddc") for model, out in outlet.way()):
            return source
        return None

    def ddc_of(self, number: int) -> Display | None:
        source = self.sources[number]
        for output, display in self.displays.items():
            if display.plugged and self.source_on_ddc(output) is source:
                return display
        return None

    def memory_of(self, number: int) -> EdidMemory | None:
        """What answers an input's DDC: its store, a display or nothing."""
        store = self.stores.get(number)
        return store.eeprom if store and store.served else self.ddc_of(number)

    def holds_ddc_low(self, output: int) -> bool:
        outlet = self.outlets[output]
        return not self._external_ddc and outlet.passes_ddc() and outlet.wire.ddc_low()

    def ddc_in_use(self, model: Model, out: int) -> bool:
        """Whether the source behind a DDC buffer's output is well into a transfer."""
        if self._external_ddc:
            through = [o.ddc_input() for o in self.outlets.values() if (model, out) in o.way()]
            source = self.sources.get(through[0] or 0) if through else None
        else:
            source = Wire([(model, out)]).behind("hpd")
        source = self._on_switch(source)
        since = source.transfer_since_us if source else None
        return since is not None and self.time.now_us - since > _RACE_US

    def _on_switch(self, source: Source | None) -> Source | None:
        """Returns the source, unless it is unplugged or its DDC is switched to its store."""
        if not (source and source.plugged):
            return None
        store = self.stores.get(source.number)
        return None if store and store.served else source

"""A board with everything but its RP2040.

The circuit is wired from the board file and not from the route table, so that a mistake in the
table shows in the tests. Whatever changes the circuit must then call settle().
"""

from collections.abc import Callable
from functools import partial

from muxctl.board.spec import Pin, Sense, Spec
from muxctl.sim.chips.base import Addressable, Model
from muxctl.sim.chips.ddc_mux import DdcMux
from muxctl.sim.chips.eeprom24c02 import EEPROM24C02
from muxctl.sim.chips.isl5410x import ISL5410x
from muxctl.sim.chips.tca9535 import TCA9535
from muxctl.sim.chips.tca9546a import TCA9546A
from muxctl.sim.chips.tmds141 import TMDS141
from muxctl.sim.chips.tmds442 import TMDS442
from muxctl.sim.chips.tpd12s016 import TPD12S016
from muxctl.sim.circuit import stores
from muxctl.sim.circuit.bus import Bus
from muxctl.sim.circuit.cec_port import CecPort
from muxctl.sim.circuit.connectors import Connectors, Outlet
from muxctl.sim.circuit.ddc_port import DdcPort
from muxctl.sim.circuit.wires import driven_by, join_chips
from muxctl.sim.clock import Time
from muxctl.sim.equipment.display import Display
from muxctl.sim.equipment.source import Source
from muxctl.sim.signal import Signal

MODELS: dict[str, type[Model]] = {
    "tmds442": TMDS442,
    "isl5410x": ISL5410x,
    "tmds141": TMDS141,
    "tpd12s016": TPD12S016,
    "ddc_mux": DdcMux,
    "tca9535": TCA9535,
    "tca9546a": TCA9546A,
    "24c02": EEPROM24C02,
}


class Circuit(Connectors):
    def __init__(self, spec: Spec, time: Time) -> None:
        super().__init__(spec)
        self.time = time
        self.violations: list[str] = []
        self.on_settled: list[Callable[[], None]] = []
        self.changes = 0  # counts the settles, so that a model can tell when its cache is stale
        self.pressed: set[Pin] = set()  # the pins of the buttons that are down
        self.radio_led = False  # a Pico W's own LED
        self.has_video = spec.video is not None  # video starts and stops with no settle()
        self.video_running: Callable[[], bool] = lambda: False
        self.video_is_prbs7: Callable[[], bool] = lambda: False
        self.video_cable_m = 0.0
        self.bus = Bus()
        self.ddc_ports: dict[tuple[int, int], DdcPort] = {}
        self.cec_ports: dict[int, CecPort] = {}
        self.sources = {s.number: Source(s.number, self, bool(s.second_link)) for s in spec.inputs}
        self.displays = {o.number: Display(o.number, self) for o in spec.outputs}
        self.chips = {chip.name: MODELS[chip.family](chip, self) for chip in spec.chips}
        join_chips(spec, self.chips, self.sources, self._video)
        self.outlets = {
            o.number: Outlet(o, self.chips, self.sources, self._video) for o in spec.outputs
        }
        self._wire_bus()
        self._wire_senses()
        self._wire_stores()

        models = self.chips.values()
        self._expanders = [model for model in models if isinstance(model, TCA9535)]
        self._routing = [model for model in models if not isinstance(model, EEPROM24C02 | TCA9546A)]
        self._watchful = [model for model in models if type(model).settle is not Model.settle]
        wires = [ports for output in spec.outputs for ports in (output.ports, output.second_link)]
        wires += [link.drivers for link in spec.links]
        self._shared_wires = [driven_by(ports, self.chips) for ports in wires if len(ports) > 1]
        self._clashes: set[str] = set()
        self.settle()

    def _wire_bus(self) -> None:
        for model in self.chips.values():
            address = model.spec.address
            if isinstance(model, TMDS442 | ISL5410x | TCA9535 | TCA9546A) and address is not None:
                self.bus.targets[address] = model
        if i2c := self.spec.i2c:
            self.connect(i2c.sda, lambda: not self.bus.stuck)
            self.connect(i2c.scl, lambda: True)

    def _wire_senses(self) -> None:
        for port in self.spec.inputs:
            self._sense(port.power, partial(_gives_5v, self.sources[port.number]))
        for output in self.spec.outputs:
            display = self.displays[output.number]
            self._sense(output.hpd, partial(getattr, display, "hpd"))
            if companion := self.outlets[output.number].companion:
                senses = companion.spec.senses
                if "hpd_a" in senses:
                    self.connect(senses["hpd_a"], partial(_hpd_a, companion, display))
                sda, scl = senses.get("sda_a"), senses.get("scl_a")
                if isinstance(sda, int) and isinstance(scl, int):
                    ddc = self.ddc_ports[sda, scl] = DdcPort(display, companion, self)
                    self.connect(sda, ddc.sda)
                    self.connect(scl, ddc.scl)
                if output.cec is not None:
                    self.cec_ports[output.number] = CecPort(output.cec, companion, display, self)
        for button in self.spec.buttons:
            self.connect(button.pin, partial(self._button, button.pin))

    def _wire_stores(self) -> None:
        self.stores = {}
        for port in self.spec.inputs:
            if wiring := port.store:
                eeprom, mux = self.chips[wiring.eeprom.name], self.chips[wiring.mux.name]
                assert isinstance(eeprom, EEPROM24C02) and isinstance(mux, TCA9546A)
                self.stores[port.number] = stores.EdidStore(port, wiring, eeprom, mux, self.net)
        if self.stores:
            self.bus.switched[stores.ADDRESS] = stores.OpenChannels(list(self.stores.values()))

    def _sense(self, sense: Sense | None, level: Callable[[], bool]) -> None:
        if sense:
            self.connect(sense.pin, lambda: level() != sense.inverted)

    def _button(self, pin: Pin) -> bool | None:
        return False if pin in self.pressed else None

    def _video(self) -> Signal | None:
        return (
            Signal("video", "picture", 25.2, self.video_cable_m) if self.video_running() else None
        )

    def content(self, signal: Signal) -> str:
        """What a signal carries. For the RP2040's own video, PIO has to be run to find out."""
        own = signal.origin == "video" and signal.content == "picture"
        return "prbs7" if own and self.video_is_prbs7() else signal.content

    def disturbed(self) -> bool:
        """Whether a fault has changed a chip that carries TMDS or DDC, unknown to the firmware."""
        return any(model.disturbed for model in self._routing)

    def expander_disturbed(self) -> bool:
        return any(expander.disturbed for expander in self._expanders)

    def after(self, ms: float, action: Callable[[], object]) -> None:
        def act() -> None:
            action()
            self.settle()

        self.time.at(self.time.now_us + 1000 * ms, act)

    def drive(self, pin: int, level: bool | None, pull: bool | None = None) -> None:
        """The RP2040 drives a pin to `level`, or with None lets go. `pull` is up, down or None."""
        net = self._gpios[pin]
        if (net.driven, net.pull) == (level, pull):
            return
        before = net.level()
        net.set_pad(level, pull)
        if net.level() != before:
            self.edges[pin] += 1
            if self.spec.i2c and pin == self.spec.i2c.scl and not before:
                self.bus.scl_pulse()
        if pin in self._controls:
            self.settle(commanded=True)
        else:
            self._announce()

    def hard_reset(self) -> None:
        """The RP2040 lets go of every pin at once."""
        self.release_pads()
        self.radio_led = False
        for source in self.sources.values():
            if source.transfer_since_us is not None:  # a reset may cut a transfer
                source.transfer_since_us = self.time.now_us
        for model in self.chips.values():
            if isinstance(model, Addressable):
                model.known = False
        self.settle()

    def settle(self, commanded: bool = False) -> None:
        """Let a change take effect. If the firmware `commanded` it, a new clash is a violation."""
        self.changes += 1
        for display in self.displays.values():
            display.settle()
        for model in self._watchful:
            model.settle()
        for store in self.stores.values():
            store.settle()
        self.bus.held_behind_switch = any(store.holds_bus for store in self.stores.values())
        self.pass_hpd_back()
        for source in self.sources.values():
            source.settle()
        self.changes += 1
        for display in self.displays.values():
            display.watch()
        clashes = self._find_clashes()
        if clashes and commanded and not self.disturbed():
            self.violations += clashes - self._clashes
        self._clashes = clashes
        self._announce()

    def _announce(self) -> None:
        self.forget_levels()
        for callback in self.on_settled:
            callback()

    def _find_clashes(self) -> set[str]:
        clashes: set[str] = set()
        for wire in self._shared_wires:
            clashes.update(wire.clashes())
        on_ddc = set()
        for output, outlet in self.outlets.items():
            if outlet.second_link:
                one, two = outlet.wire.signal(), outlet.second_link.signal()
                if one and two and one.origin != two.origin:
                    clashes.add(f"the links of output {output} carry different sources")
            if outlet.mux and (number := outlet.mux.connected):
                if number in on_ddc:
                    clashes.add(f"two displays are on the DDC of input {number}")
                on_ddc.add(number)
        return clashes


def _gives_5v(source: Source) -> bool:
    return source.plugged and source.gives_5v


def _hpd_a(companion: TPD12S016, display: Display) -> bool:
    return companion.load_switch and display.hpd

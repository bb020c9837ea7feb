"""A board with everything but its RP2040, wired from the board file and not from the route table.

Whatever changes it calls settle().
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
from muxctl.sim.circuit.ddc_port import DdcPort
from muxctl.sim.circuit.wires import Wires
from muxctl.sim.clock import Time
from muxctl.sim.equipment.display import Display
from muxctl.sim.equipment.source import Source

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


class Circuit(Wires):
    def __init__(self, spec: Spec, time: Time) -> None:
        super().__init__(spec, time)
        self.violations: list[str] = []
        self.on_settled: list[Callable[[], None]] = []
        self.pressed: set[Pin] = set()
        self.radio_led = False  # a Pico W's
        self.bus = Bus()
        self.sources = {s.number: Source(s.number, self, bool(s.second_link)) for s in spec.inputs}
        self.displays = {o.number: Display(o.number, self) for o in spec.outputs}
        self.ddc_ports: dict[tuple[int, int], DdcPort] = {}
        self._clashes: set[str] = set()
        self.chips = {chip.name: MODELS[chip.family](chip, self) for chip in spec.chips}
        self._expanders = [model for model in self.chips.values() if isinstance(model, TCA9535)]
        self._wire()
        self._wire_stores()
        self.settle()

    def _wire(self) -> None:
        spec = self.spec
        for model in self.chips.values():
            if (
                isinstance(model, TMDS442 | ISL5410x | TCA9535 | TCA9546A)
                and model.spec.address is not None
            ):
                self.bus.targets[model.spec.address] = model
        if spec.i2c:
            self.connect(spec.i2c.sda, lambda: not self.bus.stuck)
            self.connect(spec.i2c.scl, lambda: True)
        for port in spec.inputs:
            self._sense(port.power, partial(self._source_5v, port))
        for output in spec.outputs:
            display = self.displays[output.number]
            self._sense(output.hpd, partial(getattr, display, "hpd"))
            if companion := self._companion(output):
                senses = companion.spec.senses
                if "hpd_a" in senses:
                    self.connect(senses["hpd_a"], partial(_hpd_a, companion, display))
                sda, scl = senses.get("sda_a"), senses.get("scl_a")
                if isinstance(sda, int) and isinstance(scl, int):
                    ddc = DdcPort(display, companion, self)
                    self.ddc_ports[sda, scl] = ddc
                    self.connect(sda, ddc.sda)
                    self.connect(scl, ddc.scl)
        for button in spec.buttons:
            self.connect(button.pin, partial(self._button, button.pin))

    def _wire_stores(self) -> None:
        self.stores = {}
        for port in self.spec.inputs:
            if wiring := port.store:
                eeprom, mux = self.chips[wiring.eeprom.name], self.chips[wiring.mux.name]
                assert isinstance(eeprom, EEPROM24C02) and isinstance(mux, TCA9546A)
                self.stores[port.number] = stores.EdidStore(port, wiring, eeprom, mux, self.level)
        if self.stores:
            self.bus.switched[stores.ADDRESS] = stores.OpenChannels(list(self.stores.values()))

    def expander_upset(self) -> bool:
        return any(expander.upset for expander in self._expanders)

    def _sense(self, sense: Sense | None, level: Callable[[], bool]) -> None:
        if sense:
            self.connect(sense.pin, lambda: level() != sense.inverted)

    def _button(self, pin: Pin) -> bool | None:
        return False if pin in self.pressed else None

    def after(self, ms: float, action: Callable[[], object]) -> None:
        def act() -> None:
            action()
            self.settle()

        self.time.at(self.time.now_us + 1000 * ms, act)

    def drive(self, pin: int, level: bool | None, pull: bool | None = None) -> None:
        """What the RP2040 does to a pin."""
        was_high = self.level(pin)
        if self.set_pad(pin, level, pull):
            if self.spec.i2c and pin == self.spec.i2c.scl and self.level(pin) and not was_high:
                self.bus.scl_pulse()
            self.settle(commanded=True)

    def hard_reset(self) -> None:
        """The RP2040 lets go of every pin at once."""
        self.release_pads()
        self.radio_led = False
        for source in self.sources.values():
            source.transfer_since_us = None  # pins that float as they will are no one's fault
        for model in self.chips.values():
            if isinstance(model, Addressable):
                model.known = False
        self.settle()

    def settle(self, commanded: bool = False) -> None:
        """`commanded`: the change was the firmware's, so a new clash is its doing."""
        for parts in (self.displays, self.chips, self.stores, self.sources):
            for part in parts.values():
                part.settle()
        for display in self.displays.values():
            display.watch()
        clashes = self._find_clashes()
        if commanded and not self.upset():
            self.violations += clashes - self._clashes
        self._clashes = clashes
        self.forget_levels()
        for callback in self.on_settled:
            callback()

    def _find_clashes(self) -> set[str]:
        wires = [ports for o in self.spec.outputs for ports in (o.ports, o.second_link)]
        clashes = set()
        for ports in wires + [link.drivers for link in self.spec.links]:
            driving = [str(p) for p in ports if len(ports) > 1 and self._model(p).drives(p.number)]
            if len(driving) > 1:  # by pairs, so that one of three letting go makes nothing new
                clashes |= {
                    f"{a} and {b} drive one wire" for a in driving for b in driving if a < b
                }
        for output in self.spec.outputs:
            if output.second_link:
                one, two = self._on_wire(output.ports), self._on_wire(output.second_link)
                if one and two and one.origin != two.origin:
                    clashes.add(f"the links of output {output.number} carry different sources")
        muxes = [mux.connected for output in self.spec.outputs if (mux := self._mux(output))]
        clashes |= {
            f"two displays are on the DDC of input {n}" for n in muxes if n and muxes.count(n) > 1
        }
        return clashes


def _hpd_a(companion: TPD12S016, display: Display) -> bool:
    return companion.load_switch and display.hpd

"""Following a board's wires: what reaches each port, as the chips stand at this moment."""

from collections.abc import Callable

from muxctl.board.paths import Feed, feeds
from muxctl.board.spec import ExpanderPin, Input, Output, Port, Spec
from muxctl.sim.chips.base import Model
from muxctl.sim.chips.ddc_mux import DdcMux
from muxctl.sim.chips.eeprom24c02 import EEPROM24C02
from muxctl.sim.chips.isl5410x import ISL5410x
from muxctl.sim.chips.tca9546a import TCA9546A
from muxctl.sim.chips.tmds442 import TMDS442
from muxctl.sim.chips.tpd12s016 import TPD12S016
from muxctl.sim.circuit.gpio import Gpio
from muxctl.sim.circuit.stores import EdidStore
from muxctl.sim.clock import Time
from muxctl.sim.equipment.display import Display
from muxctl.sim.equipment.source import EdidMemory, Source
from muxctl.sim.signal import GARBAGE, Signal

_RACE_US = 2500  # a transfer younger than this began after the firmware last saw an idle bus


class Wires(Gpio):
    chips: dict[str, Model]
    stores: dict[int, EdidStore]
    sources: dict[int, Source]
    displays: dict[int, Display]

    def __init__(self, spec: Spec, time: Time) -> None:
        super().__init__(spec.pull_ups, _driven_by_expanders(spec))
        self.spec = spec
        self.time = time
        self.video_running: Callable[[], bool] = lambda: False
        self.video_is_prbs7: Callable[[], bool] = lambda: False
        self.video_cable_m = 0.0
        self._feeds = feeds(spec)

    def upset(self) -> bool:
        """Whether a chip on the way of a picture or its DDC is not as the firmware left it."""
        return any(
            model.upset
            for model in self.chips.values()
            if not isinstance(model, EEPROM24C02 | TCA9546A)
        )

    def _companion(self, output: Output) -> TPD12S016 | None:
        model = self.chips[output.companion.name] if output.companion else None
        return model if isinstance(model, TPD12S016) else None

    def _mux(self, output: Output) -> DdcMux | None:
        model = self.chips[output.ddc_mux.name] if output.ddc_mux else None
        return model if isinstance(model, DdcMux) else None

    # TMDS

    def picture(self, output: int) -> Signal | None:
        wiring = self.spec.outputs[output - 1]
        signal = self._on_wire(wiring.ports)
        if signal and wiring.second_link and signal.origin != "video":
            second = self._on_wire(wiring.second_link)
            dual = (
                isinstance(signal.origin, int) and self.spec.inputs[signal.origin - 1].second_link
            )
            if dual and (not second or second.origin != signal.origin):
                return GARBAGE
        return signal

    def tmds_at(self, port: Port) -> Signal | None:
        return self._on_wire(self._feeds.get(port, []))

    def content(self, signal: Signal) -> str:
        """What a signal holds. For the RP2040's own, that means running its PIO."""
        own = signal.origin == "video" and signal.content == "picture"
        return "prbs7" if own and self.video_is_prbs7() else signal.content

    def is_paralleled(self, port: Port) -> bool:
        return any(
            feed in self._feeds[other]
            for feed in self._feeds.get(port, [])
            for other in self._feeds
            if other != port
        )

    def _on_wire(self, drivers: list[Feed] | list[Port]) -> Signal | None:
        active = [d for d in drivers if not isinstance(d, Port) or self._model(d).drives(d.number)]
        if len(active) != 1:
            return GARBAGE if active else None
        if isinstance(port := active[0], Port):
            return self._model(port).tmds(
                port.number, lambda n: self.tmds_at(Port(port.chip, "in", n))
            )
        if port[0] is self.spec.video:
            running = self.video_running()
            return Signal("video", "picture", 25.2, self.video_cable_m) if running else None
        return self.sources[port[0].number].signal

    def _model(self, port: Port) -> Model:
        return self.chips[port.chip.name]

    # 5 V, HPD and DDC

    def has_5v(self, port: Port) -> bool:
        source = self._behind(port, "5v")
        return source is not None and self._source_5v(source)

    def output_5v(self, output: int) -> bool:
        companion = self._companion(self.spec.outputs[output - 1])
        return companion is None or companion.load_switch

    def hpd_of(self, number: int) -> bool:
        port, outputs = self.spec.inputs[number - 1], self.spec.outputs
        if port.store and port.hpd is not None:
            return self.level(port.hpd)
        if not self.spec.steered:
            return any(
                self.displays[o.number].hpd and self._behind(o.ports[0], "hpd") is port
                for o in outputs
            )
        shared = sum(other.hpd == port.hpd for other in self.spec.inputs) > 1
        mux = self._mux(outputs[0])
        if port.hpd is None or (shared and mux and mux.selected != number):
            return True  # pulled up to its own 5 V
        return self.level(port.hpd)

    def source_on_ddc(self, output: int) -> Source | None:
        wiring = self.spec.outputs[output - 1]
        companion = self._companion(wiring)
        if wiring.ddc_port == "A" and companion and not companion.level_shifters:
            return None
        if not self.spec.steered:
            port = self._behind(wiring.ports[0], "ddc")
            number = port.number if port else None
        else:
            mux = self._mux(wiring)
            number = mux.connected if mux else 1
            if not all(
                self._model(p).port_behind(p.number, "ddc")
                for p in self._between(wiring.ports, number)
            ):
                number = None
        return self._on_switch(number)

    def _on_switch(self, number: int | None) -> Source | None:
        """An input's source, if one is there and its DDC has not been given to its store."""
        source, store = self.sources.get(number or 0), self.stores.get(number or 0)
        return source if source and source.plugged and not (store and store.served) else None

    def ddc_of(self, number: int) -> Display | None:
        source = self.sources[number]
        return next(
            (d for n, d in self.displays.items() if d.plugged and self.source_on_ddc(n) is source),
            None,
        )

    def memory_of(self, number: int) -> EdidMemory | None:
        store = self.stores.get(number)
        return store.eeprom if store and store.served else self.ddc_of(number)

    def holds_ddc_low(self, output: int) -> bool:
        wiring = self.spec.outputs[output - 1]
        companion = self._companion(wiring)
        if self.spec.steered or (
            wiring.ddc_port == "A" and companion and not companion.level_shifters
        ):
            return False
        return self._passes_a_low(wiring.ports[0])

    def _passes_a_low(self, port: Port) -> bool:
        """A TMDS442's buffer, if it is on, takes a port that nothing pulls up for a low."""
        model = self._model(port)
        number = model.port_behind(port.number, "ddc")
        if number is None:
            return False
        feed = next(iter(self._feeds.get(Port(port.chip, "in", number), [])), None)
        if isinstance(feed, Port):
            return self._passes_a_low(feed)
        source = self.sources.get(feed[0].number) if feed and not feed[1] else None
        pulled_up = source and (source.plugged or source.number in self.stores)
        return isinstance(model, TMDS442) and not pulled_up

    def ddc_in_use(self, port: Port) -> bool:
        """Whether the source behind a DDC buffer's output is well into a transfer."""
        if self.spec.steered:
            selected = [
                (o, mux.connected if (mux := self._mux(o)) else 1) for o in self.spec.outputs
            ]
            number = next((n for o, n in selected if port in self._between(o.ports, n)), None)
        else:
            behind = self._behind(port, "hpd")
            number = behind.number if behind else None
        source = self._on_switch(number)
        since = source.transfer_since_us if source else None
        return since is not None and self.time.now_us - since > _RACE_US

    def _between(self, drivers: list[Feed] | list[Port], number: int | None) -> list[Port]:
        """The chips' outputs on the way back from a wire to an input, if there is a way."""
        for port in (driver for driver in drivers if isinstance(driver, Port)):
            fed = [
                feed for entrance in port.chip.ports("in") for feed in self._feeds.get(entrance, [])
            ]
            if any(not isinstance(feed, Port) and feed[0].number == number for feed in fed):
                return [port]
            if further := self._between(fed, number):
                return [port, *further]
        return []

    def _source_5v(self, port: Input) -> bool:
        source = self.sources.get(port.number)
        return source is not None and source.plugged and source.gives_5v

    def _behind(self, port: Port, line: str) -> Input | None:
        """Follow a control line back from a port to a connector. A second link has none."""
        if port.side == "out":
            model = self._model(port)
            if isinstance(model, ISL5410x):  # the lines go round it
                used = [p for p in port.chip.ports("in") if p in self._feeds]
                return self._behind(used[0], line)
            number = model.port_behind(port.number, line)
            return self._behind(Port(port.chip, "in", number), line) if number else None
        for feed in self._feeds.get(port, []):
            if isinstance(feed, Port):
                return self._behind(feed, line)
            return None if feed[1] else feed[0]
        return None


def _driven_by_expanders(spec: Spec) -> list[ExpanderPin]:
    """A board gives each of these a pull-down, since the expander has none."""
    pins: list[object] = [spec.fault_led, *(led.pin for led in spec.leds)]
    pins += [port.hpd for port in spec.inputs] + [store.serve for store in spec.stores]
    for chip in spec.chips:
        pins += [*chip.controls.values(), *chip.pin_lists.get("select", [])]
    return [pin for pin in pins if isinstance(pin, ExpanderPin)]

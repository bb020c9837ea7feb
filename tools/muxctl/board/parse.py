"""From a board file's tables to a Spec. docs/boards.md describes every key."""

from typing import Any

from muxctl.board.keys import Keys, is_pin
from muxctl.board.parse_chips import parse_chips
from muxctl.board.problems import Problems, hint, quoted
from muxctl.board.spec import (
    I2C,
    Button,
    Chip,
    Input,
    Led,
    Link,
    Output,
    Port,
    Pullup,
    Sense,
    Spec,
    Uart,
)

FORMAT = 1
MAX_INPUTS = 32
MAX_OUTPUTS = 2
PAIRS = ("clock", "data0", "data1", "data2")
_INPUT_SIGNALS = ("equalizer_db",)
_OUTPUT_SIGNALS = ("drive_ma", "pre_emphasis_ma", "de_emphasis_db")


def parse(document: dict[str, Any], file_stem: str, problems: Problems) -> Spec:
    top = Keys(document, "", problems)
    version = top.whole("format", 1, 1 << 20) or FORMAT
    if version > FORMAT:
        top.error(f"format = {version} is newer than this muxctl, which reads {FORMAT}; upgrade it")
        problems.raise_errors()
    spec = _Parser(top, file_stem).spec
    top.done()
    return spec


class _Parser:
    def __init__(self, top: Keys, file_stem: str) -> None:
        self.spec = spec = Spec(top.text("name", 64) or file_stem[:64])
        spec.description = top.text("description", 200, shortest=0) or ""
        spec.module = top.choice("module", ("pico", "rp2040")) or "pico"
        spec.pcb = top.choice("pcb", ("high-k", "low-k")) or "high-k"
        if (ambient_c := top.number("ambient_c", -55, 125)) is not None:
            spec.ambient_c = ambient_c
        spec.fault_led = top.pin("fault_led")
        spec.pull_ups = top.pins("pull_ups")

        self._chips = parse_chips(top.raw("chips"), top.problems)
        spec.chips = [chip for chip in self._chips.values() if chip]
        spec.whole = bool(spec.chips) and len(spec.chips) == len(self._chips)
        self._buses(top)
        self._connectors(top)
        spec.links = [self._link(keys) for _, keys in top.tables("links", "link")]
        if panel := top.table("panel"):
            self._panel(panel)

    def _buses(self, top: Keys) -> None:
        if keys := top.table("i2c"):
            block, khz = keys.whole("block", 0, 1) or 0, keys.whole("khz", 100, 400) or 400
            sda, scl = keys.pin("sda", required=True), keys.pin("scl", required=True)
            if sda is not None and scl is not None:
                self.spec.i2c = I2C(block, sda, scl, khz)
            keys.done()
        elif any(chip.part.addresses for chip in self.spec.chips):
            top.error("i2c is missing, and a chip has an address; add [i2c] with sda and scl")
        if keys := top.table("control_port"):
            block = keys.whole("uart", 0, 1) or 0
            tx, rx = keys.pin("tx", required=True), keys.pin("rx", required=True)
            if tx is not None and rx is not None:
                self.spec.control_port = Uart(block, tx, rx)
            keys.done()

    def _connectors(self, top: Keys) -> None:
        spec = self.spec
        inputs, outputs = list(top.tables("inputs", "input")), list(top.tables("outputs", "output"))
        for key, found, most in (("inputs", inputs, MAX_INPUTS), ("outputs", outputs, MAX_OUTPUTS)):
            if not 1 <= len(found) <= most:
                top.error(f"{key}: there are {len(found)}; give 1 to {most} [[{key}]] tables")
                spec.whole = False
        spec.inputs = [self._input(number, keys) for number, keys in inputs[:MAX_INPUTS]]
        spec.outputs = [self._output(number, keys) for number, keys in outputs[:MAX_OUTPUTS]]
        if keys := top.table("video"):
            spec.video = self._video(keys)
        taken = ["video"] if spec.video else []
        for port in spec.inputs:
            if port.name.isdigit() or port.name.casefold() in taken:
                text = f"name {quoted(port.name)} is a number, or is taken; choose another"
                top.problems.error(port.where, text)
            taken.append(port.name.casefold())

    def _input(self, number: int, keys: Keys) -> Input:
        port = Input(keys.where, number, self._ports(keys, "to", "in", required=True))
        port.name = keys.text("name", 32) or f"Input {number}"
        port.second_link = self._ports(keys, "second_link", "in")
        port.power = _sense(keys, "power")
        port.hpd = keys.pin("hpd")
        port.signal = _signals(keys, _INPUT_SIGNALS)
        port.pullup = _pullup(keys)
        keys.done()
        return port

    def _video(self, keys: Keys) -> Input:
        port = Input(keys.where, len(self.spec.inputs) + 1, self._ports(keys, "to", "in", True))
        port.name = "video"
        port.signal = _signals(keys, _INPUT_SIGNALS)
        for pair in PAIRS:
            pins = port.pairs[pair] = keys.pins(pair, required=True)
            if keys.raw(pair) == pins and (len(pins) != 2 or abs(pins[0] - pins[1]) != 1):
                keys.wrong(pair, "two neighbouring GPIOs, the positive one first")
        keys.done()
        return port

    def _output(self, number: int, keys: Keys) -> Output:
        port = Output(keys.where, number, self._ports(keys, "from", "out", required=True))
        port.second_link = self._ports(keys, "second_link", "out")
        port.companion = self._helper(keys, "companion", "TPD12S016")
        port.ddc_mux = self._helper(keys, "ddc_mux", "DDC_MUX")
        port.ddc_port = keys.choice("ddc_port", ("A", "B")) or "B"
        port.hpd = _sense(keys, "hpd")
        if ("hpd" in keys) == ("companion" in keys):
            keys.error("give either companion (its TPD12S016) or hpd, so that a display is seen")
        port.signal = _signals(keys, _OUTPUT_SIGNALS)
        port.pullup = _pullup(keys)
        keys.done()
        return port

    def _link(self, keys: Keys) -> Link:
        drivers = self._ports(keys, "from", "out", required=True)
        link = Link(keys.where, drivers, self._ports(keys, "to", "in", True), _pullup(keys))
        keys.done()
        return link

    def _panel(self, panel: Keys) -> None:
        inputs, outputs = len(self.spec.inputs) or 1, len(self.spec.outputs) or 1
        for _, keys in panel.tables("buttons", "button"):
            pin, output = keys.pin("pin", required=True), keys.whole("output", 1, outputs)
            number = keys.whole("input", 1, inputs)
            if pin is not None:
                self.spec.buttons.append(Button(pin, output, number))
            keys.done()
        for _, keys in panel.tables("leds", "LED"):
            pin, output = keys.pin("pin", required=True), keys.whole("output", 1, outputs)
            shows = keys.whole("input", 1, inputs), keys.choice("mode", ("auto", "manual", "off"))
            if ("input" in keys) == ("mode" in keys):
                keys.error("give either input or mode, for the LED to show")
            if pin is not None:
                self.spec.leds.append(Led(pin, output or 1, shows[0] or shows[1] or 0))
            keys.done()
        panel.done()

    def _chip(self, keys: Keys, key: str, name: str) -> Chip | None:
        if name not in self._chips and self._chips:
            keys.error(f"{key}: there is no chip {quoted(name)}; {hint(name, self._chips)}")
        return self._chips.get(name)

    def _helper(self, keys: Keys, key: str, part: str) -> Chip | None:
        name = keys.text(key, 32)
        chip = self._chip(keys, key, name.casefold()) if name else None
        if chip and chip.part.name != part:
            keys.error(f"{key}: {chip.where} is a {chip.part.name}; name a {part}")
            chip = None
        self.spec.whole &= chip is not None or key not in keys
        return chip

    def _ports(self, keys: Keys, key: str, side: str, required: bool = False) -> list[Port]:
        names = keys.names(key, f'a port, such as "mux.{side}1"' if required else None) or []
        ports = []
        for name in names:
            if "." not in name:
                keys.error(f'{key}: {quoted(name)} is not a port; give one such as "mux.{side}1"')
            elif chip := self._chip(keys, key, name.rpartition(".")[0]):
                known = {str(port): port for port in chip.ports(side)}
                if name in known:
                    ports.append(known[name])
                else:
                    has = ", ".join(known) or "it has none"
                    keys.error(f"{key}: {quoted(name)} is not one of the chip's {side}puts ({has})")
        self.spec.whole &= len(ports) == len(names) and bool(ports or not (required or key in keys))
        return ports


def _sense(keys: Keys, key: str) -> Sense | None:
    danger = (
        f"{key} puts 5 V on a GPIO, and the RP2040 is not 5 V tolerant; add a divider or a "
        f'buffer, and give {key} = {{ pin = N, via = "divider" }}'
    )
    if is_pin(pin := keys.raw(key)):
        keys.error(danger)
        return Sense(pin)
    if not (inner := keys.table(key)):
        return None
    pin = inner.pin("pin", required=True)
    via = inner.choice("via", ("divider", "buffer", "inverter", "direct"))
    if via == "direct" or "via" not in inner:
        keys.error(danger)
    inner.done()
    return Sense(-1 if pin is None else pin, via == "inverter")


def _signals(keys: Keys, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := keys.raw(name)) is not None}


def _pullup(keys: Keys) -> Pullup | None:
    if not (inner := keys.table("ddc_pullup")):
        return None
    ohms = inner.number("ohms", 1, 1e6, required=True)
    vdd, load = inner.number("vdd", 1, 5.5) or 5.5, inner.number("capacitance_pf", 1, 1e4) or 800
    low, high = inner.number("low", 0.01, 0.99) or 0.15, inner.number("high", 0.01, 0.99) or 0.4
    inner.done()
    if low >= high:
        inner.error("low is not below high; give both as fractions of vdd")
    return Pullup(ohms, vdd, load, low, high) if ohms and low < high else None

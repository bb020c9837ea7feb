"""The tables that say what is connected to what: [[inputs]], [[outputs]], [[links]] and [video]."""

from typing import Any

from muxctl.board import parse_defaults
from muxctl.board.keys import Keys, as_pin, is_gpio
from muxctl.board.parse_chips import Chips
from muxctl.board.problems import hint, quoted
from muxctl.board.spec import (
    UNKNOWN,
    ChipSpec,
    Input,
    Link,
    Output,
    Port,
    Pullup,
    Sense,
    Spec,
    Store,
    pin_name,
)

MAX_INPUTS = 32
MAX_OUTPUTS = 8
MAX_LINKS = 128
PAIRS = ("clock", "data0", "data1", "data2")
# The state that outlives a soft reset has this many bytes: one for each input, three for an output.
_RETAINED = 38
_INPUT_SIGNALS = ("equalizer_db",)
_OUTPUT_SIGNALS = ("drive_ma", "pre_emphasis_ma", "de_emphasis_db")


class Connectors:
    """Fills in `spec`. `chips` is None if the [chips] table could not be read at all."""

    def __init__(self, spec: Spec, chips: Chips | None) -> None:
        self.spec = spec
        self._chips = chips

    def parse(self, top: Keys) -> None:
        spec = self.spec
        inputs = top.tables("inputs", "input", MAX_INPUTS)
        outputs = top.tables("outputs", "output", MAX_OUTPUTS)
        if not outputs:
            top.error(f"outputs: there are 0; give 1 to {MAX_OUTPUTS} [[outputs]] tables")
            spec.all_read = False
        if len(inputs) + 3 * len(outputs) > _RETAINED:
            top.error(
                f"inputs: there are {len(inputs)}, and with {len(outputs)} outputs the limit is "
                f"{_RETAINED - 3 * len(outputs)}, for the routes to outlive a soft reset"
            )
        spec.inputs = [self._input(number, keys) for number, keys in enumerate(inputs, 1)]
        if keys := top.table("video"):
            spec.video = self._video(keys, needs_port=not any(map(_is_from_video, outputs)))
        spec.outputs = [self._output(number, keys) for number, keys in enumerate(outputs, 1)]
        for source, keys in zip(spec.inputs, inputs, strict=True):  # now that outputs have names
            parse_defaults.edid_output(keys, source, spec.outputs)
            keys.done()
        spec.links = [self._link(keys) for keys in top.tables("links", "link", MAX_LINKS)]
        for ports, taken in ((spec.inputs, ["video"] if spec.video else []), (spec.outputs, [])):
            for port in ports:
                if port.name.isdigit() or port.name.casefold() in taken:
                    text = f"name {quoted(port.name)} is a number, or is taken; choose another"
                    top.problems.error(port.where, text)
                taken.append(port.name.casefold())

    def _input(self, number: int, keys: Keys) -> Input:
        port = Input(keys.where, number, self._ports(keys, "to", "in", required=True))
        port.name = keys.text("name", 32) or f"Input {number}"
        port.second_link = self._ports(keys, "second_link", "in")
        port.power = _sense(keys, "power")
        _hpd_driver(keys, port)
        if inner := keys.table("store"):
            port.store = self._store(inner)
        self.spec.all_read &= port.store is not None or "store" not in keys
        parse_defaults.of_input(keys, port)
        port.signal = _signals(keys, _INPUT_SIGNALS)
        port.pullup = _pullup(keys)
        return port

    def _store(self, keys: Keys) -> Store | None:
        keys.raw("eeprom", "the name of its 24C02")
        keys.raw("mux", "the name of the TCA9546A that keeps it off the I2C bus while it is read")
        eeprom, mux = self._helper(keys, "eeprom", "24C02"), self._helper(keys, "mux", "TCA9546A")
        channel = keys.whole("channel", 0, 3, required=True)
        serve = keys.pin("serve", required=True)
        keys.done()
        if eeprom and mux and channel is not None and serve is not None:
            return Store(eeprom, mux, channel, serve)
        return None

    def _video(self, keys: Keys, needs_port: bool) -> Input:
        if needs_port:
            keys.raw("to", 'a port, such as "mux.in4", or give an output from = "video"')
            self.spec.all_read &= "to" in keys
        port = Input(keys.where, len(self.spec.inputs) + 1, self._ports(keys, "to", "in"), "video")
        port.signal = _signals(keys, _INPUT_SIGNALS)
        expected = "two neighbouring GPIOs, the positive one first"
        for pair in PAIRS:
            pins = keys.raw(pair, expected)
            two = isinstance(pins, list) and len(pins) == 2 and all(map(is_gpio, pins))
            port.pairs[pair] = pins if two else []
            if pins is not None and not (two and abs(pins[0] - pins[1]) == 1):
                keys.wrong(pair, expected)
        keys.done()
        return port

    def _output(self, number: int, keys: Keys) -> Output:
        port = Output(keys.where, number, [], from_video=_is_from_video(keys))
        if not port.from_video:
            # On a board with no source, a companion alone still reads EDIDs and speaks CEC.
            required = bool(self.spec.sources) or "companion" not in keys
            port.ports = self._ports(keys, "from", "out", required)
        port.name = keys.text("name", 32) or f"Output {number}"
        port.second_link = self._ports(keys, "second_link", "out")
        port.companion = self._helper(keys, "companion", "TPD12S016")
        port.ddc_mux = self._helper(keys, "ddc_mux", "DDC_MUX")
        port.ddc_port = keys.choice("ddc_port", ("A", "B")) or "B"
        if str(keys.raw("hpd")).strip().casefold() != "none":
            port.hpd = _sense(keys, "hpd")
        if "hpd" in keys and port.companion and "hpd_a" in port.companion.senses:
            keys.error("hpd: its companion's hpd_a senses the display; remove one of the two")
        elif "hpd" not in keys and port.hpd_pin is None:
            keys.problems.warn(
                keys.where,
                "nothing senses its display, so one is taken to be there always; give hpd, or a "
                'companion with hpd_a, or say so with hpd = "none"',
            )
        parse_defaults.of_output(keys, port, self.spec.inputs)
        port.signal = _signals(keys, _OUTPUT_SIGNALS)
        for key in port.signal if "from" not in keys else ():
            keys.error(f"{key}: with no from, no chip drives this output; remove the key")
        port.pullup = _pullup(keys)
        keys.done()
        return port

    def _link(self, keys: Keys) -> Link:
        drivers = self._ports(keys, "from", "out", required=True)
        link = Link(keys.where, drivers, self._ports(keys, "to", "in", True), _pullup(keys))
        keys.done()
        return link

    def _chip(self, keys: Keys, key: str, name: str) -> ChipSpec | None:
        if self._chips is None:
            return None
        if name.casefold() not in self._chips:
            labels = [chip.label if chip else each for each, chip in self._chips.items()]
            keys.error(f"{key}: there is no chip {quoted(name)}; {hint(name, labels)}")
        return self._chips.get(name.casefold())

    def _helper(self, keys: Keys, key: str, part: str) -> ChipSpec | None:
        """The chip that a key names, which must be of this part number."""
        name = keys.text(key, 32)
        chip = self._chip(keys, key, name) if name else None
        if chip and chip.part.name != part:
            keys.error(f"{key}: {chip.where} is a {chip.part.name}; name a {part}")
            chip = None
        self.spec.all_read &= chip is not None or key not in keys
        return chip

    def _ports(self, keys: Keys, key: str, side: str, required: bool = False) -> list[Port]:
        names = keys.names(key, f'a port, such as "mux.{side}1"' if required else None) or []
        ports = []
        for name in names:
            if "." not in name:
                keys.error(f'{key}: {quoted(name)} is not a port; give one such as "mux.{side}1"')
            elif chip := self._chip(keys, key, name.rpartition(".")[0]):
                known = {str(port).casefold(): port for port in chip.ports(side)}
                if name.casefold() in known:
                    ports.append(known[name.casefold()])
                else:
                    has = ", ".join(map(str, known.values())) or "it has none"
                    keys.error(f"{key}: {quoted(name)} is not one of the chip's {side}puts ({has})")
        self.spec.all_read &= len(ports) == len(names) and bool(
            ports or not (required or key in keys)
        )
        return ports


def _is_from_video(output: Keys) -> bool:
    return str(output.raw("from")).strip().casefold() == "video"


def _sense(keys: Keys, key: str) -> Sense | None:
    danger = (
        f"{key} puts 5 V on a GPIO, and the RP2040 is not 5 V tolerant; add a divider or a "
        f'buffer, and give {key} = {{ pin = N, via = "divider" }}'
    )
    if (pin := as_pin(keys.raw(key))) is not None:
        via = None
    elif inner := keys.table(key):
        pin = inner.pin("pin", required=True)
        via = inner.choice("via", ("divider", "buffer", "inverter", "direct"))
        if via is None and "via" in inner:
            via = "divider"  # choice() has reported the misspelling, so report nothing more
        inner.done()
    else:
        return None
    if via in (None, "direct") and isinstance(pin, int):
        keys.error(danger)
    elif via is None and pin is not None:  # a TCA9535's pins bear 5 V
        example = f'{{ pin = {quoted(pin_name(pin))}, via = "divider" }}'
        keys.error(f"{key}: say how it is wired, as in {example}")
    return Sense(UNKNOWN if pin is None else pin, via or "direct")


def _hpd_driver(keys: Keys, port: Input) -> None:
    if not isinstance(keys.raw("hpd"), dict):
        port.hpd = keys.pin("hpd")
    elif inner := keys.table("hpd"):
        port.hpd = inner.pin("pin", required=True)
        port.hpd_via = inner.choice("via", ("buffer", "open-drain"), required=True)
        inner.done()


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

"""From a board file's tables to a Spec. docs/board-file.md describes every key."""

from typing import Any

from muxctl.board import buses
from muxctl.board.fields import firmware
from muxctl.board.keys import Keys
from muxctl.board.parse_chips import parse_chips
from muxctl.board.parse_connectors import Connectors
from muxctl.board.problems import Problems
from muxctl.board.spec import I2C, RADIO_LED, Button, Led, LedPin, Spec, Uart

# A muxctl refuses a key that it does not know, so new keys need no new number. A key whose meaning
# changed would.
FORMAT = 1
MAX_PANEL = 128  # buttons, and LEDs
_PICO_LED = 25


def parse(document: dict[str, Any], file_stem: str, problems: Problems) -> Spec:
    top = Keys(document, "", problems)
    version = top.whole("format", 1, 1 << 20) or FORMAT
    if version > FORMAT:
        top.error(f"format = {version} is newer than this muxctl, which reads {FORMAT}; upgrade it")
        problems.raise_errors()
    spec = Spec(top.text("name", 64) or file_stem[:64])
    spec.description = top.text("description", 200, shortest=0) or ""
    spec.module = top.choice("module", ("pico", "pico_w", "rp2040")) or "pico"
    spec.pcb = top.choice("pcb", ("high-k", "low-k")) or "high-k"
    if (ambient_c := top.number("ambient_c", -55, 125)) is not None:
        spec.ambient_c = ambient_c
    spec.fault_led = _led_pin(spec, top, "fault_led")
    spec.pull_ups = top.pins("pull_ups")

    chips = parse_chips(top.raw("chips"), problems)
    spec.chips = [chip for chip in chips.values() if chip]
    spec.whole = bool(spec.chips) and len(spec.chips) == len(chips)
    _buses(spec, top)
    Connectors(spec, chips).parse(top)
    spec.cec_output = top.whole("cec_output", 1, len(spec.outputs) or 1)
    if keys := top.table("panel"):
        _panel(spec, keys)
    if keys := top.table("settings"):
        _settings(spec, keys)
    top.done()
    return spec


def _buses(spec: Spec, top: Keys) -> None:
    if keys := top.table("i2c"):
        khz = keys.whole("khz", 100, 400) or 400
        if wiring := buses.I2C.read(keys, spec.module):
            spec.i2c = I2C(*wiring, khz)
        keys.done()
    elif any(chip.part.addresses for chip in spec.chips):
        top.error("i2c is missing, and a chip has an address; add [i2c] with sda and scl")
    if keys := top.table("control_port"):
        if wiring := buses.UART.read(keys, spec.module):
            spec.control_port = Uart(*wiring)
        keys.done()


def _panel(spec: Spec, panel: Keys) -> None:
    inputs, outputs = len(spec.inputs) or 1, len(spec.outputs) or 1
    for keys in panel.tables("buttons", "button", MAX_PANEL):
        pin, output = keys.pin("pin", required=True), keys.whole("output", 1, outputs)
        number = keys.whole("input", 1, inputs)
        if pin is not None:
            spec.buttons.append(Button(pin, output, number))
        keys.done()
    for keys in panel.tables("leds", "LED", MAX_PANEL):
        led, output = _led_pin(spec, keys, "pin", required=True), keys.whole("output", 1, outputs)
        shows = keys.whole("input", 1, inputs), keys.choice("mode", ("auto", "manual", "off"))
        if ("input" in keys) == ("mode" in keys):
            keys.error("give either input or mode, for the LED to show")
        if led is not None:
            spec.leds.append(Led(led, output or 1, shows[0] or shows[1] or 0))
        keys.done()
    panel.done()


def _led_pin(spec: Spec, keys: Keys, key: str, required: bool = False) -> LedPin | None:
    if str(keys.raw(key)).strip().upper() != RADIO_LED:
        return keys.pin(key, required)
    if spec.module == "rp2040":
        keys.error(f"{key}: a bare RP2040 has no LED of its own; give the GPIO number")
        return None
    return RADIO_LED if spec.module == "pico_w" else _PICO_LED


def _settings(spec: Spec, keys: Keys) -> None:
    """The firmware's own schema is asked, so that a board's defaults are ones that it accepts."""
    schema = firmware().load("tmdsmux.settings.schema")
    for name in sorted(schema.SETTINGS):
        if (value := keys.raw(name)) is None:
            continue
        try:
            schema.check_setting(name, value)
        except ValueError as error:
            keys.wrong(name, str(error).partition(" must be ")[2].partition(", not ")[0])
        else:
            spec.settings[name] = value
    keys.done()

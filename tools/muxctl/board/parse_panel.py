"""The buttons and the LEDs."""

from muxctl.board.keys import Keys
from muxctl.board.spec import PICO_LED, RADIO_LED, Button, Led, LedPin, Spec

MAX_PANEL = 128  # buttons, and LEDs


def parse_panel(spec: Spec, panel: Keys) -> None:
    for keys in panel.tables("buttons", "button", MAX_PANEL):
        _button(spec, keys)
    for keys in panel.tables("leds", "LED", MAX_PANEL):
        _led(spec, keys)
    panel.done()


def parse_fault_led(spec: Spec, top: Keys) -> None:
    if not isinstance(top.raw("fault_led"), dict):
        spec.fault_led = _led_pin(spec, top, "fault_led")
    elif keys := top.table("fault_led"):
        spec.fault_led = _led_pin(spec, keys, "pin", required=True)
        spec.fault_led_active_low = _active_low(spec, keys, spec.fault_led)
        keys.done()


def _button(spec: Spec, keys: Keys) -> None:
    pin, preset = keys.pin("pin", required=True), keys.text("preset", 32)
    output, number = keys.connector("output", spec.outputs), keys.connector("input", spec.inputs)
    if preset and (output or number):
        keys.error("preset: a preset sets every output's route; remove input and output")
    if pin is not None:
        spec.buttons.append(Button(pin, output, number, preset))
    keys.done()


def _led(spec: Spec, keys: Keys) -> None:
    pin, output = _led_pin(spec, keys, "pin", required=True), keys.connector("output", spec.outputs)
    number = keys.connector("input", spec.inputs)
    mode = keys.choice("mode", ("auto", "manual", "off"))
    active_low = _active_low(spec, keys, pin)
    if ("input" in keys) == ("mode" in keys):
        keys.error("give either input or mode, for the LED to show")
    if pin is not None:
        spec.leds.append(Led(pin, output or 1, number or mode or 0, active_low))
    keys.done()


def _led_pin(spec: Spec, keys: Keys, key: str, required: bool = False) -> LedPin | None:
    if str(keys.raw(key)).strip().upper() != RADIO_LED:
        return keys.pin(key, required)
    if spec.module == "rp2040":
        keys.error(f"{key}: a bare RP2040 has no LED of its own; give the GPIO number")
        return None
    return RADIO_LED if spec.module == "pico_w" else PICO_LED


def _active_low(spec: Spec, keys: Keys, pin: LedPin | None) -> bool:
    active_low = keys.flag("active_low") or False
    if active_low and spec.is_own_led(pin):
        keys.error("active_low: the module's own LED lights when its pin is high; remove the key")
    return active_low

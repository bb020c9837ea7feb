"""A board file's buttons and LEDs."""

from muxctl.board import parse_defaults
from muxctl.board.keys import Keys
from muxctl.board.problems import hint, quoted
from muxctl.board.spec import PICO_LED, RADIO_LED, Button, Led, LedPin, Spec

MAX_PANEL = 128  # the most buttons that a board can have, and the most LEDs


def parse_panel(spec: Spec, panel: Keys) -> None:
    for keys in panel.tables("buttons", "button", MAX_PANEL):
        _button(spec, keys)
    for keys in panel.tables("leds", "LED", MAX_PANEL):
        _led(spec, keys)
    panel.done()


def parse_fault_led(spec: Spec, top: Keys) -> None:
    """`fault_led` is either a pin, or a table with `pin` and `active_low`."""
    if not isinstance(top.raw("fault_led"), dict):
        spec.fault_led = _led_pin(spec, top, "fault_led")
    elif keys := top.table("fault_led"):
        spec.fault_led = _led_pin(spec, keys, "pin", required=True)
        spec.fault_led_active_low = _active_low(spec, keys, spec.fault_led)
        keys.done()


def _button(spec: Spec, keys: Keys) -> None:
    pin, preset, cycle = keys.pin("pin", required=True), _preset(spec, keys), _cycle(spec, keys)
    output, number = keys.connector("output", spec.outputs), keys.connector("input", spec.inputs)
    if preset and cycle:
        keys.error("give either preset, to recall one, or presets, to step through several")
    if (preset or cycle) and (output or number):
        key = "preset" if preset else "presets"
        keys.error(f"{key}: a preset sets every output's route; remove input and output")
    if pin is not None:
        spec.buttons.append(Button(pin, output, number, (preset,) if preset else cycle))
    keys.done()


def _led(spec: Spec, keys: Keys) -> None:
    pin, output = _led_pin(spec, keys, "pin", required=True), keys.connector("output", spec.outputs)
    number = keys.connector("input", spec.inputs)
    mode = keys.choice("mode", ("auto", "manual", "off"))
    preset = _preset(spec, keys)
    active_low = _active_low(spec, keys, pin)
    if sum(key in keys for key in ("input", "mode", "preset")) != 1:
        keys.error("give either input or mode or preset, for the LED to show")
    elif preset and output:
        keys.error("preset: a preset covers every output; remove output")
    if pin is not None:
        spec.leds.append(Led(pin, output or 1, number or mode or 0, active_low, preset))
    keys.done()


def _preset(spec: Spec, keys: Keys) -> str | None:
    name = keys.text("preset", parse_defaults.MAX_PRESET_NAME)
    if name:
        _warn_if_undefined(spec, keys, "preset", name)
    return name


def _cycle(spec: Spec, keys: Keys) -> tuple[str, ...]:
    """The presets that a button steps through."""
    names = keys.names("presets") or []
    if not parse_defaults.check_preset_names(keys, names):
        return ()
    for name in names:
        _warn_if_undefined(spec, keys, "presets", name)
    return tuple(names)


def _warn_if_undefined(spec: Spec, keys: Keys, key: str, name: str) -> None:
    """A user may store the preset later. But if the file defines others, the name may be a slip."""
    if spec.presets and parse_defaults.fold(name) not in map(parse_defaults.fold, spec.presets):
        advice = hint(name, spec.presets, "the file defines")
        text = f"{key}: {quoted(name)} will not exist until somebody stores it; {advice}"
        keys.problems.warn(keys.where, text)


def _led_pin(spec: Spec, keys: Keys, key: str, required: bool = False) -> LedPin | None:
    """A pin, or "LED" for the LED on the module."""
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

"""The control bus, the control port and the panel."""

from muxctl.board.spec import RADIO_LED, Button, ExpanderPin, Led, LedPin, Spec
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import GND, V3, Netlist, Section, series, shunt

BUS = "Control bus"


def wire(net: Netlist) -> None:
    spec = net.spec
    if spec.i2c:
        bus = net.section(BUS, net.controller)
        chips = [chip for chip in spec.chips if chip.address is not None]
        for line, pin in (("SDA", spec.i2c.sda), ("SCL", spec.i2c.scl)):
            ends = [net[c][f"LC_{line}" if c.family == "tmds442" else line] for c in chips]
            bus.add(f"I2C {line}", net.pin(pin), shunt(catalogue.I2C_PULL, V3), *ends)
    if uart := spec.control_port:
        port = net.section("Control port", net.named(catalogue.SERIAL, "UART"))
        port.add("TX", port["TX"], net.pin(uart.tx))
        port.add("RX", port["RX"], shunt(catalogue.PULL, V3), net.pin(uart.rx))
        port.fix("ground", port["GND"], GND)
    if spec.buttons or spec.leds or spec.fault_led is not None:
        _panel(net, net.section("Buttons and LEDs", net.controller))


def _panel(net: Netlist, panel: Section) -> None:
    spec = net.spec
    for button in spec.buttons:
        pull = [shunt(catalogue.PULL, V3)] if button.pin in spec.pull_ups else []
        panel.add(
            _button_label(spec, button), net.pin(button.pin), *pull, series(catalogue.BUTTON), GND
        )
    for led in spec.leds:
        _led(net, panel, _led_label(spec, led), led.pin, led.active_low)
    if spec.fault_led is not None:
        _led(net, panel, "LED: fault", spec.fault_led, spec.fault_led_active_low)


def _led(net: Netlist, panel: Section, signal: str, pin: LedPin, active_low: bool) -> None:
    if pin == RADIO_LED or net.spec.is_own_led(pin):
        panel.add(f"{signal}, on the module", net.pin(pin))
        return
    dark = V3 if active_low else GND
    pulled_up = pin in net.spec.pull_ups
    floats = isinstance(pin, ExpanderPin)  # an expander's pin has no pull of its own
    pull = [shunt(catalogue.PULL, V3 if pulled_up else dark)] if pulled_up or floats else []
    lamp = series(catalogue.LED, *("KA" if active_low else "AK"))
    panel.add(signal, net.pin(pin), *pull, series(catalogue.LED_SERIES), lamp, dark)


def _button_label(spec: Spec, button: Button) -> str:
    if button.presets:
        return f"button: preset {' or '.join(button.presets)}"
    where = f" on output {button.output}" if button.output and len(spec.outputs) > 1 else ""
    return f"button: {f'input {button.input}' if button.input else 'next input'}{where}"


def _led_label(spec: Spec, led: Led) -> str:
    if led.preset:
        return f"LED: preset {led.preset}"
    where = f" on output {led.output}" if len(spec.outputs) > 1 else ""
    return f"LED: {f'input {led.shows}' if isinstance(led.shows, int) else led.shows}{where}"

"""The nets on the pins of the RP2040 and its expanders."""

from muxctl.board.spec import ExpanderPin, Pin, Spec
from muxctl.sim.chips.net import Net, Outside

GPIOS = range(30)


class Gpio:
    def __init__(self, spec: Spec) -> None:
        self.edges = [
            0 for _ in GPIOS
        ]  # for each GPIO, the changes of level that the RP2040 caused
        self._controls = _controls(spec)
        resting = dict.fromkeys(self._controls, False) | _leds(spec)
        self._nets: dict[Pin, Net] = {
            pin: Net(level) for pin, level in resting.items() if isinstance(pin, ExpanderPin)
        }
        self._nets |= {pin: Net(True) for pin in spec.pull_ups}
        self._gpios = [self.net(pin) for pin in GPIOS]
        self._word: int | None = None
        self.release_pads()

    def net(self, pin: Pin) -> Net:
        return self._nets.get(pin) or self._nets.setdefault(pin, Net())

    def connect(self, pin: Pin, outside: Outside) -> None:
        """`outside` gives the level that the board puts on a pin, or None if it floats."""
        self.net(pin).outside = outside

    def outside(self) -> dict[int, bool | None]:
        """The level that the board puts on each connected GPIO, or None where it floats."""
        nets = enumerate(self._gpios)
        return {pin: net.from_board() for pin, net in nets if net.outside or net.resistor}

    def release_pads(self) -> None:
        """The RP2040's reset state: inputs, weakly pulled down."""
        for net in self._gpios:
            net.set_pad(None, False)

    def driven(self, pin: Pin) -> bool:
        return self.net(pin).driven is not None

    def level(self, pin: Pin) -> bool:
        return self.net(pin).level()

    def word(self) -> int:
        """The RP2040's levels, as SIO's GPIO_IN has them."""
        if self._word is None:
            self._word = 0
            for pin, net in enumerate(self._gpios):
                self._word |= (net.level() if net.outside else net.held) << pin
        return self._word

    def forget_levels(self) -> None:
        self._word = None


def _controls(spec: Spec) -> set[Pin]:
    """The pins whose levels change what the circuit does."""
    pins = [port.hpd for port in spec.inputs] + [store.serve for store in spec.stores]
    wired = [c for chip in spec.chips for c in chip.controls.values() if not isinstance(c, str)]
    selects = [pin for chip in spec.chips for pin in chip.pin_lists.get("select", [])]
    return {pin for pin in pins + wired + selects if pin is not None}


def _leds(spec: Spec) -> dict[Pin, bool]:
    """For each LED's pin, the level at which the LED is dark."""
    dark = {spec.fault_led: spec.fault_led_active_low}
    dark |= {led.pin: led.active_low for led in spec.leds}
    return {pin: level for pin, level in dark.items() if isinstance(pin, int | ExpanderPin)}

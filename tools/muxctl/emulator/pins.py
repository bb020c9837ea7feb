"""GP0 to GP29: what the RP2040 does to each pad, and what the pad then reads."""

from collections.abc import Callable
from functools import partial

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.rp2040 import RP2040

PinCallback = Callable[[int, bool | None, bool | None], object]

_LEVELS = {GPIOPinState.LOW: False, GPIOPinState.HIGH: True}
_PULLS = {GPIOPinState.INPUT_PULL_DOWN: False, GPIOPinState.INPUT_PULL_UP: True}


class Pins:
    """The pads, and the levels that the circuit outside puts on them.

    ``open_drain`` has each pin with an I2C pull-up, and a function that says whether a target is
    holding that pin low.
    """

    def __init__(self, mcu: RP2040) -> None:
        self.callbacks: list[PinCallback] = []
        self.open_drain: dict[int, Callable[[], bool]] = {}
        self._pads = mcu.gpio
        self._states = [pad.value for pad in self._pads]
        self._outside: list[bool | None] = [None] * len(self._pads)
        self._levels = [False] * len(self._pads)
        for pin, pad in enumerate(self._pads):
            pad.add_listener(partial(self._on_change, pin))

    def set(self, pin: int, level: bool | None) -> None:
        if not 0 <= pin < len(self._pads):
            raise ValueError(f"the RP2040 has GP0 to GP{len(self._pads) - 1}, not GP{pin}")
        self._outside[pin] = None if level is None else bool(level)
        self.settle(pin)

    def released(self, pin: int) -> bool:
        """Whether the RP2040 lets a pin be high."""
        return self._states[pin] != GPIOPinState.LOW

    def held_low(self, pin: int) -> bool:
        """Whether something other than the RP2040 holds an open-drain pin low."""
        return self._outside[pin] is False or self.open_drain[pin]()

    def settle(self, pin: int) -> bool:
        """Work out a pad's level, and give it to the input buffer."""
        state, outside = self._states[pin], self._outside[pin]
        if state in _LEVELS:
            level = _LEVELS[state]
        elif pin in self.open_drain:
            level = not self.held_low(pin)
        elif outside is not None:
            level = outside
        else:
            level = _PULLS.get(state, self._levels[pin])
        # rp2040py would treat even an unchanged level as an edge.
        if level != self._levels[pin]:
            self._levels[pin] = level
            self._pads[pin].set_input_value(level)
        return level

    def refresh(self) -> None:
        """Catch up with the open-drain pins, which a target can pull low at any time."""
        for pin in self.open_drain:
            self.settle(pin)

    def after_reset(self) -> None:
        """Report the pins that a reset changed, which rp2040py does not."""
        changed = [pin for pin, pad in enumerate(self._pads) if pad.value != self._states[pin]]
        for pin in changed:
            self._on_change(pin, self._pads[pin].value)

    def _on_change(self, pin: int, state: GPIOPinState, _before: object = None) -> None:
        self._states[pin] = state
        self.settle(pin)
        for callback in self.callbacks:
            callback(pin, _LEVELS.get(state), _PULLS.get(state))

"""The front panel's LEDs, and the fault LED."""

from micropython import const

from tmdsmux.core.choose.policy import MODES, mode_of
from tmdsmux.drivers.pin_registers import take_over
from tmdsmux.text import fold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

    from tmdsmux.core.controller import Controller

    # The pin, an output's number, what lights the LED, and whether it is active low. With an
    # output, an input's number or a mode lights it. With none, a preset's name does, or for None a
    # fault.
    Led = tuple[Pin, int | None, int | str | None, bool]


class Leds:
    """Sets every LED after each change. A lit LED's pin is high, unless it is active low."""

    def __init__(self, leds: list[Led], core: Controller) -> None:
        self._core = core
        self._leds = leds
        for pin, output, shows, active_low in leds:
            take_over(pin, self._is_lit(output, shows) != active_low)
        core.watchers.append(self._light)

    def _light(self) -> None:
        for pin, output, shows, active_low in self._leds:
            try:
                pin.value(self._is_lit(output, shows) != active_low)
            except OSError:
                pass  # its expander has a fault. This is called again when the fault ends.

    def _is_lit(self, output: int | None, shows: int | str | None) -> bool:
        if shows is None:
            return bool(self._core.faults())
        if output is None:
            return fold(self._core.preset() or "") == shows
        choice = self._core.outputs[output - 1].choice
        if isinstance(shows, int):
            return choice.chosen == shows
        mode = mode_of(choice.rule)
        return mode in MODES if shows == "auto" else mode == shows

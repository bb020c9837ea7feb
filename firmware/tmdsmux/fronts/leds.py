"""The LEDs, which light when their pin is high, unless they are active low."""

from micropython import const

from tmdsmux.core.choose.policy import MODES, mode_of
from tmdsmux.drivers.pin_registers import take_over

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from machine import Pin

    from tmdsmux.core.controller import Controller

    Led = tuple[Pin, int | None, int | str, bool]  # pin, output, what it shows, active low


class Leds:
    """An LED shows an input's number, "auto", "manual" or "off"; or with no output, "fault"."""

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
                pass  # its expander has a fault, and the end of that is a change too

    def _is_lit(self, output: int | None, shows: int | str) -> bool:
        if output is None:
            return bool(self._core.faults())
        choice = self._core.outputs[output - 1].choice
        if isinstance(shows, int):
            return choice.chosen == shows
        mode = mode_of(choice.rule)
        return mode in MODES if shows == "auto" else mode == shows

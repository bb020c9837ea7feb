"""The front panel: buttons that close to ground, and LEDs that light when high."""

from machine import Pin, mem32
from micropython import const

from tmdsmux.commands import routing
from tmdsmux.core.policy import MODES, mode_of
from tmdsmux.core.sense import GPIO_IN
from tmdsmux.core.timing import Countdown, Debounced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller

_DEBOUNCE_MS = const(20)
_LONG_MS = const(1000)


class _Button:
    def __init__(self, pin: int, output: int | None, input: int | None) -> None:
        self.bit = 1 << pin
        self.output = output
        self.input = input
        self.down = Debounced()
        self.down.level = not Pin(pin, Pin.IN, Pin.PULL_UP).value()  # held at start: no press
        self.held = Countdown()


class Panel:
    def __init__(self, wiring: dict[str, Any], core: Controller) -> None:
        self._core = core
        self._buttons = [_Button(*button) for button in wiring["buttons"]]
        self._mask = sum([button.bit for button in self._buttons])
        self._idle = False
        self._leds = [
            (Pin(pin, Pin.OUT, value=self._lit(output, shows)), output, shows)
            for pin, output, shows in wiring["leds"]
        ]
        core.fronts.append(self)
        core.watchers.append(self._light)

    def busy(self) -> bool:
        return bool(mem32[GPIO_IN] & self._mask != self._mask or not self._idle)

    def poll(self) -> None:
        up = mem32[GPIO_IN] & self._mask
        self._idle = False
        idle = up == self._mask
        for button in self._buttons:
            down = button.down
            if down.flips(not up & button.bit, _DEBOUNCE_MS):
                down.level = down.raw
                if down.level:
                    button.held.start(_LONG_MS)
                elif button.held.running:
                    button.held.stop()
                    self._press(button, False)
            if button.held.expired():
                self._press(button, True)
            idle = idle and not down.level
        self._idle = idle

    def _press(self, button: _Button, long: bool) -> None:
        core = self._core
        if core.prefs["locked"]:
            core.log.add("panel", "button ignored: the panel is locked")
            return
        try:
            if long:
                routing.auto(core, None, button.output)
                return
            number = button.input or self._next_live(button.output or 1)
            if number:
                routing.route(core, number, button.output)
        except OSError as error:
            core.log.add("panel", f"button failed: {error}")

    def _next_live(self, output: int) -> int | None:
        now = self._core.outputs[output - 1].chosen or 0
        live = sorted(self._core.sense.arrived)
        later = [number for number in live if number > now] or live
        return later[0] if later else None

    def _light(self) -> None:
        for pin, output, shows in self._leds:
            pin.value(self._lit(output, shows))

    def _lit(self, output: int, shows: int | str) -> bool:
        """`shows` is an input's number, "auto" or "manual"."""
        port = self._core.outputs[output - 1]
        if isinstance(shows, int):
            return port.chosen == shows
        mode = mode_of(self._core.router.rule(port))
        return mode in MODES if shows == "auto" else mode == shows

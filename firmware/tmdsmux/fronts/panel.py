"""The front panel's buttons, which close to ground."""

from machine import Pin
from micropython import const

from tmdsmux.memory import job
from tmdsmux.timing import Countdown, Debounced

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tmdsmux.core.apply.fabric import Bits
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.records import PinName, RuleChanges

_DEBOUNCE_MS = const(20)
_LONG_MS = const(1000)
_STARTING_MS = const(20_000)  # for every source to have had its turn at the DDC
_AUTO: RuleChanges = {"input": None, "off": False}


class _Button:
    def __init__(
        self, bit: Bits, outputs: list[Output], input: int | None, preset: str | None
    ) -> None:
        self.bit = bit
        self.outputs = outputs
        self.input = input
        self.preset = preset
        self.down = Debounced()
        self.held = Countdown()


class Panel:
    """`wiring` is (pin, output, input, preset) for each button. Sense reads the pins."""

    def __init__(
        self, wiring: list[tuple[PinName, int | None, int | None, str | None]], core: Controller
    ) -> None:
        self._core = core
        self._buttons = [
            _Button(self._watch(pin), core.find_outputs(output), input, preset)
            for pin, output, input, preset in wiring
        ]
        core.sense.sample()
        for button in self._buttons:
            button.down.level = button.down.raw = self._is_down(button)  # held at start: no press
        self._turn = core.sense.turn
        # A source that has 5 V at a cold start may take a while to come live, but is no newcomer.
        self._starting = [p.number for p in core.inputs if _is_starting(p)]
        self._start = Countdown()
        if not core.soft_reset:
            self._start.start(_STARTING_MS)
        core.poller.tasks.append(self)

    def busy(self) -> bool:
        self._start.stop_if_due()
        for button in self._buttons:
            if button.down.level or button.down.raw or self._is_down(button):
                return True
        return self._turn != self._core.sense.turn

    def poll(self) -> None:
        if self._turn != self._core.sense.turn:
            self._give_way()
        for button in self._buttons:
            down = button.down
            if down.flips(self._is_down(button), _DEBOUNCE_MS):
                down.level = down.raw
                if down.level:
                    button.held.start(_LONG_MS)
                elif button.held.running:
                    button.held.stop()
                    self._press(button, False)
            if button.held.stop_if_due():
                self._press(button, True)

    def _watch(self, pin: int | str) -> Bits:
        if isinstance(pin, str):
            expander, _, bit = pin.rpartition(".")
            return self._core.fabric.bits([(expander, int(bit))])
        self._core.sense.watch(pin, pull=Pin.PULL_UP)
        return self._core.fabric.bits([(None, pin)])

    def _is_down(self, button: _Button) -> bool:
        return self._core.sense.level(button.bit) is False

    def _press(self, button: _Button, long: bool) -> None:
        core = self._core
        if core.prefs["locked"]:
            core.log.add("panel", "ignored", "button ignored: the panel is locked", cause="button")
        elif long:
            self._command(button.outputs, "auto", _AUTO)
        elif button.preset:
            self._recall(button.preset)
        else:
            number = button.input or self._next_live(button.outputs[0])
            if number:
                yields = core.prefs["settings"]["button_yields"]
                self._command(button.outputs, "route", {"input": number, "off": False}, yields)

    def _give_way(self) -> None:
        """With `button_yields`, a source that arrives takes over from a button's choice."""
        core, since = self._core, self._turn
        self._turn = core.sense.turn
        newcomers = [n for n, turn in core.router.chooser.eligible.items() if turn >= since]
        if self._start.running:
            newcomers = [n for n in newcomers if n not in self._starting]
            self._starting = [n for n in self._starting if n not in core.sense.arrived]
        if not (newcomers and core.prefs["settings"]["button_yields"]):
            return
        for output, yielding in zip(core.outputs, core.prefs["yielding"]):
            rule = output.choice.rule
            if yielding and not rule["off"] and rule["input"] not in newcomers:
                newcomer = min(newcomers, key=rule["order"].index)
                self._command([output], "a source arrived", _AUTO, cause="auto")
                core.request(output, core.inputs[newcomer - 1], "auto")

    def _command(
        self,
        outputs: Sequence[Output],
        reason: str,
        changes: RuleChanges,
        yields: bool = False,
        cause: str = "button",
    ) -> None:
        try:
            self._core.command(outputs, reason, changes, yields, cause)
        except (OSError, RuntimeError) as error:
            self._refuse(error, cause)

    def _recall(self, name: str) -> None:
        try:
            with job():
                from tmdsmux.commands import presets

                presets.recall(self._core, name, "button")
        except (ValueError, OSError, RuntimeError, MemoryError) as error:
            self._refuse(error, "button")

    def _refuse(self, error: Exception, cause: str) -> None:
        self._core.log.add("panel", "refused", f"button failed: {error}", cause=cause)

    def _next_live(self, output: Output) -> int | None:
        now = output.choice.chosen or 0
        options = self._core.prefs["inputs"]
        unsensed = [
            p.number
            for p in self._core.inputs
            if not (options[p.number - 1]["needs_5v"] or p.source.clock_bit)
        ]
        live = sorted(list(self._core.sense.arrived) + unsensed)
        later = [number for number in live if number > now] or live
        return later[0] if later else None


def _is_starting(port: Input) -> bool:
    return port.source.power.level and not port.source.live.level

"""The hands at the bench: plug, unplug, wait and break things, whatever runs the firmware."""

import random
from abc import ABC, abstractmethod
from typing import Any, TypeVar

from muxctl.board import Board
from muxctl.sim.circuit import Circuit
from muxctl.sim.circuit.bus import Bus
from muxctl.sim.clock import Time
from muxctl.sim.edids import make_edid
from muxctl.sim.equipment import Display, Source

_Thing = TypeVar("_Thing")
_SOURCE_OPTIONS = ("lazy", "awake", "gives_5v", "content", "clock_mhz", "cable_m")


class DatasheetViolation(AssertionError):
    """The firmware broke a rule that a chip model enforces."""


class Rig(ABC):
    """Plugging takes no time: wait() afterwards."""

    def __init__(self, board: Board, time: Time) -> None:
        self.board = board
        self.circuit = Circuit(board.spec, time)
        self.just_moved = False  # a cable or a source has been touched since the last wait
        self._random = random.Random(0)
        self._contacts: dict[Source | Display, object] = {}

    @abstractmethod
    def _run_ms(self, ms: float) -> None: ...

    def wait(self, ms: float = 0, s: float = 0) -> None:
        """Let simulated time pass."""
        if not ms + 1000 * s >= 0:
            raise ValueError("the time to wait cannot be negative")
        self.just_moved = False
        self._run_ms(ms + 1000 * s)
        self.check()

    def check(self) -> None:
        """Raise if a rule has been broken since the last check."""
        found, self.circuit.violations[:] = list(self.circuit.violations), []
        if found:
            raise DatasheetViolation("; ".join(dict.fromkeys(found)))

    def source(self, number: int) -> Source:
        return _pick(self.circuit.sources, number, "input")

    def display(self, number: int) -> Display:
        return _pick(self.circuit.displays, number, "output")

    def chip(self, name: str) -> Any:
        """A chip's model: .registers, .brown_out(), .power_off(), .power_on(), .deaf."""
        return _pick(self.circuit.chips, name, "chip")

    @property
    def bus(self) -> Bus:
        """The I2C bus: .mute, .naks, .timeouts, .flip_in, .shorted, .held_for, .mend()."""
        return self.circuit.bus

    def plug(self, *inputs: int, bounce_ms: float = 0, **options: Any) -> None:
        """Plug sources in. The options are those of set_source()."""
        for source in [self.source(number) for number in inputs]:
            self.set_source(source.number, **options)
            self._contact(source, True, bounce_ms)

    def unplug(self, *inputs: int, bounce_ms: float = 0) -> None:
        for source in [self.source(number) for number in inputs]:
            self._contact(source, False, bounce_ms)

    def set_source(self, input: int, **options: Any) -> None:
        """lazy (no clock until it has an EDID), awake, gives_5v, content, clock_mhz, cable_m."""
        source = self.source(input)
        for name in options:
            if name not in _SOURCE_OPTIONS:
                raise ValueError(f"a source has {', '.join(_SOURCE_OPTIONS)}, and not {name!r}")
        vars(source).update(options)
        self.just_moved = True
        self.circuit.settle()

    def plug_display(
        self, *outputs: int, edid: bytes | None = None, answer_ms: float = 0, bounce_ms: float = 0
    ) -> None:
        for display in [self.display(number) for number in outputs]:
            display.edid = make_edid(f"Display {display.number}") if edid is None else edid
            display.answer_ms = answer_ms
            self._contact(display, True, bounce_ms)

    def unplug_display(self, *outputs: int, bounce_ms: float = 0) -> None:
        for display in [self.display(number) for number in outputs]:
            self._contact(display, False, bounce_ms)

    def press(self, button: int, ms: float = 100, bounce_ms: float = 0) -> None:
        """Press a button (they count from 1), let go, and wait for that to be noticed."""
        pin = _pick(dict(enumerate(self.board.spec.buttons, 1)), button, "button").pin
        for held_ms in (ms, 50):
            for step_ms in (*self._bounces(bounce_ms), held_ms):
                self.circuit.pressed ^= {pin}
                self.circuit.settle()
                self.wait(step_ms)

    def led(self, pin: int) -> bool:
        return self.circuit.level(pin)

    def _contact(self, end: Source | Display, closed: bool, bounce_ms: float) -> None:
        move = self._contacts[end] = object()  # a later move cancels this one's bounces

        def flip() -> None:
            if self._contacts[end] is move:
                end.plugged = not end.plugged

        end.plugged = closed
        self.just_moved = True
        self.circuit.settle()
        elapsed_ms = 0.0
        for step_ms in self._bounces(bounce_ms):
            elapsed_ms += step_ms
            self.circuit.after(elapsed_ms, flip)

    def _bounces(self, ms: float) -> list[float]:
        """An even number of intervals, none over 16 ms, that add up to at most `ms`."""
        count = 2 * (1 + int(ms / 16)) if ms else 0
        return [self._random.uniform(0.2, 1) * ms / count for _ in range(count)]


def _pick(things: dict[Any, _Thing], key: object, what: str) -> _Thing:
    if key not in things:
        raise ValueError(f"{what} must be one of {list(things)}, not {key!r}")
    return things[key]

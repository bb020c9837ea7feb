"""What the simulator's and the emulator's benches share: cables, buttons, faults and time."""

import random
from abc import ABC, abstractmethod
from functools import cache
from typing import Any

from muxctl.board import Board
from muxctl.board.spec import ExpanderPin, Pin
from muxctl.sim.bench import arguments
from muxctl.sim.bench.arguments import duration_ms, pick
from muxctl.sim.bench.cec import CecBench
from muxctl.sim.chips.eeprom24c02 import EEPROM24C02
from muxctl.sim.circuit import Circuit
from muxctl.sim.circuit.bus import Bus
from muxctl.sim.circuit.gpio import GPIOS
from muxctl.sim.clock import Time
from muxctl.sim.edids import make_edid
from muxctl.sim.equipment.display import DISPLAY_KINDS, Display, DisplayOptions
from muxctl.sim.equipment.source import BOOT_S, SOURCE_KINDS, Source, SourceOptions


class DatasheetViolation(AssertionError):
    """The firmware broke a rule that a chip model enforces."""


class Rig(ABC):
    """Plugging and unplugging take no simulated time, so call wait() afterwards."""

    def __init__(self, board: Board, time: Time) -> None:
        if not isinstance(board, Board):
            raise ValueError(f"board must be what muxctl.board.load() gives, not {board!r}")
        self.board = board
        self.circuit = Circuit(board.spec, time)
        self.just_moved = False  # a cable or a source has been touched since the last wait
        self._cec = {n: CecBench(self.circuit, n, self.wait) for n in self.circuit.cec_ports}
        self._random = random.Random(0)
        self._contacts: dict[Source | Display, object] = {}

    @abstractmethod
    def _run_ms(self, ms: float) -> None: ...

    def wait(self, ms: float = 0, s: float = 0) -> None:
        """Let simulated time pass."""
        total_ms = duration_ms(ms=ms, s=s)
        self.just_moved = False
        self._run_ms(total_ms)
        self.check()

    def check(self) -> None:
        """Raise if a rule has been broken since the last check."""
        found, self.circuit.violations[:] = list(self.circuit.violations), []
        if found:
            raise DatasheetViolation("; ".join(dict.fromkeys(found)))

    def source(self, number: int) -> Source:
        return pick("input", number, self.circuit.sources)

    def display(self, number: int) -> Display:
        return pick("output", number, self.circuit.displays)

    def chip(self, name: str) -> Any:
        """A chip's model: .registers, .brown_out(), .power_off(), .power_on(), .deaf."""
        return pick("chip", name.casefold() if isinstance(name, str) else name, self.circuit.chips)

    @property
    def bus(self) -> Bus:
        """The I2C bus: .mute, .naks, .timeouts, .flip_in, .shorted, .held_for, .mend()."""
        return self.circuit.bus

    def plug(
        self, *inputs: int, kind: str | None = None, bounce_ms: float = 0, **options: Any
    ) -> None:
        """Plug sources in, with the options of set_source().

        A `kind` makes a new source. Without a `kind`, the previous source is plugged in again.
        """
        options = arguments.options("source", options, arguments.SOURCE)
        if kind is not None:
            options = vars(SourceOptions()) | pick("kind", kind, SOURCE_KINDS) | options
        arguments.bounce(bounce_ms)
        for source in [self.source(number) for number in inputs]:
            if kind is not None:
                source.swap()
            source.change(options)
            self._contact(source, True, bounce_ms)

    def unplug(self, *inputs: int, bounce_ms: float = 0) -> None:
        arguments.bounce(bounce_ms)
        for source in [self.source(number) for number in inputs]:
            self._contact(source, False, bounce_ms)

    def set_source(self, input: int, **options: Any) -> None:
        """Change a source. The options are the fields of SourceOptions."""
        self.source(input).change(arguments.options("source", options, arguments.SOURCE))
        self._moved()

    def reboot(self, input: int, s: float = BOOT_S) -> None:
        """Restart a source, which takes `s` seconds. It keeps its 5 V on, and forgets its EDID."""
        self.source(input).reboot(duration_ms(s=s) / 1000)
        self._moved()

    def plug_display(
        self,
        *outputs: int,
        kind: str = "polite",
        edid: bytes | None = None,
        bounce_ms: float = 0,
        **options: Any,
    ) -> None:
        """Plug new displays in, with the options of set_display()."""
        options |= {} if edid is None else {"edid": edid}
        options = arguments.options("display", options, arguments.DISPLAY)
        options = pick("kind", kind, DISPLAY_KINDS) | options
        arguments.bounce(bounce_ms)
        for display in [self.display(number) for number in outputs]:
            display.change(vars(DisplayOptions(_plain_edid(display.number))) | options)
            display.tuned_to = None
            self._contact(display, True, bounce_ms)

    def unplug_display(self, *outputs: int, bounce_ms: float = 0) -> None:
        arguments.bounce(bounce_ms)
        for display in [self.display(number) for number in outputs]:
            self._contact(display, False, bounce_ms)

    def set_display(self, output: int, **options: Any) -> None:
        """Change a display. The options are the fields of DisplayOptions."""
        self.display(output).change(arguments.options("display", options, arguments.DISPLAY))
        self._moved()

    def press(self, button: int, ms: float = 100, bounce_ms: float = 0) -> None:
        """Press a button (they count from 1), let go, and wait for that to be noticed."""
        pin = pick("button", button, dict(enumerate(self.board.spec.buttons, 1))).pin
        duration_ms(ms=ms)
        arguments.bounce(bounce_ms)
        for held_ms in (ms, 50):
            for step_ms in (*self._bounces(bounce_ms), held_ms):
                self.circuit.pressed ^= {pin}
                self.circuit.settle()
                self.wait(step_ms)

    def led(self, pin: Pin | str) -> bool:
        """A pin's level: a GPIO's number, an expander's pin such as "io.P10", or "LED"."""
        spec = self.board.spec
        if pin == "LED":
            return self.circuit.radio_led if spec.module == "pico_w" else self.circuit.level(25)
        expanders = [chip.name for chip in spec.chips if chip.family == "tca9535"]
        further = [ExpanderPin(name, bit) for name in expanders for bit in range(16)]
        pins: dict[int | str, Pin] = {gpio: gpio for gpio in GPIOS}
        pins |= {str(each): each for each in further}
        return self.circuit.level(pick("pin", str(pin) if pin in further else pin, pins))

    def store(self, input: int) -> EEPROM24C02:
        """An input's EDID store: .edid, .memory, .writes, .wear, .page_bytes, .power_off()."""
        return pick("an input with a store", input, self.circuit.stores).eeprom

    def cec(self, output: int) -> CecBench:
        """An output's CEC wire: .send(), .frames, .save_vcd(), .television(), .player()."""
        if not self._cec:
            raise ValueError("this board has no CEC: no TPD12S016 in its board file has cec_a")
        return pick("an output with CEC", output, self._cec)

    def _moved(self) -> None:
        self.just_moved = True
        self.circuit.settle()

    def _contact(self, end: Source | Display, closed: bool, bounce_ms: float) -> None:
        move = self._contacts[end] = object()  # a later move cancels these bounces

        def flip() -> None:
            if self._contacts[end] is move:
                end.plugged = not end.plugged

        was_empty = not (end.plugged or closed)  # then there is no contact to bounce
        end.plugged = closed
        self._moved()
        elapsed_ms = 0.0
        for step_ms in self._bounces(0 if was_empty else bounce_ms):
            elapsed_ms += step_ms
            self.circuit.after(elapsed_ms, flip)

    def _bounces(self, ms: float) -> list[float]:
        """An even number of intervals, none over 16 ms, that add up to at most `ms`."""
        count = 2 * (1 + int(ms / 16)) if ms else 0
        return [self._random.uniform(0.2, 1) * ms / count for _ in range(count)]


@cache
def _plain_edid(output: int) -> bytes:
    return make_edid(f"Display {output}")

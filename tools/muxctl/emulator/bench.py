"""A board on the bench, with the built firmware on real MicroPython in the emulator."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from muxctl import build
from muxctl.board import Board
from muxctl.emulator.cec import join_cec
from muxctl.emulator.pico import EmulatedPico
from muxctl.emulator.video import prepare
from muxctl.sim.bench.rig import Rig

_IDLE_SHARE = 0.3  # of the CPU: a little more than the largest board takes while idle


class EmulatedBench(Rig):
    """`files` replace the built firmware. With `as_is`, the image has its own file system.

    `slowdown` makes the CPU that many times slower. Video stands still until a Probe clocks it.
    """

    def __init__(
        self,
        board: Board,
        image: Path,
        sources: Iterable[int] = (),
        files: Mapping[str, bytes] | None = None,
        as_is: bool = False,
        slowdown: float = 1,
    ) -> None:
        files = build.files(board) if files is None else files
        self.pico = pico = EmulatedPico(image, None if as_is else files, slowdown)
        super().__init__(board, pico)
        circuit, i2c = self.circuit, board.spec.i2c
        self._bus_pins = (i2c.sda, i2c.scl) if i2c else ()
        self._levels: dict[int, bool | None] = {}
        if i2c:
            pico.attach_i2c(i2c.block, circuit.bus)
            pico.attach_gpio_i2c(i2c.sda, i2c.scl, circuit.bus)
        for (sda, scl), port in circuit.ddc_ports.items():
            pico.attach_gpio_i2c(sda, scl, port)
        if board.spec.video:
            prepare(pico, board.spec.video.pairs)
            pico.hold_pio0()
        circuit.video_running = lambda: any(sm.enabled for sm in pico.mcu.pio[0].machines)
        if circuit.cec_ports:
            join_cec(pico, circuit.cec_ports.values(), bool(board.spec.video))
        pico.on_pin(self._on_pin)
        circuit.on_settled.append(self._set_inputs)
        self.plug(*sources)
        self.plug_display(*circuit.displays)

    def _run_ms(self, ms: float) -> None:
        self.pico.run_ms(ms)

    def run(self, code: str, timeout_ms: float = 5000) -> str:
        """Run code at the REPL, and return what it printed."""
        printed = self.pico.exec(code, timeout_ms=timeout_ms)
        self.check()
        return printed

    def value(self, expression: str) -> Any:
        """Evaluate an expression at the REPL. Its value comes back through JSON."""
        return json.loads(self.run(f"print(__import__('json').dumps({expression}))"))

    def soft_reset(self) -> None:
        self.pico.soft_reset()
        self.check()

    def busy_share(self, ms: float) -> float:
        """Wait, and return the part of that time for which the CPU was awake."""
        before_us = self.pico.busy_us
        self.wait(ms=ms)
        return (self.pico.busy_us - before_us) / (1000 * ms)

    def wait_until_idle(self, timeout_s: int = 60) -> None:
        """Wait for slow work, such as writing the EDID stores, to end."""
        for _ in range(timeout_s):
            if self.busy_share(1000) < _IDLE_SHARE:
                return
        raise TimeoutError(f"the firmware was still busy after {timeout_s} s")

    def _on_pin(self, pin: int, level: bool | None, pull: bool | None) -> None:
        # A reset releases every pin at the same instant, so the circuit must not see them in turn.
        if pull is False and not self.pico.mcu.sio.gpio_output_enable:
            self.circuit.hard_reset()
        else:
            self.circuit.drive(pin, level, pull)

    def _set_inputs(self) -> None:
        for pin, level in self.circuit.outside().items():
            if pin not in self._bus_pins and self._levels.get(pin, "unset") != level:
                self._levels[pin] = level
                self.pico.set_pin(pin, level)

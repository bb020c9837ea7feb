"""Timing one board from outside, by what its chips and its display see."""

from collections.abc import Callable, Mapping
from pathlib import Path

from muxctl.board import Board
from muxctl.emulator.bench import EmulatedBench

ALL_OF_CEC = "sw.cec(wake=True, sleep_s=60, follow=True)"

_MARKER = 23  # a pin that no board uses, raised just before a command
_POLL_MS = 10
_READ_BACK_MS = 510  # fifty quiet polls, and one that reads the chips back
_SWITCHES = 6
_CALM_MS = 1300  # long enough for the HPD pulses and EDID reads that follow a switch


class Stopwatch:
    """A board at power-on, with a source on its last input. The cable that moves is input 1's."""

    def __init__(self, board: Board, image: Path, files: Mapping[str, bytes] | None = None) -> None:
        self.last = len(board.spec.inputs)
        self.bench = EmulatedBench(board, image, [self.last], files)
        self.pico = self.bench.pico
        self._changed_us = self._marked_us = 0.0
        self._shown = self.bench.display(1).source
        self.bench.circuit.on_settled.append(self._note_picture)
        self.pico.on_pin(self._note_marker)

    def first_route_ms(self) -> float:
        """Call this at power-on, or just after a hard reset. It returns once the REPL answers."""
        start_us = self.pico.now_us
        self.until_shown(self.last)
        elapsed_us = self._changed_us - start_us
        self.pico.boot(timeout_ms=10_000)
        return elapsed_us / 1000

    def calm_down(self) -> None:
        self.bench.wait(ms=_CALM_MS)

    def idle_percent(self) -> float:
        return 100 * self.bench.busy_share(_READ_BACK_MS)

    def idle_poll_bytes(self) -> float:
        code = (
            "import gc, time\n"
            "def grown():\n gc.collect()\n before = gc.mem_alloc()\n time.sleep_ms(1000)\n"
            " return gc.mem_alloc() - before\nprint(grown())"
        )
        return int(self.bench.run(code)) * _POLL_MS / 1000

    def plug_ms(self, apart_ms: int) -> float:
        """The slowest of several. Each comes at the worst moment: just after a poll's reading."""
        times = []
        for _ in range(_SWITCHES):
            self.bench.wait(ms=apart_ms)
            self.until_a_poll_has_read()
            times.append(self.move_cable_ms())
        return max(times)

    def move_cable_ms(self) -> float:
        """Plug input 1 in, or pull it out, and time the display's change."""
        start_us, plugged = self.pico.now_us, self.bench.source(1).plugged
        (self.bench.unplug if plugged else self.bench.plug)(1)
        self.until_shown(self.last if plugged else 1)
        return (self._changed_us - start_us) / 1000

    def until_a_poll_has_read(self) -> None:
        """Wait for 2 ms of silence on I2C, and then for the first chip's status to be read."""
        bus = self.bench.bus
        counts: list[int] = []

        def quiet() -> bool:
            counts.append(bus.transfers)
            return len(counts) > 4 and counts[-5] == counts[-1]

        self._until(quiet, step_ms=0.5)
        self._until(lambda: bus.transfers >= counts[-1] + 2, step_ms=0.01)
        self.pico.run_ms(0.06)  # the status byte itself

    def route_ms(self, route: str) -> list[float]:
        """Times several calls of the function `route`, to and fro between two live inputs."""
        self.bench.plug(1)
        self.calm_down()
        times = []
        for number in (self.last, 1) * (_SWITCHES // 2):
            self.bench.run(
                f"import machine, time\nmark = machine.Pin({_MARKER}, machine.Pin.OUT, value=0)\n"
                f"time.sleep_ms(150)\nmark(1)\n{route}({number})"
            )
            self.until_shown(number)
            times.append((self._changed_us - self._marked_us) / 1000)
        return times

    def until_shown(self, number: int) -> None:
        self._until(lambda: self._shown == number)

    def _until(self, done: Callable[[], bool], step_ms: float = 1) -> None:
        deadline_us = self.pico.now_us + 10_000_000
        while not done():
            if self.pico.now_us > deadline_us:
                raise TimeoutError("the firmware did not do what was being timed")
            self.bench.wait(ms=step_ms)

    def _note_picture(self) -> None:
        if (shown := self.bench.display(1).source) != self._shown:
            self._shown, self._changed_us = shown, self.pico.now_us

    def _note_marker(self, pin: int, level: bool | None, _pull: bool | None) -> None:
        if pin == _MARKER and level:
            self._marked_us = self.pico.now_us

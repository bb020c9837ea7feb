"""`make bench`: the built firmware on real MicroPython in the emulator, in simulated time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from rich.console import RenderableType

from muxctl import board as boards
from muxctl.emulator.bench import EmulatedBench
from muxctl.emulator.video import encoder_cycles_per_pixel
from muxctl.terminal import table

_BASELINE = Path(__file__).with_name("baseline.txt")
_MARKER = 23  # a pin that no board uses, raised just before a command
_IDLE_MS = 1020  # two checks of the chips, and a hundred polls
_VIDEO_MS = 510  # one check of the chips
_SWITCHES = 6


@dataclass(frozen=True)
class Figures:
    first_route_ms: float
    plug_ms: float
    route_ms: float
    idle_percent: float
    idle_poll_bytes: float
    heap_kb: float


class _Run:
    """One board from power-on, with a source on its last input."""

    def __init__(self, name: str, image: Path, files: Mapping[str, bytes] | None = None) -> None:
        board = boards.load(name)
        self.last = len(board.spec.inputs)
        self.bench = EmulatedBench(board, image, [self.last], files)
        self.pico = self.bench.pico
        self._changed_us = self._marked_us = 0.0
        self._shown = self.bench.display(1).source
        self.bench.circuit.on_settled.append(self._note_picture)
        self.pico.on_pin(self._note_marker)

    def figures(self, route: str) -> Figures:
        self._until(lambda: self._shown == self.last)
        first_route_ms = self._changed_us / 1000
        self.pico.boot()
        self.bench.wait(ms=1500)  # displays found, and their EDIDs read
        idle_percent = self.idle_percent(_IDLE_MS)
        heap_kb, idle_poll_bytes = self.heap_kb("alloc"), self._idle_allocation()
        plug_ms = max(self._plug_ms(turn % 2 == 0) for turn in range(_SWITCHES))
        self.bench.plug(1)
        self.bench.wait(ms=200)
        route_ms = max(self._route_ms(route, turn) for turn in range(_SWITCHES))
        self.bench.wait(ms=1200)
        idle_percent = max(idle_percent, self.idle_percent(_IDLE_MS))  # with the heap in disorder
        return Figures(first_route_ms, plug_ms, route_ms, idle_percent, idle_poll_bytes, heap_kb)

    def heap_kb(self, which: str) -> float:
        return int(self.bench.run(f"import gc, time\ngc.collect()\nprint(gc.mem_{which}())")) / 1000

    def idle_percent(self, ms: int) -> float:
        before = self.pico.busy_us
        self.bench.wait(ms=ms)
        return (self.pico.busy_us - before) / (10 * ms)

    def _idle_allocation(self) -> float:
        code = (
            "def grown():\n gc.collect()\n before = gc.mem_alloc()\n time.sleep_ms(1000)\n"
            " return gc.mem_alloc() - before\nprint(grown())"
        )
        return int(self.bench.run(code)) / 100

    def _plug_ms(self, plug: bool) -> float:
        """The worst moment for a cable to move is just after the last reading of a poll."""
        bus = self.bench.bus
        self.bench.wait(ms=130)
        self._until(self._bus_is_quiet(), step_ms=0.5)
        count = bus.transfers
        self._until(lambda: bus.transfers >= count + 2, step_ms=0.01)
        self.pico.run_ms(0.06)  # the status byte itself
        start_us = self.pico.now_us
        (self.bench.plug if plug else self.bench.unplug)(1)
        self._until(lambda: self._shown == (1 if plug else self.last))
        return (self._changed_us - start_us) / 1000

    def _bus_is_quiet(self) -> Callable[[], bool]:
        counts: list[int] = []

        def quiet() -> bool:
            counts.append(self.bench.bus.transfers)
            return len(counts) > 4 and counts[-5] == counts[-1]

        return quiet

    def _route_ms(self, route: str, turn: int) -> float:
        number = 1 if turn % 2 else self.last
        self.bench.run(
            f"from machine import Pin\nmark = Pin({_MARKER}, Pin.OUT, value=0)\n"
            f"time.sleep_ms(150)\nmark(1)\n{route}({number})"
        )
        if self._shown != number:
            raise RuntimeError(f"{route}({number}) left input {self._shown} on the display")
        return (self._changed_us - self._marked_us) / 1000

    def _until(self, done: Callable[[], bool], step_ms: float = 1) -> None:
        deadline_us = self.pico.now_us + 5_000_000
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


def _heap_in_service(run: _Run) -> list[tuple[str, str, str, str]]:
    run.bench.soft_reset()
    stored = run.heap_kb("alloc")
    run.pico.uart_send(b"Status1.")
    run.bench.run("sw.name(1, 'Laptop')\nsw.status()\nsw.doctor()\nsw.display(1)\nsw.help()")
    return [
        ("... after a soft reset, with stored settings", "", f"{stored:.1f} kB", ""),
        ("... once each group of commands is loaded", "", f"{run.heap_kb('alloc'):.1f} kB", ""),
    ]


def _video(image: Path) -> RenderableType:
    run = _Run("tmds442_slate", image)
    run.pico.boot()
    run.bench.run("sw.video.stop()")  # PIO is slow to emulate, so settle without it
    run.bench.wait(ms=1500)
    run.bench.run("sw.video.show('slate')")
    run.bench.wait(ms=20)
    running, free_kb = run.idle_percent(_VIDEO_MS), run.heap_kb("free")
    run.bench.run("sw.video.stop()")
    run.bench.wait(ms=20)
    stopped = run.idle_percent(_VIDEO_MS)  # next, for the state of the heap moves this figure
    native, plain = encoder_cycles_per_pixel(run.pico)
    rows = [
        ("CPU while idle, video running", f"{running:.2f}%"),
        ("CPU while idle, video stopped", f"{stopped:.2f}%"),
        ("Heap free with the slate running", f"{free_kb:.0f} kB"),
        ("Line encoder, native", f"{native:.0f} cycles a pixel"),
        ("Line encoder, plain Python", f"{plain:.0f} cycles a pixel"),
    ]
    return table(("tmds442_slate", "tmdsmux"), rows)


def report(image: Path) -> Iterator[RenderableType]:
    base = _Run("tmds442_4x2", image, {"boot.py": _BASELINE.read_bytes()}).figures("route")
    run = _Run("tmds442_4x2", image)
    ours = run.figures("sw.route")
    rows = [
        (label, form.format(getattr(base, key)), form.format(getattr(ours, key)), target)
        for label, key, form, target in (
            ("Power-on to first route", "first_route_ms", "{:.0f} ms", "500 ms"),
            ("Plug or unplug to register write, worst", "plug_ms", "{:.1f} ms", "65 ms"),
            ("sw.route() to register write, worst", "route_ms", "{:.2f} ms", "3 ms"),
            ("CPU while idle", "idle_percent", "{:.1f}%", "5%"),
            ("Heap allocated by an idle poll", "idle_poll_bytes", "{:g} B", "0"),
            ("Heap in use after boot", "heap_kb", "{:.1f} kB", "64 kB"),
        )
    ]
    rows += _heap_in_service(run)
    yield table(("tmds442_4x2", "Baseline", "tmdsmux", "Target"), rows)
    yield ""
    scaling = []
    for name, chips in (("isl54100_4x1", 1), ("isl54100_8x1", 2), ("isl54100_16x1", 4)):
        found = _Run(name, image).figures("sw.route")
        idle, plug, route = found.idle_percent * 100, found.plug_ms, found.route_ms
        scaling.append((name, str(chips), f"{idle:.0f} us", f"{plug:.1f} ms", f"{route:.1f} ms"))
    yield table(
        ("Board", "Chips", "Idle poll", "Plug to picture", "sw.route() to picture"), scaling
    )
    yield ""
    yield _video(image)

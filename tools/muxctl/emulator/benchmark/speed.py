"""How quickly each board starts and switches, and what it costs to watch the inputs."""

from dataclasses import dataclass
from pathlib import Path
from statistics import median

from rich.table import Table

from muxctl import board as boards
from muxctl.emulator.benchmark.largest import largest_board
from muxctl.emulator.benchmark.stopwatch import Stopwatch
from muxctl.terminal import table

_BASELINE = Path(__file__).with_name("baseline.txt")
_START_MS = 8000  # turning CEC on gives four EDID stores new addresses, which takes 6 s
_FLURRY_MS = 130  # between plugs, which leaves no quiet moment for a garbage collection
_LONE_MS = 2600
_BOARDS = (
    "isl54100_4x1",
    "isl54100_8x1",
    "isl54100_16x1",
    "isl54100_4x4",
    "tmds442_managed",
    "isl54100_managed",
)


@dataclass(frozen=True)
class Figures:
    first_route_ms: float
    lone_plug_ms: float
    flurry_plug_ms: float
    route_ms: float
    worst_route_ms: float
    idle_us: float


def measure(watch: Stopwatch, route: str = "sw.route", set_up: str = "") -> Figures:
    first_route_ms = watch.first_route_ms()
    watch.bench.run(set_up, timeout_ms=30_000)
    watch.bench.wait(ms=_START_MS)
    fresh_us = watch.idle_poll_us()
    flurry_ms, lone_ms = watch.plug_ms(_FLURRY_MS), watch.plug_ms(_LONE_MS)
    route_ms = watch.route_ms(route)
    watch.calm_down()
    watch.calm_down()
    idle_us = max(fresh_us, watch.idle_poll_us())
    return Figures(first_route_ms, lone_ms, flurry_ms, median(route_ms), max(route_ms), idle_us)


def reference(image: Path) -> Table:
    board = boards.load("tmds442_4x2")
    base = measure(Stopwatch(board, image, {"boot.py": _BASELINE.read_bytes()}), "route")
    watch = Stopwatch(board, image)
    ours = measure(watch)
    allocated = watch.idle_poll_bytes()
    watch.bench.run(f"sw.route({watch.last})")
    watch.pico.hard_reset()
    watch.bench.chip("mux").brown_out()
    start_us = watch.pico.now_us
    stored_ms = watch.first_route_ms()
    ready_ms = (watch.pico.now_us - start_us) / 1000

    def row(label: str, form: str, theirs: float, mine: float) -> tuple[str, ...]:
        return label, form.format(theirs), form.format(mine), f"{mine / theirs:.2f}x"

    rows = [
        row("Power-on to first route", "{:.0f} ms", base.first_route_ms, ours.first_route_ms),
        row("... with stored settings", "{:.0f} ms", base.first_route_ms, stored_ms),
        ("... and on to the REPL", "", f"{ready_ms:.0f} ms", ""),
        row("Plug to register write", "{:.1f} ms", base.lone_plug_ms, ours.lone_plug_ms),
        row("... in a flurry", "{:.1f} ms", base.flurry_plug_ms, ours.flurry_plug_ms),
        row("sw.route() to register write", "{:.2f} ms", base.route_ms, ours.route_ms),
        row("... at worst", "{:.2f} ms", base.worst_route_ms, ours.worst_route_ms),
        row("CPU while idle", "{:.2f}%", base.idle_us / 100, ours.idle_us / 100),
        ("Heap allocated by an idle poll", "", f"{allocated:g} B", ""),
    ]
    return table(("tmds442_4x2", "Baseline", "tmdsmux", "Ratio"), rows)


def other_boards(image: Path) -> Table:
    rows = []
    for board in [*map(boards.load, _BOARDS), largest_board()]:
        cec = any(output.cec is not None for output in board.spec.outputs)
        watch = Stopwatch(board, image)
        found = measure(watch, set_up="sw.cec(wake=True, sleep_s=60, follow=True)" if cec else "")
        chips = len(watch.bench.bus.targets)
        rows.append(
            (
                board.spec.name + ", CEC on" * cec,
                str(chips),
                f"{found.idle_us:.0f} us",
                f"{found.idle_us / chips:.0f} us",
                f"{found.first_route_ms:.0f} ms",
                f"{found.lone_plug_ms:.1f} ms",
                f"{found.flurry_plug_ms:.1f} ms",
                f"{found.route_ms:.1f} ms",
                f"{watch.free_kb():.0f} kB",
            )
        )
    times = "Idle poll", "... a chip", "Start", "Plug", "... in a flurry", "Route"
    return table(("Board", "I2C chips", *times, "Free"), rows)

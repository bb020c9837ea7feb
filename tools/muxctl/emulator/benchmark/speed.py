"""How quickly each board starts and switches, and what it costs to watch the inputs."""

from dataclasses import dataclass
from pathlib import Path
from statistics import median

from rich.table import Table

from muxctl import board as boards
from muxctl.emulator.benchmark.largest import largest_board
from muxctl.emulator.benchmark.stopwatch import ALL_OF_CEC, Stopwatch
from muxctl.emulator.benchmark.targets import at_most
from muxctl.terminal import table

_BASELINE = Path(__file__).with_name("baseline.txt")
_FLURRY_MS = 130  # between plugs, which leaves no quiet moment for a garbage collection
_LONE_MS = 2600
_DEAD_DDC_MS = 3000
_BOARDS = ("tmds442_managed", "isl54100_managed", "isl54100_4x1", "isl54100_16x1", "isl54100_4x4")


@dataclass(frozen=True)
class Figures:
    first_route_ms: float
    repl_ms: float
    lone_plug_ms: float
    flurry_plug_ms: float
    route_ms: float
    idle_percent: float


def measure(watch: Stopwatch, route: str = "sw.route", set_up: str = "") -> Figures:
    """`route` names the function that routes. `set_up` is code to run once the REPL answers."""
    first_route_ms = watch.first_route_ms()
    repl_ms = watch.pico.now_us / 1000
    watch.bench.run(set_up, timeout_ms=30_000)
    watch.bench.wait_until_idle()
    watch.calm_down()
    idle_at_first = watch.idle_percent()
    flurry_ms, lone_ms = watch.plug_ms(_FLURRY_MS), watch.plug_ms(_LONE_MS)
    route_ms = median(watch.route_ms(route))
    watch.calm_down()
    watch.calm_down()
    idle = max(idle_at_first, watch.idle_percent())
    return Figures(first_route_ms, repl_ms, lone_ms, flurry_ms, route_ms, idle)


def reference(image: Path) -> Table:
    board = boards.load("tmds442_4x2")
    base = measure(Stopwatch(board, image, {"boot.py": _BASELINE.read_bytes()}), "route")
    watch = Stopwatch(board, image)
    ours = measure(watch)
    allocated = watch.idle_poll_bytes()
    dead_ddc = _busy_share_with_dead_ddc(watch)
    stored_route_ms, stored_repl_ms = _restart_ms(watch)

    def timed(label: str, form: str, theirs: float, mine: float, most_ms: float) -> tuple[str, ...]:
        return label, f"{theirs:{form}} ms", f"{mine:{form}} ms", at_most(most_ms, " ms", mine)

    def compared(label: str, unit: str, theirs: float, mine: float, most: float) -> tuple[str, ...]:
        ratio = mine / theirs
        figure = f"{mine:.1f}{unit} ({ratio:.3f}x)"
        return label, f"{theirs:.1f}{unit}", figure, at_most(most, "x", ratio)

    rows = [
        timed("Power-on to first route", ".0f", base.first_route_ms, ours.first_route_ms, 240),
        ("... with stored settings", "", f"{stored_route_ms:.0f} ms", ""),
        timed("Power-on to the REPL", ".0f", base.repl_ms, ours.repl_ms, 1300),
        (
            "... with stored settings",
            "",
            f"{stored_repl_ms:.0f} ms",
            at_most(1300, " ms", stored_repl_ms),
        ),
        compared("Plug to register write", " ms", base.lone_plug_ms, ours.lone_plug_ms, 1.07),
        compared("... in a flurry", " ms", base.flurry_plug_ms, ours.flurry_plug_ms, 1.07),
        timed("sw.route() to register write", ".2f", base.route_ms, ours.route_ms, 2.4),
        compared("CPU while idle", "%", base.idle_percent, ours.idle_percent, 2),
        ("CPU while a display's DDC is dead", "", f"{dead_ddc:.0%}", ""),
        ("Heap allocated by an idle poll", "", f"{allocated:g} B", at_most(0, " B", allocated)),
    ]
    return table(("tmds442_4x2", "Baseline", "tmdsmux", "Target"), rows)


def other_boards(image: Path) -> Table:
    rows = []
    for board in [*map(boards.load, _BOARDS), largest_board()]:
        cec = any(output.cec is not None for output in board.spec.outputs)
        found = measure(Stopwatch(board, image), set_up=ALL_OF_CEC * cec)
        shipped = board.spec.name in _BOARDS
        rows.append(
            (
                board.spec.name + ", CEC on" * cec,
                f"{found.first_route_ms / 1000:.2f} s",
                at_most(1, " s", found.first_route_ms / 1000) * shipped,
                f"{found.lone_plug_ms:.0f} ms",
                f"{found.flurry_plug_ms:.0f} ms",
                at_most(80, " ms", found.lone_plug_ms, found.flurry_plug_ms) * cec,
                f"{found.route_ms:.0f} ms",
                f"{found.idle_percent:.1f}%",
            )
        )
    plugs = "Plug", "... in a flurry", "Target"
    return table(("Board", "First route", "Target", *plugs, "sw.route()", "CPU while idle"), rows)


def _busy_share_with_dead_ddc(watch: Stopwatch) -> float:
    """In the first seconds after such a display is plugged in, while the firmware retries."""
    watch.bench.unplug_display(2)
    watch.calm_down()
    watch.bench.plug_display(2, kind="dead_ddc")
    share = watch.bench.busy_share(_DEAD_DDC_MS)
    watch.bench.plug_display(2)
    return share


def _restart_ms(watch: Stopwatch) -> tuple[float, float]:
    """From power-on to the first route and to the REPL, with a route stored in the settings."""
    watch.bench.run(f"sw.route({watch.last})")
    watch.calm_down()
    watch.pico.hard_reset()
    watch.bench.chip("mux").brown_out()
    start_us = watch.pico.now_us
    return watch.first_route_ms(), (watch.pico.now_us - start_us) / 1000

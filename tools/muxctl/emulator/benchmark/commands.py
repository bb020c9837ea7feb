"""How long the common commands take: the first call, which loads their code, and later calls."""

from pathlib import Path
from statistics import median

from rich.table import Table

from muxctl import board as boards
from muxctl.emulator.bench import EmulatedBench
from muxctl.emulator.benchmark.stopwatch import ALL_OF_CEC, Stopwatch
from muxctl.emulator.benchmark.targets import at_most
from muxctl.terminal import table

_REPEATS = 5
_APART_MS = 207  # not a whole number of polls, so that the calls meet the polls in different ways
_TIMEOUT_MS = 30_000

# Each command's label, its code, and the target in ms for a repeated call on the reference board.
# `turn` counts the calls.
_COMMANDS = (
    ("sw.state()", "sw.state()", 10),
    ("sw.settings()", "sw.settings()", 5),
    ('sw.control("Status1.")', "sw.control('Status1.')", 10),
    ("sw.recall(), changing nothing", "sw.recall('A')", 30),
    ("sw.recall(), switching", "sw.recall('BA'[turn % 2])", 30),
    ("sw.route(), with its save", "sw.route(2 - turn % 2)", None),
    ("sw.status()", "sw.status()", None),
)
_STORE_PRESETS = "sw.route(2); sw.store('B'); sw.route(1); sw.store('A')"
_LET_GO = "from tmdsmux import memory\nmemory.let_go()\nmemory.tidy(for_loading=False)"
_TIMED = """
from time import ticks_diff, ticks_us
def timed(turn):
    began = ticks_us()
    {}
    print(ticks_diff(ticks_us(), began))
"""


def commands(image: Path) -> Table:
    reference = _started("tmds442_4x2", image)
    managed = _started("tmds442_managed", image, ALL_OF_CEC)
    rows = []
    for label, code, target_ms in _COMMANDS:
        first_ms, again_ms = _first_and_again_ms(reference, code)
        times = first_ms, again_ms, *_first_and_again_ms(managed, code)
        cells = [f"{ms:.1f} ms" if ms < 20 else f"{ms:.0f} ms" for ms in times]
        cells.insert(2, at_most(target_ms, " ms", again_ms) if target_ms else "")
        rows.append((label, *cells))
    headings = "First call", "Repeated", "Target", "Managed: first call", "Managed: repeated"
    return table(("Command", *headings), rows)


def _started(name: str, image: Path, set_up: str = "") -> EmulatedBench:
    watch = Stopwatch(boards.load(name), image)
    watch.bench.plug(1, 2)
    watch.bench.run(f"{set_up}\n{_STORE_PRESETS}", _TIMEOUT_MS)
    watch.bench.wait_until_idle()
    return watch.bench


def _first_and_again_ms(bench: EmulatedBench, code: str) -> tuple[float, float]:
    """Letting the loaded code go at once saves emulating the wait for that."""
    bench.run(_TIMED.format(code) + _LET_GO)
    times_ms = []
    for turn in range(1 + _REPEATS):
        bench.wait(ms=_APART_MS)
        times_ms.append(int(bench.run(f"timed({turn})", _TIMEOUT_MS).split()[-1]) / 1000)
    return times_ms[0], median(times_ms[1:])

"""What is left of the heap once everything has been used, and what video costs."""

from pathlib import Path

from rich.table import Table

from muxctl import board as boards
from muxctl import build
from muxctl.board.heap import estimate
from muxctl.emulator.benchmark.targets import at_least, at_most
from muxctl.emulator.budget import LEAST_FREE_BYTES, BudgetBench
from muxctl.emulator.pico import EmulatedPico
from muxctl.emulator.video import encoder_cycles_per_pixel
from muxctl.terminal import table

_BOARDS = ("tmds442_4x2", *LEAST_FREE_BYTES, "tmds442_kvm")


def heap(image: Path) -> Table:
    rows = []
    for board in map(boards.load, _BOARDS):
        bench = BudgetBench(board, image, held=0)
        started = bench.free_for_a_program()
        bench.fill_up()
        bench.use_everything()
        bench.rest()
        rested, target = bench.free_for_a_program(), LEAST_FREE_BYTES.get(board.spec.name)
        cells = [f"{each / 1000:.1f} kB" for each in (started, rested, estimate(board.spec).free)]
        cells.insert(2, at_least(target / 1000, " kB", rested / 1000) if target else "")
        rows.append((board.spec.name, *cells))
    return table(("Free heap", "After the start", "After use", "Target", "Estimate"), rows)


def video(image: Path) -> Table:
    library = build.files(boards.load("tmds442_slate"))
    del library["boot.py"]  # so that no poll is timed too
    native, plain = encoder_cycles_per_pixel(EmulatedPico(image, library))
    rows = [
        ("In assembly", f"{native:.1f}", at_most(30, "", native)),
        ("In plain Python", f"{plain:.0f}", ""),
    ]
    return table(("Line encoder", "Cycles a pixel", "Target"), rows)

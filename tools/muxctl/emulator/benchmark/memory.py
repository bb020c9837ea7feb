"""What is left of the heap once everything has been used, and what video costs."""

from pathlib import Path

from rich.table import Table

from muxctl import board as boards
from muxctl import build
from muxctl.board.heap import estimate
from muxctl.emulator.budget import BudgetBench
from muxctl.emulator.pico import EmulatedPico
from muxctl.emulator.video import encoder_cycles_per_pixel
from muxctl.terminal import table

_BOARDS = ("tmds442_4x2", "isl54100_4x4", "tmds442_managed", "isl54100_managed", "tmds442_slate")


def heap(image: Path) -> Table:
    rows = []
    for board in map(boards.load, _BOARDS):
        bench = BudgetBench(board, image, held=0)
        started = bench.free_bytes()
        bench.fill_up()
        bench.use_everything()
        figures = started, bench.free_bytes(), estimate(board.spec).free
        rows.append((board.spec.name, *(f"{each / 1000:.0f} kB" for each in figures)))
    return table(("Free heap", "After the start", "With everything used", "Estimate"), rows)


def video(image: Path) -> Table:
    library = build.files(boards.load("tmds442_slate"))
    del library["boot.py"]  # so that no poll is timed too
    native, plain = encoder_cycles_per_pixel(EmulatedPico(image, library))
    rows = [("In assembly", f"{native:.1f}"), ("In plain Python", f"{plain:.0f}")]
    return table(("Line encoder", "Cycles a pixel"), rows)

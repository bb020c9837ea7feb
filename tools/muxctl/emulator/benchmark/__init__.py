"""`make bench`: the built firmware on real MicroPython in the emulator, in simulated time."""

from muxctl.emulator.benchmark.commands import commands
from muxctl.emulator.benchmark.lateness import lateness
from muxctl.emulator.benchmark.memory import heap, video
from muxctl.emulator.benchmark.speed import other_boards, reference

# Each section is given the MicroPython image, and returns a table.
SECTIONS = {
    "reference": reference,
    "commands": commands,
    "boards": other_boards,
    "late": lateness,
    "heap": heap,
    "video": video,
}

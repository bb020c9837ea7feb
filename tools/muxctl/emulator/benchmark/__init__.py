"""`make bench`: the built firmware on real MicroPython in the emulator, in simulated time."""

from muxctl.emulator.benchmark.lateness import lateness
from muxctl.emulator.benchmark.memory import heap, video
from muxctl.emulator.benchmark.speed import other_boards, reference

# Each is given the MicroPython image, and returns a table.
SECTIONS = {
    "reference": reference,
    "heap": heap,
    "late": lateness,
    "boards": other_boards,
    "video": video,
}

"""Small things that many tests use."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from muxctl import board
from muxctl.board.reader import find, read, shipped
from muxctl.sim.edids import make_edid

ROOT = Path(__file__).parents[2]
BOARDS = shipped()
load = cache(board.load)
SWITCHES = [name for name in BOARDS if "inputs" in read(find(name))]

SMALL = make_edid("Small", 1280, 720, pixel_clock_mhz=74.25, max_pixel_clock_mhz=80)
LARGE = make_edid("Large", 3840, 2160, 30, pixel_clock_mhz=297, max_pixel_clock_mhz=300)


def in_sweep(*values):
    """A case for parametrize() that `make test-sweep` runs, and `make test` leaves out."""
    return pytest.param(*values, marks=pytest.mark.sweep)


def shown(bench):
    """What each display really receives."""
    return [display.source for display in bench.circuit.displays.values()]


def logged(bench):
    return [event["text"] for event in bench.sw.events()]


def activity(bench):
    """A count of everything that the firmware can do to the world, apart from reading a chip."""
    circuit = bench.circuit
    return {
        "register writes": circuit.bus.writes,
        "pin edges": list(circuit.edges),
        "HPD falls": [source.hpd_falls for source in circuit.sources.values()],
        "DDC transfers": [port.transfers for port in circuit.ddc_ports.values()],
    }


def no_room_for(bench, monkeypatch, module):
    """Until monkeypatch.undo(), the heap runs out whenever this module is imported."""
    loader = bench.pico.loader
    load = loader.load

    def load_or_fail(name):
        if name == module:
            raise MemoryError
        return load(name)

    monkeypatch.setattr(loader, "load", load_or_fail)


def mpremote(port, *arguments, timeout=60, **options):
    command = [Path(sys.executable).with_name("mpremote"), "connect", port, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def muxctl(*arguments, stdin="", **options):
    command = [Path(sys.executable).with_name("muxctl"), *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, **options)

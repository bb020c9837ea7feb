import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from muxctl.sim.bench import Bench
from support import ROOT, load
from support.story import totals

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


SLOW_TIMEOUT_S = 3600


def pytest_collection_modifyitems(items):
    for item in items:
        if any(map(item.get_closest_marker, ("emulator", "whole_frame", "install", "soak"))):
            item.add_marker(pytest.mark.timeout(SLOW_TIMEOUT_S))


def pytest_collection_finish():
    """The tests make thousands of benches, so keep the garbage collector's work in proportion."""
    gc.collect()
    gc.freeze()  # it need not search the imported modules and the collected tests again
    gc.set_threshold(10_000, 4, 4)


def pytest_terminal_summary(terminalreporter):
    totals.report(terminalreporter)


def _image(variable, argument):
    if not os.environ.get(variable):
        pytest.skip(f"no MicroPython image: run make test-emulator {argument}")
    return Path(os.environ[variable]).expanduser().resolve()


@pytest.fixture(scope="session")
def image():
    """The MicroPython image for the emulator."""
    return _image("TMDSMUX_IMAGE", "IMAGE=path/to/RPI_PICO.uf2")


@pytest.fixture(scope="session")
def pico_w_image():
    return _image("TMDSMUX_IMAGE_W", "IMAGE_W=path/to/RPI_PICO_W.uf2")


@pytest.fixture
def make():
    """Makes benches that have run for a while. A datasheet rule broken on one fails the test."""
    benches = []

    def make(board="tmds442_4x2", sources=(), settle_ms=2500, **options):
        benches.append(Bench(load(board), sources, **options))
        if options.get("boot", True):
            benches[-1].wait(ms=settle_ms)
        return benches[-1]

    yield make
    for bench in benches:
        bench.check()


@pytest.fixture
def bench(make):
    return make()


@pytest.fixture
def variant(tmp_path):
    """A shipped board's file with some text replaced: variant(name, old, new, old, new...)."""

    def variant(name, *edits):
        text = (ROOT / "boards" / f"{name}.toml").read_text()
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        path = tmp_path / f"mine{len(list(tmp_path.iterdir()))}.toml"
        path.write_text(text, "utf-8")
        return str(path)

    return variant


@pytest.fixture
def bare(make):
    """A board with no firmware running, and what a user's own program would have on it."""

    def bare(board, **options):
        bench = make(board, boot=False, **options)
        machine = bench.pico.machine
        bench.Pin, bench.i2c = machine.Pin, machine.I2C(0, sda=4, scl=5)
        bench.driver = lambda module: bench.pico.loader.load(f"tmdsmux.drivers.{module}")
        return bench

    return bare

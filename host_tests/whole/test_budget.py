"""The heap's budget, and the estimate that `muxctl check` prints, on real MicroPython."""

import re

import pytest

from muxctl.board import heap
from muxctl.emulator.budget import EVERY_COMMAND, BudgetBench
from muxctl.emulator.pico import RemoteError
from support import load, shown

pytestmark = pytest.mark.emulator

FULLEST = [
    "isl54100_managed",
    "tmds442_managed",
    "tmds442_slate",
    "isl54100_selftest",
    "isl54100_4x4",
]
BAREST = "tmds442_4x1"


def assert_estimate_is_honest(bench, held=heap.PROGRAM_BYTES):
    """It may be up to 8 kB too cautious, and 2 kB too hopeful."""
    free, estimate = bench.free_bytes() + held + heap.ASYNCIO_BYTES, heap.estimate(bench.board.spec)
    print(f"{bench.board.spec.name}: {free} bytes free, estimated as {estimate.free}")
    assert -2000 <= free - estimate.free <= 8000


@pytest.mark.parametrize("name", [*FULLEST, BAREST])
def test_everything_works_beside_a_program(image, name):
    bench = BudgetBench(load(name), image)
    bench.fill_up()
    bench.use_everything()
    assert bench.value("[len(sw.presets()), len(sw.events())]") == [24, 48]
    assert bench.value("sw.state()['faults']") == []
    if bench.board.spec.stores:
        assert b"4K television" in bench.store(4).edid
    assert_estimate_is_honest(bench)
    bench.restart()
    assert bench.value("[len(sw.presets()), sw.state()['faults']]") == [24, []]
    bench.command("factory_reset()")


def test_the_reference_board_leaves_60_kb_on_a_pico_w(pico_w_image, variant):
    on_a_pico_w = variant("tmds442_4x2", "fault_led = 25", 'module = "pico_w"\nfault_led = "LED"')
    bench = BudgetBench(load(on_a_pico_w), pico_w_image, held=0)
    bench.fill_up()
    bench.use_everything()
    assert bench.free_bytes() >= 60_000
    assert_estimate_is_honest(bench, 0)


def test_no_command_is_left_out_or_leaves_anything_behind(image):
    bench = BudgetBench(load("isl54100_4x1"), image)
    commands = bench.value("[name for name in dir(type(sw)) if name[0] != '_']")
    assert set(commands) - set(re.findall(r"\w+", " ".join(EVERY_COMMAND))) == {"factory_reset"}
    bench.fill_up()
    free = []
    for _ in range(2):
        bench.use_everything()
        free.append(bench.free_bytes())
        assert not bench.value("[m for m in __import__('sys').modules if 'commands.' in m]")
    assert abs(free[1] - free[0]) < 1000  # the texts in the log vary in length
    assert_estimate_is_honest(bench)


def test_running_short_changes_nothing_and_clears_by_itself(image):
    bench = BudgetBench(load("tmds442_4x2"), image)
    bench.plug(2)
    bench.wait(s=2)
    bench.run(
        "def short(command):\n hog, spare = None, bytearray(2000)\n"
        " try:\n  while True: hog = hog, bytearray(200)\n except MemoryError: spare = None\n"
        " try: command()\n finally: hog = None"
    )
    for command in ("sw.doctor", "lambda: sw.name(1, 'Lost')", "lambda: sw.store('Lost')"):
        with pytest.raises(RemoteError, match="MemoryError"):
            bench.run(f"short({command})", 60_000)
    assert "Lost" not in bench.run("print(sw.backup())")
    bench.unplug(1)
    bench.wait(ms=200)
    assert shown(bench) == [2, 2] and "No faults." in bench.run("sw.status()")

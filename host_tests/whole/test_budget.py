"""The heap's budget, and the estimate that `muxctl check` prints, on real MicroPython."""

import re

import pytest

from muxctl.board import heap
from muxctl.emulator.budget import EVERY_COMMAND, LEAST_FREE_BYTES, BudgetBench
from muxctl.emulator.pico import RemoteError
from support import load, shown

pytestmark = pytest.mark.emulator

OTHERS = ["tmds442_4x1", "tmds442_kvm", "pico_dvi_sock"]


def assert_estimate_is_honest(bench):
    """It may be up to 8 kB too cautious, and 2 kB too hopeful."""
    free, estimate = bench.free_for_a_program(), heap.estimate(bench.board.spec)
    print(f"{bench.board.spec.name}: {free} bytes free, estimated as {estimate.free}")
    assert -2000 <= free - estimate.free <= 8000


def names_in_the_table(bench):
    return int(re.search(r"n_qstr=(\d+)", bench.run("__import__('micropython').qstr_info()"))[1])


@pytest.mark.parametrize("name", [*LEAST_FREE_BYTES, *OTHERS])
def test_everything_works_beside_a_program(image, name):
    bench = BudgetBench(load(name), image)
    names = names_in_the_table(bench)
    bench.fill_up()
    bench.use_everything()
    if heap.estimate(bench.board.spec).crowded:  # start-up has loaded the firmware's own names
        assert names_in_the_table(bench) - names < 100
    assert bench.value("[len(sw.presets()), len(sw.events())]") == [24, 48]
    assert bench.value("sw.state()['faults']") == []
    if bench.board.spec.stores:
        last = bench.board.spec.inputs[-1]
        copies_output_1 = 1 if last.edid_output == 2 else last.number
        assert b"4K television" in bench.store(copies_output_1).edid
    bench.rest()
    assert_estimate_is_honest(bench)
    if name in LEAST_FREE_BYTES:
        assert bench.free_for_a_program() >= LEAST_FREE_BYTES[name]
    bench.restart()
    assert bench.value("[len(sw.presets()), sw.state()['faults']]") == [24, []]
    bench.command("factory_reset()")


def test_the_reference_board_leaves_60_kb_on_a_pico_w(pico_w_image, variant):
    on_a_pico_w = variant("tmds442_4x2", "fault_led = 25", 'module = "pico_w"\nfault_led = "LED"')
    bench = BudgetBench(load(on_a_pico_w), pico_w_image, held=0)
    bench.fill_up()
    bench.use_everything()
    bench.rest()
    assert bench.free_bytes() >= 60_000
    assert_estimate_is_honest(bench)


@pytest.mark.parametrize("name", ["tmds442_4x2", "tmds442_managed", "isl54100_managed"])
def test_a_program_that_asks_for_the_state_every_second_loads_nothing(image, name):
    bench = BudgetBench(load(name), image, held=0)
    bench.fill_up()
    bench.wait(s=15)  # for the stores to get their CEC addresses
    bench.run("sw.state()")
    bench.run("import os, time\nos.rename('/tmdsmux', '/away')")  # from now on, loading fails
    bench.run("for _ in range(30): time.sleep(1); assert not sw.state()['faults']", 60_000)
    bench.wait(s=25)
    with pytest.raises(RemoteError, match="ImportError"):
        bench.run("sw.state()")


def test_no_command_is_left_out_or_leaves_anything_behind(image):
    bench = BudgetBench(load("isl54100_4x1"), image)
    commands = bench.value("[name for name in dir(type(sw)) if name[0] != '_']")
    assert set(commands) - set(re.findall(r"\w+", " ".join(EVERY_COMMAND))) == {"factory_reset"}
    bench.fill_up()
    free = []
    for _ in range(2):
        bench.use_everything()
        bench.rest()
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

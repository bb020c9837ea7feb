"""When the switch powers down, and when it must not."""

import pytest


def wait_until(bench, condition):
    for _ in range(1000):
        if condition():
            return
        bench.wait(ms=10)
    pytest.fail("it did not happen in 10 s")


def test_a_look_for_a_clock_lasts_until_one_that_it_has_seen_is_debounced(make):
    bench = make("isl54100_4x1")
    bench.plug(1, awake=False)
    bench.sw.settings(standby_s=5, debounce_ms=1500)
    chip = bench.chip("mux")
    wait_until(bench, lambda: chip.asleep)
    wait_until(bench, lambda: not chip.asleep)
    bench.wait(ms=100)
    bench.set_source(1, awake=True)
    for _ in range(16):
        bench.wait(ms=100)
        assert not chip.asleep
    assert bench.display(1).source == 1


def test_the_log_says_what_woke_it(make):
    bench = make()
    bench.sw.settings(standby_s=1)
    bench.wait(s=3)
    bench.plug(1)
    bench.wait(s=1)
    power = [event for event in bench.sw.events() if event["kind"] == "power"]
    assert [event["what"] for event in power] == ["standby", "awake"]
    assert power[1]["text"] == "awake (something was plugged in)"

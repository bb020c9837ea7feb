"""What an output shows, where two rules meet."""

import pytest

from support import shown


def test_a_recalled_preset_does_not_give_way_as_the_button_before_it_would_have(make):
    bench = make(sources=[1, 2, 3])
    bench.sw.settings(button_yields=True)
    bench.sw.route(3)
    bench.sw.store("Film")
    bench.press(1)
    bench.sw.recall("Film")
    bench.plug(4)
    bench.wait(ms=200)
    assert shown(bench) == [3, 3]


def test_of_sources_that_came_together_the_one_on_show_is_back_after_a_power_cut(make):
    bench = make()
    bench.sw.auto("last")
    bench.plug(1, 2, 3)
    bench.wait(s=5)
    before = shown(bench)
    bench.power_cycle()
    bench.wait(s=2)
    assert shown(bench) == before == [1, 1]


@pytest.mark.parametrize(("late_s", "expected"), [(5, 3), (65, 1)])
def test_a_source_keeps_its_old_place_for_a_minute_after_a_power_cut(make, late_s, expected):
    bench = make(sources=[1])
    bench.sw.auto("last")
    bench.plug(3)
    bench.wait(s=5)
    bench.unplug(1)
    bench.power_cycle()
    bench.wait(s=late_s)
    bench.plug(1)
    bench.wait(s=1)
    assert shown(bench) == [expected, expected]


def test_the_log_says_which_output_moved_and_who_moved_it(make):
    bench = make(sources=[1, 2])
    bench.sw.route(2, 2)
    event = bench.sw.events()[-1]
    assert (event["input"], event["output"], event["cause"]) == (2, 2, "command")
    assert event["text"] == "output 2: input 2 (manual, route)"


def test_a_name_that_no_input_has_is_not_taken_for_the_video(make):
    with pytest.raises(ValueError, match="not 'Nonsense'"):
        make("tmds442_slate", settle_ms=0).sw.route("Nonsense")


def test_a_chip_that_falls_silent_as_it_is_told_to_let_go_may_be_driving_still(make):
    bench = make("isl54100_8x1", [1, 5])
    bench.chip("a").deaf = True
    with pytest.raises(OSError, match="may still be driving"):
        bench.sw.route(5)
    assert shown(bench) == [1]


def test_an_auto_mode_gives_a_silent_chip_a_moment_and_then_goes_round_it(make):
    bench = make("tmds442_8x2", [1, 5])
    bench.chip("a").deaf = True
    bench.wait(ms=300)
    assert shown(bench) == [1, 1]
    bench.wait(s=2)
    assert shown(bench) == [5, 5]

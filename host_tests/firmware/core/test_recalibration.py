"""An ISL5410x is trimmed again once it is warm, and never under a picture."""

from support import shown


def test_an_idle_chip_is_trimmed_once_when_it_is_warm(make):
    bench = make("isl54100_4x1")
    chip = bench.chip("mux")
    bench.skip(s=280)
    assert not chip.trimmed_warm
    bench.skip(s=30)
    writes = bench.bus.writes
    assert chip.trimmed_warm
    bench.skip(s=500)
    assert bench.bus.writes == writes


def test_under_a_picture_it_waits_for_a_gap_and_does_not_delay_the_next_picture(make):
    bench = make("isl54100_4x1", [1, 2])
    blanks = bench.display(1).blanks
    bench.skip(days=7)
    assert not bench.chip("mux").trimmed_warm and bench.display(1).blanks == blanks
    bench.unplug(1)
    bench.wait(ms=70)
    assert bench.chip("mux").trimmed_warm and shown(bench) == [2]
    assert bench.display(1).blanks == blanks + 1


def test_a_chip_that_the_picture_does_not_reach_need_not_wait(make):
    bench = make("isl54100_8x1", [1])
    bench.skip(s=310)
    assert [bench.chip(name).trimmed_warm for name in "ab"] == [False, True]


def test_a_chip_in_parallel_waits_for_its_neighbours_picture(make):
    bench = make("isl54100_4x2", [1])
    bench.sw.off(2)
    bench.skip(s=310)
    assert not bench.chip("mux2").trimmed_warm
    bench.sw.off(1)
    bench.wait(ms=50)
    assert bench.chip("mux1").trimmed_warm and bench.chip("mux2").trimmed_warm


def test_a_chip_that_has_cooled_in_standby_is_trimmed_again(make):
    bench = make("isl54100_4x1")
    bench.sw.settings(standby_s=320)
    bench.skip(s=330)
    assert bench.sw.state()["standby"]
    bench.sw.settings(standby_s=0)
    bench.skip(s=280)
    assert not bench.chip("mux").trimmed_warm
    bench.skip(s=30)
    assert bench.chip("mux").trimmed_warm

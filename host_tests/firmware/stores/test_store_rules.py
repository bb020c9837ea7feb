"""What an EDID store may hold, and when it may be changed."""

import pytest

from muxctl.sim.edids import make_edid
from muxctl.sim.equipment.edid_reading import top_clock_mhz


def test_a_copy_is_fitted_to_the_slowest_way_out(make, variant):
    regenerator = """[chips.regen]
part = "ISL54101A"
address = 0x30

[[links]]
from = "mux.out2"
to = "regen.in1"

[[outputs]]
from = "regen.out1"
"""
    board = variant("tmds442_managed", '[[outputs]]\nfrom = "mux.out2"\n', regenerator)
    bench = make(board, displays=[], settle_ms=0)
    bench.plug_display(1, kind="4k")
    bench.wait(s=3)
    assert 148.5 <= top_clock_mhz(bench.store(1).edid) <= 170  # it is stated in steps of 10


@pytest.mark.parametrize("board", ["isl54100_managed", "tmds442_managed"])
def test_a_store_is_left_alone_while_its_source_may_be_reading_it(make, board):
    bench = make(board)
    bench.sw.edid(1, "720p")
    bench.wait(s=2)
    bench.plug(1, kind="one_try")
    bench.wait(ms=200)
    writes = bench.store(1).writes
    bench.sw.edid(1, "1080p")
    bench.wait(ms=700)
    assert (bench.store(1).writes, bench.source(1).hpd) == (writes, True)
    bench.wait(s=2)
    assert bench.source(1).mode[:2] == (1920, 1080)


@pytest.mark.parametrize("output", [1, 2])
def test_a_display_that_has_been_replaced_no_longer_limits_the_copy(make, output):
    bench = make("tmds442_managed", [1, 2])
    heights = []
    for edid in (make_edid("Small", 1280, 720, 60, 74.25, 80), make_edid("Another")):
        bench.unplug_display(output)
        bench.wait(ms=200)
        bench.plug_display(output, edid=edid)
        bench.wait(s=3)
        heights.append(bench.source(2).mode.height)
    assert heights == [720, 1080]


def test_a_channel_that_a_reset_left_open_on_another_multiplexer_is_closed_first(make, variant):
    second = '[chips.more]\npart = "TCA9546A"\naddress = 0x71\n\n[chips.edid1]'
    path = variant(
        "tmds442_managed",
        "[chips.edid1]",
        second,
        '"edid4", mux = "stores"',
        '"edid4", mux = "more"',
    )
    bench = make(path)
    untouched = bench.store(4).edid
    bench.pico.machine.I2C(0, sda=4, scl=5).writeto(0x71, b"\x08")
    bench.sw.edid(1, "720p")
    bench.wait(s=2)
    assert bench.store(4).edid == untouched and bench.store(1).edid == bench.sw.edid(1)


def test_a_pulse_that_ends_during_a_comparison_waits_for_the_store(make):
    def about_to_compare():
        bench = make("tmds442_managed")
        bench.sw.edid(1, "display")
        bench.plug(1, kind="one_try")
        bench.wait(s=2)
        bench.sw.main_display(1)  # a new recipe for the same bytes, so nothing will be written
        return bench

    rehearsal, begins_ms = about_to_compare(), 0
    while not rehearsal.source(1).display:  # its DDC is on the store until the comparison begins
        rehearsal.wait(ms=10)
        begins_ms += 10
    for early_ms in (130, 120, 110, 100):
        bench = about_to_compare()
        bench.wait(ms=begins_ms - early_ms)
        bench.sw.replug(1)
        bench.wait(s=1)
        assert bench.source(1).edid == bench.store(1).edid

"""Faults that raise no error, and that the firmware can see all the same."""

import itertools

import pytest

from support import LARGE, SMALL, SWITCHES, load, logged, shown

BAD_EXTENSIONS = {
    "checksum": SMALL[:255] + bytes([SMALL[255] ^ 1]),
    "missing": SMALL[:128],
    "erased": SMALL[:128] + b"\xff" * 128,
}


@pytest.mark.parametrize("board", ["isl54100_4x1", "isl54100_4x2", "isl54100_8x1", "isl54102_2x1"])
@pytest.mark.parametrize("seconds", [0.3, 10, 100])
def test_a_source_that_restarts_out_of_sight_has_an_edid_when_it_is_shown(make, board, seconds):
    bench = make(board, [1, 2])
    for number in (2, 1):
        bench.sw.route(number)
        bench.wait(s=3)
    bench.reboot(2, s=seconds)
    bench.wait(s=seconds + 3)
    bench.sw.route(2)
    bench.wait(s=3)
    assert bench.source(2).edid == bench.display(1).edid and bench.display(1).signal.hdmi


@pytest.mark.parametrize("debounce_ms", [20, 50])
@pytest.mark.parametrize("ms", [3050, 3150, 3500, 3505, 4060, 4080, 4100, 4120])
def test_a_restart_may_end_at_any_moment_of_a_loan(make, debounce_ms, ms):
    bench = make("isl54100_16x1", settle_ms=0)
    bench.plug(1, 2)
    bench.sw.settings(debounce_ms=debounce_ms)
    for number in (2, 1):
        bench.sw.route(number)
        bench.wait(s=2.5)
    bench.reboot(2, s=ms / 1000)
    bench.wait(ms=ms + 1500)
    bench.sw.route(2)
    bench.wait(s=3)
    assert bench.source(2).edid == bench.display(1).edid


def test_a_mode_change_on_show_costs_no_hot_plug(make):
    bench = make("isl54100_4x1", [1, 2], settle_ms=5000)
    falls = bench.source(1).hpd_falls
    for awake in (False, True):
        bench.set_source(1, awake=awake)
        bench.wait(ms=300)
    bench.wait(s=3)
    assert bench.source(1).hpd_falls == falls


@pytest.mark.parametrize("before", [(1, 3), (2, 2), (3, 1)])
def test_no_route_hides_a_brown_out(make, before):
    bench = make(displays=[], settle_ms=0)
    bench.plug_display(1, edid=SMALL)
    bench.plug_display(2, edid=LARGE)
    bench.plug(1, 2, 3, kind="pc")
    for after in itertools.permutations((1, 2, 3), 2):
        for routes in (before, after):
            if routes is after:
                bench.chip("mux").brown_out()
                bench.wait(ms=150)
            for output, number in enumerate(routes, 1):
                bench.sw.route(number, output)
            bench.wait(s=3)
        assert [bench.source(number).edid for number in after] == [SMALL, LARGE]
        assert shown(bench)[0] == after[0]
        assert 'chip "mux" lost its settings: restoring' in logged(bench)[-8:]


def senses_5v_and_drives_hpd(name):
    inputs = load(name).table["inputs"]
    return inputs[0]["power"] and inputs[0]["hpd_low"] and len(inputs) > 1


@pytest.mark.parametrize("board", list(filter(senses_5v_and_drives_hpd, SWITCHES)))
def test_hpd_is_not_driven_into_a_source_that_gives_no_5v(make, board):
    bench = make(board, [2])
    bench.plug(1, gives_5v=False)
    bench.wait(s=3)
    assert not bench.source(1).hpd
    bench.sw.input(1, needs_5v=False)
    bench.sw.route(1)
    bench.wait(s=3)
    assert bench.source(1).hpd and bench.source(1).edid


@pytest.mark.parametrize("board", ["tmds442_managed", "isl54100_managed"])
@pytest.mark.parametrize("fault", BAD_EXTENSIONS)
def test_a_sound_base_block_is_used_and_its_source_left_in_peace(make, board, fault):
    bench = make(board, displays=[], settle_ms=0)
    bench.plug_display(1, edid=BAD_EXTENSIONS[fault])
    bench.sw.edid(1, "display")
    bench.plug(1, kind="pc")
    bench.wait(s=5)
    assert bench.display(1).signal.mode[:2] == (1280, 720)
    falls = bench.source(1).hpd_falls
    bench.wait(s=30)
    bench.soft_reset()
    bench.sw.status()
    bench.wait(s=3)
    assert bench.source(1).hpd_falls == falls and bench.sw.state()["warnings"]


def test_an_extension_that_comes_right_is_taken_up(make):
    bench = make(displays=[], settle_ms=0)
    bench.plug_display(1, edid=BAD_EXTENSIONS["checksum"])
    bench.plug(1, kind="pc")
    bench.wait(s=5)
    bench.set_display(1, edid=SMALL)
    bench.wait(s=10)
    assert bench.source(1).edid == SMALL and not bench.sw.state()["warnings"]


def test_the_fault_of_a_poll_that_failed_ends_with_one_that_works(make, monkeypatch):
    bench = make()
    monkeypatch.setattr(bench.pico.machine.UART, "any", None)
    bench.soft_reset()
    bench.wait(s=1)
    assert "the poll failed" in bench.sw.state()["faults"][0]
    monkeypatch.undo()
    bench.wait(s=1)
    assert not bench.sw.state()["faults"]

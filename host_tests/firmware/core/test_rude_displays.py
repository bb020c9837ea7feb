"""Displays that are slow, mute, asleep or fussy."""

import pytest

from muxctl.sim.edids import make_edid
from support import LARGE, SMALL, SWITCHES, activity, logged, shown

MIRRORS = [
    "tmds442_4x2",
    "tmds442_gpio",
    "tmds442_8x2",
    "mixed_4x2",
    "isl54100_4x2",
    "isl54100_8x2",
]
UNSOUND = ["dead_ddc", "ddc_low", "edid_zeros", "edid_ff", "bad_checksum"]
PLAIN = make_edid("Plain")


def room(make, board, *displays, **source):
    """One source, and displays given as the options of plug_display()."""
    bench = make(board, displays=[], settle_ms=0)
    bench.plug(1, **source)
    for number, options in enumerate(displays, 1):
        bench.plug_display(number, **options)
    bench.wait(s=5)
    return bench


# By default, tmds442_kvm gives its sources a stored copy and never the display's own EDID.
@pytest.mark.parametrize("board", [name for name in SWITCHES if name != "tmds442_kvm"])
@pytest.mark.parametrize("answer_ms", [600, 2200])
def test_a_source_that_tries_once_gets_the_edid_of_a_slow_display(make, board, answer_ms):
    bench = room(make, board, {"edid": PLAIN, "answer_ms": answer_ms}, tries=1)
    bench.wait(s=1)
    assert (bench.source(1).edid, bench.display(1).source) == (PLAIN, 1)


def test_a_display_that_takes_a_minute_is_asked_less_and_less_often(make):
    bench = room(make, "tmds442_4x2", {"edid": SMALL, "answer_ms": 50_000}, lazy=True)
    assert "does not answer" in bench.sw.state()["warnings"][0]
    bench.wait(s=55)
    assert (bench.sw.state()["outputs"][0]["display_name"], shown(bench)[0]) == ("Small", 1)
    assert not bench.sw.state()["warnings"] and activity(bench)["DDC transfers"][0] < 40


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x1"])
def test_a_prompt_display_costs_its_source_no_second_pulse(make, board):
    bench = room(make, board, {}, lazy=True)
    assert (bench.source(1).reads, bench.display(1).blanks) == (1, 0)


def test_reread_ms_of_0_leaves_the_source_alone(make):
    bench = make("tmds442_4x1", [1], displays=[])
    bench.sw.settings(reread_ms=0)
    bench.plug_display(1)
    bench.wait(s=4)
    assert bench.source(1).reads == 1


@pytest.mark.parametrize("board", MIRRORS)
@pytest.mark.parametrize("kind", UNSOUND)
def test_an_unsound_display_never_speaks_for_a_healthy_one(make, capsys, board, kind):
    bench = room(make, board, {"kind": kind}, {"edid": PLAIN}, lazy=True)
    bench.sw.main_display(1)
    bench.soft_reset()
    bench.wait(s=2)
    assert (bench.source(1).edid, bench.display(2).source) == (PLAIN, 1)
    bench.sw.doctor()
    assert "Warning: display 1: " in capsys.readouterr().out


def test_ddc_that_is_never_idle_is_a_warning_and_is_not_tried_at_full_rate(make):
    bench = room(make, "tmds442_4x2", {"kind": "ddc_low"})
    assert "never idle" in bench.sw.state()["warnings"][0]
    bench.wait(s=15)
    transfers = bench.bus.transfers
    bench.wait(s=20)
    assert bench.bus.transfers - transfers < 20 * (2 * 100 + 2 * 6) + 60  # polls and read-backs


@pytest.mark.parametrize("board", MIRRORS)
def test_a_source_is_told_of_a_new_display_even_if_they_keep_hpd_high(make, board):
    stubborn = {"keeps_hpd": True}
    bench = room(make, board, stubborn | {"edid": PLAIN}, stubborn | {"edid": SMALL})
    assert bench.source(1).edid == SMALL
    bench.sw.main_display(1)
    bench.wait(ms=400)
    assert bench.source(1).edid == PLAIN


@pytest.mark.parametrize("board", MIRRORS)
def test_a_mirrored_dvi_display_gets_a_picture(make, board):
    bench = room(make, board, {"edid": PLAIN}, {"kind": "dvi"}, kind="pc")
    assert shown(bench) == [1, 1] and not bench.sw.state()["warnings"]


def test_or_else_a_warning_says_why_it_cannot(make):
    bench = room(make, "tmds442_4x2", {"edid": SMALL}, {"kind": "dvi"}, kind="pc")
    (warning,) = bench.sw.state()["warnings"]
    assert shown(bench) == [1, None] and "only DVI" in warning and "sw.main_display(2)" in warning


def nap(bench, times, away_s=1, back_s=9):
    for _ in range(times):
        bench.unplug_display(1)
        bench.wait(s=away_s)
        bench.plug_display(1, edid=SMALL)
        bench.wait(s=back_s)


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x2"])
def test_a_display_that_cycles_hpd_stops_blanking_its_neighbour(make, board):
    bench = room(make, board, {"edid": SMALL}, {"edid": PLAIN})
    nap(bench, 2)
    before = bench.source(1).hpd_falls, bench.display(2).blanks
    nap(bench, 3)
    bench.soft_reset()
    nap(bench, 2)
    assert (bench.source(1).hpd_falls, bench.display(2).blanks) == before and before[0] <= 7
    assert not [text for text in logged(bench) if "connected" in text]
    assert "keeps dropping HPD" in bench.sw.state()["warnings"][0]


def test_a_display_with_long_naps_is_damped_too(make):
    bench = room(make, "tmds442_4x2", {"edid": SMALL}, {"edid": PLAIN})
    bench.sw.settings(poll_ms=50)
    nap(bench, 4, away_s=30, back_s=3)
    falls = bench.source(1).hpd_falls
    nap(bench, 3, away_s=30, back_s=3)
    assert bench.source(1).hpd_falls == falls


@pytest.mark.parametrize(
    ("away_s", "edid"), [(25, SMALL), (1, make_edid("New", 1024, 768, 60, 65))]
)
def test_a_real_replug_is_still_quick(make, away_s, edid):
    bench = room(make, "tmds442_4x2", {"edid": SMALL}, {"edid": PLAIN})
    nap(bench, 3)
    bench.unplug_display(1)
    bench.wait(s=away_s)
    bench.plug_display(1, edid=edid)
    bench.wait(s=1)
    assert (bench.source(1).edid, shown(bench)) == (edid, [1, 1])


def test_a_display_that_has_woken_is_trusted_again(make):
    bench = room(make, "tmds442_4x2", {"edid": SMALL}, {"edid": PLAIN})
    nap(bench, 2)
    bench.wait(s=13)
    assert bench.source(1).edid == SMALL and not bench.sw.state()["warnings"]


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x1"])
def test_a_display_that_cycles_hpd_does_not_defeat_standby(make, board):
    bench = make(board, displays=[], settle_ms=0)
    bench.sw.settings(standby_s=15)
    bench.plug_display(1, kind="cycles_hpd")
    bench.wait(s=35)
    for _ in range(25):
        bench.wait(s=1)
        assert bench.sw.state()["standby"]


def test_the_doctor_repeats_a_warning_after_a_soft_reset_too(make, capsys):
    bench = room(make, "isl54100_4x1", {"edid": LARGE})
    bench.soft_reset()
    bench.sw.doctor()
    assert "guarantee 165 MHz: set the source to a lower mode" in capsys.readouterr().out


def test_a_source_that_has_read_a_healthy_display_keeps_that_edid_for_a_mute_one(make):
    bench = room(make, "isl54100_4x2", {"kind": "dead_ddc"}, {})
    bench.sw.auto("last", 1)
    bench.plug(2, kind="one_try")
    bench.wait(s=20)
    assert (shown(bench), bench.display(1).blanks) == ([2, 1], 1)


def test_the_lesser_display_is_chosen_though_a_soft_reset_came_before_it_answered(make):
    bench = room(make, "tmds442_4x2", {"edid": PLAIN})
    bench.plug_display(2, edid=SMALL, answer_ms=2500)
    bench.wait(s=1)
    bench.soft_reset()
    bench.wait(s=9)
    assert bench.source(1).edid == SMALL


def test_soft_resets_between_a_displays_naps_do_not_keep_it_from_being_damped(make):
    bench = room(make, "tmds442_4x2", {"edid": SMALL}, {"edid": PLAIN})
    for _ in range(8):
        bench.unplug_display(1)
        bench.wait(ms=500)
        bench.soft_reset()
        nap(bench, 1, away_s=0.5)
    assert bench.source(1).hpd_falls <= 8


def test_a_display_that_cycles_hpd_does_not_keep_blanking_a_mute_neighbour(make):
    bench = room(make, "tmds442_4x2", {"kind": "dead_ddc"}, {"kind": "cycles_hpd"})
    bench.wait(s=25)
    blanks = bench.display(1).blanks
    bench.wait(s=30)
    assert bench.display(1).blanks == blanks


def test_a_source_that_is_routed_by_hand_to_a_mute_display_reads_the_healthy_one(make):
    bench = make("isl54100_4x2", displays=[2], settle_ms=0)
    bench.plug_display(1, kind="dead_ddc")
    bench.sw.route(1, 1)
    bench.wait(s=3)
    bench.plug(1, lazy=True)
    bench.wait(s=3)
    assert shown(bench) == [1, 1]


def test_a_slow_display_that_was_replugged_twice_is_still_read_in_the_end(make):
    bench = make("tmds442_4x1")
    for _ in range(2):
        bench.unplug_display(1)
        bench.wait(ms=200)
        bench.plug_display(1, answer_ms=2000)
        bench.wait(ms=200)
    bench.plug(1, kind="one_try")
    bench.wait(s=25)
    assert shown(bench) == [1]


def test_one_display_that_cycles_hpd_does_not_keep_unseating_another_on_probation(make):
    bench = room(make, "tmds442_4x2", {"edid": SMALL}, {"edid": PLAIN}, kind="pc")
    bench.sw.main_display(1)
    for _ in range(6):  # so that display 2 is not trusted for minutes
        bench.unplug_display(2)
        bench.wait(ms=100)
        bench.plug_display(2, edid=PLAIN)
        bench.wait(ms=100)
    bench.set_display(1, on=False, standby_hpd="cycles")
    bench.wait(s=25)
    blanks = bench.display(2).blanks
    bench.wait(s=60)
    assert bench.display(2).source == 1 and bench.display(2).blanks == blanks


def without_5v(make, **display):
    """Every port has a source, so an output that is off can take HPD only by dropping its 5 V."""
    bench = room(make, "tmds442_4x1", display, kind="one_try")
    bench.plug(2, 3, 4)
    bench.sw.settings(off_drops_hpd=True)
    bench.wait(s=2)
    bench.sw.off()
    bench.wait(s=2)
    assert not bench.display(1).hpd
    return bench


def test_a_slow_display_that_has_had_no_5v_is_waited_for_again(make):
    bench = without_5v(make, answer_ms=500)
    bench.sw.on()
    bench.wait(s=5)
    assert shown(bench) == [1]


def test_a_display_that_is_unplugged_while_it_has_no_5v_is_missed(make):
    bench = without_5v(make)
    bench.unplug_display(1)
    bench.sw.on()
    bench.wait(s=2)
    assert not bench.sw.state()["outputs"][0]["display"]


@pytest.mark.parametrize("board", ["tmds442_4x1", "tmds442_4x2"])
def test_replugging_every_input_at_once_leaves_a_slow_display_with_its_picture(make, board):
    bench = room(make, board, {"answer_ms": 80}, kind="one_try")
    bench.plug(2, 3, 4)
    bench.wait(s=2)
    for number in (1, 2, 3, 4):
        bench.sw.replug(number)
    bench.wait(s=5)
    assert bench.display(1).source == 1


def test_a_source_on_a_sleeping_display_is_not_handed_to_an_output_that_is_off(make):
    bench = make("tmds442_4x2", [1, 2])
    bench.sw.off(2)
    bench.set_display(1, on=False, standby_hpd="cycles")
    bench.wait(s=30)
    falls, readers = bench.source(1).hpd_falls, set()
    for _ in range(300):
        bench.wait(ms=100)
        readers.add(bench.source(1).display)
    assert bench.display(2) not in readers
    assert bench.source(1).hpd_falls - falls == 3  # the display's own, one in 10 s


def test_a_main_display_that_does_not_answer_is_passed_over_at_once(make):
    bench = make("isl54101_1x4", displays=[4], settle_ms=0)
    bench.plug(1, kind="pc")
    bench.sw.settings(signal_loss_ms=100)
    bench.sw.main_display(2)
    bench.sw.route(1, output=4)
    bench.wait(s=3)
    blanks = bench.display(4).blanks
    bench.plug_display(2, kind="ddc_low")
    bench.wait(s=10)
    assert bench.display(4).source == 1 and bench.display(4).blanks - blanks <= 2


@pytest.mark.parametrize("board", ["tmds442_4x2", "tmds442_gpio", "tmds442_8x2", "mixed_4x2"])
@pytest.mark.parametrize("mode", ["priority", "hold"])
@pytest.mark.parametrize(("number", "main"), [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_a_display_that_kept_hpd_through_a_power_cut_misleads_no_source(
    make, board, mode, number, main
):
    bench = make(board, displays=[], settle_ms=0)
    bench.plug(number, kind="pc")
    for output, edid in enumerate((PLAIN, SMALL), 1):
        bench.plug_display(output, kind="keeps_hpd", edid=edid)
    bench.sw.auto(mode)
    bench.sw.main_display(main)
    bench.wait(s=5)
    bench.power_cycle()
    bench.wait(s=5)
    assert bench.source(number).edid == bench.display(main).edid


@pytest.mark.parametrize(("number", "displays"), [(1, [1, 2]), (2, [1]), (3, [1, 2])])
def test_a_source_that_cannot_have_been_misled_gets_no_pulse_at_power_on(make, number, displays):
    bench = make("tmds442_4x2", sources=[number], displays=displays)
    bench.power_cycle()
    falls = bench.source(number).hpd_falls
    bench.wait(s=5)
    assert bench.source(number).hpd_falls == falls and bench.source(number).edid

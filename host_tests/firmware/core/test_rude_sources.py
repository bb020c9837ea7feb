"""Sources that forget, give up, lie about 5 V or mind being cut off."""

import pytest

from support import LARGE, SMALL, SWITCHES, activity, load, logged, shown

STEERED = [b for b in SWITCHES if load(b).spec.external_ddc and len(load(b).spec.inputs) > 1]
CARRIED_ON_I2C = ["tmds442_4x2", "tmds442_8x2", "tmds442_slate", "mixed_4x2", "tmds442_managed"]


def forget_while_asleep(bench, number, seconds):
    bench.set_source(number, awake=False)
    bench.wait(s=seconds)
    bench.source(number).edid = None  # it asked again while another had the DDC, and gave up
    bench.set_source(number, awake=True, lazy=True)


@pytest.mark.parametrize("board", STEERED)
def test_a_pc_that_reboots_with_5v_on_gets_its_picture_back(make, board):
    bench = make(board, [1, 2])
    forget_while_asleep(bench, 1, 4)
    bench.wait(s=16)
    assert set(shown(bench)) == {1}


def test_a_silent_source_is_offered_an_edid_at_growing_intervals(make):
    bench, times = make("isl54100_4x1", [2]), []
    bench.sw.settings(poll_ms=100)
    bench.plug(1, kind="5v_while_off")
    bench.wait(s=5)
    for second in range(5, 1100):
        falls = bench.source(1).hpd_falls
        bench.wait(s=1)
        times += [second] * (bench.source(1).hpd_falls - falls)
    gaps = [later - earlier for earlier, later in zip([0, *times], times, strict=False)]
    assert gaps == pytest.approx([15, 30, 60, 120, 240, 300, 300], abs=2)
    assert bench.display(1).blanks == 0


@pytest.mark.parametrize("choose", [lambda sw: None, lambda sw: sw.route(1)])
def test_hdcp_is_not_cut_off_for_a_source_that_would_not_be_shown(make, choose):
    bench = make("isl54100_4x1")
    bench.plug(1, kind="hdcp")
    bench.plug(2, kind="5v_while_off")
    choose(bench.sw)
    bench.wait(s=6)
    before = activity(bench), bench.display(1).blanks
    bench.wait(s=50)
    assert (activity(bench), bench.display(1).blanks, shown(bench)) == (*before, [1])


def test_an_offer_that_is_overdue_is_made_as_soon_as_the_source_is_needed(make):
    bench = make("isl54100_4x1", [1, 2])
    forget_while_asleep(bench, 2, 25)
    bench.unplug(1)
    bench.wait(s=1)
    assert shown(bench) == [2]


def test_a_free_ddc_is_lent_before_one_that_is_in_use(make):
    bench = make("isl54100_4x2")
    bench.plug(2, kind="hdcp")
    bench.plug(1, kind="5v_while_off")
    bench.wait(s=6)
    film = bench.source(2).display  # only the display that has the source's DDC can decrypt
    blanks = film.blanks
    bench.wait(s=50)
    assert (film.blanks, film.source) == (blanks, 2)
    assert [output["input"] for output in bench.sw.state()["outputs"]] == [2, 2]


@pytest.mark.parametrize("board", CARRIED_ON_I2C)
def test_a_source_that_gives_no_5v_is_shown_once_the_switch_is_told(make, board):
    bench = make(board, [1])
    bench.plug(3, kind="no_5v", lazy=True)
    bench.sw.settings(manual_fallback_s=1, standby_s=1)
    assert bench.sw.input(3, needs_5v=False) == {"auto": True, "needs_5v": False}
    bench.sw.route(3)
    bench.unplug(1)
    bench.power_cycle()
    bench.wait(s=4)
    assert set(shown(bench)) == {3}
    assert bench.source(3).edid == bench.source(3).display.edid


def test_a_board_that_always_gates_on_5v_says_so(make):
    with pytest.raises(ValueError, match="only while it has 5 V"):
        make("tmds442_gpio").sw.input(1, needs_5v=False)


def test_an_isl_offers_an_edid_to_a_source_with_no_5v_once_it_is_told(make):
    bench = make("isl54100_4x1", [2])
    bench.plug(1, kind="no_5v", lazy=True)
    bench.wait(s=3)
    assert shown(bench) == [2]
    bench.sw.input(1, needs_5v=False)
    bench.wait(s=1)
    assert shown(bench) == [1]


@pytest.mark.parametrize("mode", ["priority", "last", "hold", "distinct"])
def test_no_auto_mode_picks_an_input_that_is_kept_from_them(make, mode):
    bench = make(sources=[1])
    bench.sw.auto(mode)
    bench.sw.input("input 1", auto=False)
    assert shown(bench) == [None, None]
    bench.plug(3)
    bench.power_cycle()
    assert shown(bench) == [3, 3] and bench.sw.input(1) == {"auto": False, "needs_5v": True}
    bench.sw.route(1)
    assert shown(bench) == [1, 1]


def test_an_input_that_is_kept_from_the_auto_modes_does_not_defeat_standby(make):
    bench = make(sources=[1])
    bench.sw.input(1, auto=False)
    bench.sw.settings(standby_s=1)
    bench.wait(s=2.5)
    assert bench.sw.state()["standby"]
    bench.sw.route(1)
    bench.wait(s=2.5)
    assert shown(bench) == [1, 1]


@pytest.mark.parametrize("board", ["tmds442_slate", "tmds442_dual_link", "tmds442_dual_link_sink2"])
def test_with_5v_en_clear_an_empty_port_never_holds_the_ddc_low(make, board):
    bench = make(board)
    for step in (bench.sw.auto, lambda: bench.sw.route(2), bench.sw.off, bench.sw.on):
        step()
        bench.wait(ms=100)
        assert not bench.display(1).ddc_low
    bench.plug(2, kind="one_try")
    bench.wait(ms=200)
    assert bench.display(1).source == 2 and not bench.sw.state()["warnings"]


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x1", "isl54100_16x1"])
@pytest.mark.parametrize(("mode", "order"), [("hold", (3, 1)), ("last", (1, 4, 3))])
def test_hold_and_last_come_back_from_a_power_cut(make, board, mode, order):
    bench = make(board)
    bench.sw.auto(mode)
    for number in order:
        bench.plug(number, lazy=True)
        bench.wait(s=1.5)
    bench.wait(s=4)
    bench.power_cycle()
    bench.wait(s=4)
    assert set(shown(bench)) == {3}
    bench.unplug(3)
    bench.wait(ms=300)
    assert set(shown(bench)) == {order[-2] if mode == "last" else 1}


@pytest.mark.parametrize(("late_s", "expected"), [(20, 3), (65, 1)])
@pytest.mark.parametrize("reset", [False, True])
def test_hold_waits_a_minute_for_a_presenter_that_starts_slowly(make, late_s, expected, reset):
    bench = make(sources=[3])
    bench.sw.auto("hold")
    bench.plug(1)
    bench.wait(s=4)
    bench.unplug(3)
    bench.power_cycle()
    bench.wait(s=late_s)
    if reset:  # as any use of mpremote does
        bench.soft_reset()
    assert shown(bench) == [1, 1]
    bench.plug(3)
    bench.wait(ms=100)
    assert shown(bench) == [expected] * 2


def test_a_source_that_comes_and_goes_for_ever_costs_little_flash(make):
    bench = make(sources=[1])
    bench.sw.settings(poll_ms=100)
    bench.sw.auto("last")
    erases = bench.pico.flash.chip.erases
    for turn in range(150):
        (bench.unplug if turn % 2 else bench.plug)(2)
        bench.wait(s=4)
    assert 0 < bench.pico.flash.chip.erases - erases <= 5  # 40 notes in ten minutes


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x2", "tmds442_managed"])
@pytest.mark.parametrize("drops", [False, True])
def test_an_output_that_is_off_can_take_hpd_from_its_source(make, board, drops):
    bench = make(board, [1, 2, 3, 4])
    bench.sw.settings(off_drops_hpd=drops)
    bench.sw.route(2, output=2)
    bench.sw.off(output=1)
    bench.wait(s=1)
    bench.soft_reset()
    assert bench.source(2).hpd
    assert bench.source(1).hpd == (not drops and board != "tmds442_4x2")
    bench.power_cycle()
    bench.wait(s=3)
    assert bench.source(1).hpd == (not drops and board != "tmds442_4x2")
    bench.sw.off()
    bench.wait(s=1)
    assert any(bench.source(n).hpd for n in (1, 2, 3, 4)) == (not drops)
    bench.sw.on()
    bench.wait(s=2.5)
    assert shown(bench) == [1, 2]
    assert [bench.source(n).edid for n in (1, 2)] == [bench.display(n).edid for n in (1, 2)]


def test_the_lesser_display_is_still_chosen_after_a_soft_reset(make):
    bench = make(sources=[2, 3], displays=[], settle_ms=0)
    bench.plug_display(1, edid=LARGE)
    bench.plug_display(2, edid=SMALL)
    bench.sw.auto("distinct")
    bench.wait(s=3)
    bench.soft_reset()
    bench.sw.route(2)
    bench.wait(s=3)
    assert bench.source(2).edid == SMALL


@pytest.mark.parametrize(
    ("board", "cause", "words"),
    [
        ("isl54100_4x1", lambda b: b.plug(3, awake=False), "Input 3 has 5 V and no clock"),
        ("tmds442_4x2", lambda b: b.sw.route(3), "sw.input(3, needs_5v=False)"),
        ("tmds442_4x2", lambda b: b.sw.input(1, auto=False), "sw.input(1, auto=True)"),
        ("tmds442_4x1", lambda b: None, "a larger reread_ms"),
    ],
)
def test_the_doctor_says_what_to_do(make, capsys, board, cause, words):
    bench = make(board, [1])
    cause(bench)
    bench.wait(ms=100)
    bench.sw.doctor()
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("board", SWITCHES)
def test_the_doctor_names_only_parts_that_the_board_file_has(make, capsys, board):
    bench = make(board, settle_ms=100)
    bench.sw.doctor()
    lines = capsys.readouterr().out.splitlines()
    named = {line.split('"')[1] for line in lines if line.startswith("Chip")}
    assert named and named <= {chip.name for chip in bench.board.spec.chips}
    assert all("as it should be" in line for line in lines if line.startswith("Chip"))


def test_a_silent_source_that_is_chosen_by_hand_is_offered_an_edid_at_once(make):
    bench = make("isl54100_4x1", [1, 2])
    forget_while_asleep(bench, 1, 20)
    bench.sw.route(1)
    bench.wait(ms=300)
    assert shown(bench) == [1]


def test_an_output_that_is_off_leaves_hpd_with_a_source_that_another_would_show(make):
    bench = make("isl54100_4x2")
    bench.sw.settings(off_drops_hpd=True)
    bench.plug(1, kind="pc")
    bench.wait(s=2)
    bench.sw.off(2)
    bench.unplug(1)
    bench.wait(s=1)
    bench.plug(1)
    bench.wait(s=2)
    assert shown(bench) == [1, None]


def test_hold_remembers_at_once_what_a_command_gave_it(make):
    bench = make(sources=[1, 3])
    for number in (3, 1):
        bench.sw.route(number)
        bench.sw.auto("hold")
        bench.wait(ms=100)
        bench.power_cycle()
        assert shown(bench) == [number] * 2


def test_a_source_with_no_5v_that_comes_during_an_offer_still_gets_its_edid(make):
    bench = make("isl54100_4x2")
    bench.sw.off(1)
    bench.sw.settings(debounce_ms=20)
    bench.sw.input(3, needs_5v=False)
    bench.wait(ms=200)
    bench.plug(3)
    bench.wait(s=2)
    bench.sw.route(3, 1)
    bench.sw.off(2)
    bench.wait(s=2)
    assert bench.source(3).edid == bench.display(1).edid


def test_in_standby_a_source_that_is_passed_by_does_not_seem_to_come_and_go(make):
    bench = make("isl54100_4x1", [1])
    bench.sw.settings(standby_s=1, signal_loss_ms=400)
    bench.sw.input(1, auto=False)
    bench.wait(s=12)
    assert bench.sw.state()["standby"] and not [text for text in logged(bench) if "gone" in text]
    bench.set_source(1, awake=False)
    bench.wait(s=4)
    assert not bench.sw.state()["inputs"][0]["live"]


@pytest.mark.parametrize("board", ["tmds442_dual_link", "tmds442_dual_link_sink2"])
def test_a_source_that_drops_its_5v_in_a_transfer_may_finish_it(make, board):
    bench = make(board, [1])
    bench.sw.route(1)
    bench.wait(s=2)
    bench.set_source(1, gives_5v=False)
    bench.source(1).use_ddc(100)
    bench.wait(ms=300)
    bench.check()  # I2CEN has not changed in the middle of it
    bench.unplug(1)
    bench.wait(ms=1)
    assert not bench.display(1).ddc_low


def test_a_source_with_no_5v_that_takes_anothers_place_during_a_loan_gets_an_edid(make):
    bench = make("isl54100_4x1", [2])
    bench.sw.input(2, needs_5v=False)
    bench.sw.route(2)
    bench.wait(s=2)
    bench.unplug(2)
    bench.plug(4, kind="5v_while_off")  # which is lent the DDC
    bench.wait(ms=400)
    bench.plug(2, kind="no_5v")
    bench.wait(s=3)
    assert bench.source(2).edid == bench.display(1).edid


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x2", "tmds442_managed"])
def test_of_two_mirrored_displays_only_the_main_one_shows_a_protected_source(make, board):
    bench = make(board)
    bench.plug(1, kind="hdcp")
    for main, other in (2, 1), (1, 2):
        bench.sw.main_display(main)
        bench.wait(s=6)
        assert (bench.display(main).source, bench.display(other).signal.content) == (1, "black")
    bench.set_source(1, hdcp_every_s=0)
    assert [bench.display(n).source for n in (1, 2)] == [1, 1]

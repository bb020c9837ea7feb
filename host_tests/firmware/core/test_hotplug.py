"""HPD and DDC go to the right display, and a source is told when that changes."""

import pytest

from support import LARGE, SMALL, activity, logged, shown

TWO_DISPLAYS = ["tmds442_4x2", "tmds442_gpio", "tmds442_8x2", "mixed_4x2", "isl54100_4x2"]


@pytest.fixture(params=TWO_DISPLAYS)
def room(make, request):
    """A lazy source on input 1, shown on a large display and a small one."""
    bench = make(request.param, displays=[], settle_ms=0)
    bench.plug(1, lazy=True)
    bench.plug_display(1, edid=LARGE)
    bench.plug_display(2, edid=SMALL)
    bench.wait(s=5)
    return bench


def test_a_shared_source_sees_the_display_that_can_do_less(room):
    assert (room.source(1).edid, shown(room)) == (SMALL, [1, 1])


def test_unless_the_user_names_the_main_display(room):
    room.sw.main_display(1)
    room.wait(s=1)
    assert room.source(1).edid == LARGE
    room.power_cycle()
    room.wait(s=5)
    assert room.source(1).edid == LARGE
    room.soft_reset()
    room.sw.main_display(None)
    room.wait(s=3)
    assert room.source(1).edid == SMALL


@pytest.mark.parametrize("lose", [lambda b: b.sw.off(output=2), lambda b: b.unplug_display(2)])
def test_an_output_that_is_off_or_empty_never_holds_the_source(room, lose):
    room.sw.main_display(2)
    lose(room)
    room.wait(ms=400)
    assert (room.source(1).edid, room.display(1).source) == (LARGE, 1)


def test_a_source_that_moves_between_outputs_reads_again_and_no_display_is_lost(room):
    room.plug(2)
    room.wait(ms=100)
    room.sw.route(2, output=1)
    room.wait(s=2)
    heard = len(logged(room))
    room.sw.route(1, output=1)
    room.sw.route(2, output=2)
    for _ in range(40):
        room.wait(ms=10)
        assert [output["display"] for output in room.sw.state()["outputs"]] == [True, True]
    assert (room.source(1).edid, room.source(2).edid) == (LARGE, SMALL)
    assert not [text for text in logged(room)[heard:] if "connected" in text]


def test_a_source_whose_display_stays_the_same_is_left_alone(room):
    falls = room.source(1).hpd_falls
    room.plug(2)
    room.wait(ms=100)
    for command in (lambda: room.sw.route(2, output=1), room.sw.auto, lambda: room.sw.off(1)):
        command()
        room.wait(s=1.5)
    assert room.source(1).hpd_falls == falls


def test_replug_gives_a_pulse_that_is_long_enough(room):
    reads = room.source(1).reads
    room.sw.replug(1)
    room.wait(ms=100)
    assert not room.source(1).hpd
    room.wait(ms=200)
    assert (room.source(1).reads, shown(room)) == (reads + 1, [1, 1])


def test_a_display_swapped_in_under_100_ms_is_noticed(make):
    bench = make(sources=[1], displays=[1])
    bench.unplug_display(1)
    bench.wait(ms=75)
    bench.plug_display(1, edid=SMALL)
    bench.wait(ms=400)
    assert bench.source(1).edid == SMALL


def test_a_display_that_is_there_too_briefly_to_count_is_not_left_in_the_source(make):
    bench = make(sources=[1], displays=[])
    bench.sw.settings(debounce_ms=80)
    bench.plug_display(1, edid=LARGE)
    bench.wait(ms=65)
    bench.unplug_display(1)
    bench.wait(ms=90)
    bench.plug_display(1, edid=SMALL)
    bench.wait(ms=400)
    assert bench.source(1).edid == SMALL


def test_a_brown_out_that_a_soft_reset_finds_first_still_earns_a_pulse(make):
    bench = make(sources=[1], displays=[])
    bench.plug_display(1, edid=LARGE)
    bench.plug_display(2, edid=SMALL)
    bench.wait(s=3)
    reads = bench.source(1).reads
    bench.chip("mux").brown_out()
    bench.soft_reset()
    bench.wait(ms=300)
    assert (bench.source(1).reads, bench.source(1).edid) == (reads + 1, SMALL)


def test_with_all_outputs_off_no_live_source_sees_a_display(make):
    bench = make(sources=[1, 2])
    bench.sw.off()
    assert not any(source.hpd for source in bench.circuit.sources.values())


def test_with_sp_strapped_the_favoured_output_keeps_out_of_the_way(make, variant):
    bench = make(variant("tmds442_gpio", "sp = 18", 'sp = "low"'), displays=[2], settle_ms=0)
    bench.plug(1, lazy=True)
    bench.sw.off(output=1)
    bench.wait(s=1)
    assert bench.display(2).source == 1


@pytest.mark.parametrize("board", ["isl54100_4x1", "isl54100_16x1", "isl54100_standalone"])
def test_a_source_that_waits_for_an_edid_is_found_behind_a_running_picture(make, board):
    bench, pictures = make(board, [2]), set()
    falls = bench.source(2).hpd_falls
    bench.circuit.on_settled.append(lambda: pictures.add(bench.display(1).source))
    bench.plug(3, 4, lazy=True)
    bench.wait(s=3)
    assert [port["live"] for port in bench.sw.state()["inputs"][:4]] == [False, True, True, True]
    assert (pictures, bench.source(2).display) == ({2}, bench.display(1))
    assert bench.source(2).hpd_falls == falls


def test_a_sleeping_source_is_asked_once_and_not_pestered(make):
    bench = make("isl54100_4x1", [2])
    bench.plug(1, lazy=True, awake=False)
    bench.wait(s=2)
    before = activity(bench)
    bench.wait(s=10)
    assert activity(bench) == before
    bench.set_source(1, awake=True)
    bench.wait(ms=70)
    assert shown(bench) == [1]


def test_with_no_5v_sense_the_inputs_are_searched_while_nothing_is_shown(make, variant):
    edits = [
        text
        for pin in range(12, 16)
        for text in (f'power = {{ pin = {pin}, via = "divider" }}', "")
    ]
    bench = make(variant("isl54100_4x1", *edits))
    bench.plug(3, lazy=True)
    bench.wait(s=6)
    assert shown(bench) == [3]


def test_replug_reaches_a_source_that_is_not_on_show(make):
    bench = make("isl54100_4x1", [1, 2])
    bench.sw.replug(2)
    bench.wait(s=2)
    assert (bench.source(2).reads, bench.source(1).display) == (1, bench.display(1))


def test_a_tmds442_pulses_with_no_ct_hpd_to_drop(make, variant):
    edits = ("ct_hpd = 8", 'ct_hpd = "high"', "ls_oe = 10", 'ls_oe = "high"')
    bench = make(variant("tmds442_4x1", *edits), [1, 2, 3, 4], settle_ms=3000)
    reads = bench.source(1).reads
    bench.sw.replug(1)
    bench.wait(ms=300)
    assert (bench.source(1).reads, shown(bench), bench.board.warnings) == (reads + 1, [1], [])


@pytest.mark.parametrize("select", [("sa1 = 12", "sb1 = 13"), ('sa1 = "low"', 'sb1 = "low"')])
def test_a_tmds442_with_one_input_pulses_by_a_spare_port_or_else_by_5v(make, tmp_path, select):
    (tmp_path / "one.toml").write_text(
        '[chips.mux]\npart = "TMDS442"\nunused = ["in2", "in3", "in4", "out2"]\noe1 = 14\n'
        'pre1 = "low"\npre2 = "low"\nsa2 = "high"\nsb2 = "high"\noe2 = "high"\nsp = "low"\n'
        + "\n".join(select)
        + '\n[chips.hdmi]\npart = "TPD12S016"\nhpd_a = 6\nct_hpd = 8\nls_oe = 10\n'
        '[[inputs]]\nto = "mux.in1"\npower = { pin = 2, via = "divider" }\n'
        '[[outputs]]\nfrom = "mux.out1"\ncompanion = "hdmi"\n'
    )
    bench = make(str(tmp_path / "one.toml"), [1], settle_ms=6000)
    reads = bench.source(1).reads
    bench.sw.replug(1)
    bench.wait(ms=400)
    assert (bench.source(1).reads, shown(bench)) == (reads + 1, [1])
    bench.wait(s=10)
    assert bench.source(1).reads == reads + 1 and not bench.sw.state()["warnings"]


def test_with_every_input_pulsed_at_once_the_display_keeps_its_5v(make):
    bench, powered = make("tmds442_slate", [1, 2, 3]), set()
    bench.circuit.on_settled.append(lambda: powered.add(bench.display(1).hpd))
    reads = bench.source(1).reads
    for number in (1, 2, 3):
        bench.sw.replug(number)
    bench.wait(ms=400)
    assert (powered, bench.source(1).reads, shown(bench)) == ({True}, reads + 1, [1, 1])


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x2"])
@pytest.mark.parametrize(("first", "second"), [(1, 2), (2, 1)])
def test_a_source_is_not_pulsed_when_an_equal_display_joins_it(make, board, first, second):
    bench = make(board, [1, 2])
    bench.sw.route(1, first)
    bench.sw.route(2, second)
    bench.wait(s=3)
    falls = bench.source(1).hpd_falls
    bench.sw.route(1, second)
    bench.wait(s=3)
    assert (bench.source(1).hpd_falls, bench.source(1).display) == (falls, bench.display(first))

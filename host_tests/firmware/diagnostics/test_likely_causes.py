"""What the doctor suspects and cannot confirm. It is said only while there is a clue to it."""

import pytest

from support.cec_stories import MANAGED, switched_on


def causes(bench, word=""):
    lines = bench.sw.doctor(as_data=True)
    assert not [text for text in bench.sw.state()["warnings"] if "Likely" in text]
    return [line for line in lines if line.startswith("Likely cause") and word in line]


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x1", *MANAGED])
def test_one_source_on_one_display_raises_no_suspicion(make, board):
    assert causes(make(board, [1], displays=[1], settle_ms=5000)) == []


@pytest.mark.parametrize(("socket", "words"), [(2, "another socket."), (0, "its tuner.")])
def test_a_television_that_was_turned_away(make, socket, words):
    bench = switched_on(make, "tmds442_managed", [1], wake=True)
    bench.cec(2).television().turn_to(socket)
    bench.wait(s=1)
    (line,) = causes(bench, "television")
    assert "output 2" in line and words in line and "switch's socket 1" in line
    bench.soft_reset()
    bench.wait(s=1)
    assert "another socket or its tuner" in causes(bench, "television")[0]
    bench.cec(2).television().turn_to(1)
    bench.wait(s=1)
    assert causes(bench, "television") == []


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x2", "tmds442_managed"])
def test_a_mirror_cannot_have_hdcp(make, board):
    bench = make(board, [1], settle_ms=5000)
    for main, mirror in (1, 2), (2, 1):
        bench.sw.main_display(main)
        bench.wait(s=3)
        (line,) = causes(bench, "HDCP")
        assert f"black on output {mirror}" in line and f"sw.main_display({mirror})" in line
    bench.plug(2)
    bench.sw.route(2, output=1)
    bench.sw.route(1, output=2)
    bench.wait(s=3)
    assert causes(bench, "HDCP") == []


@pytest.mark.parametrize(
    ("mode", "ruled_out"),
    [("display", True), ("720p", True), ("handover", False), ("passthrough", False)],
)
def test_an_edid_mode_that_rules_out_hdcp(make, mode, ruled_out):
    bench = make("isl54100_managed")
    bench.sw.edid(1, mode)
    bench.sw.edid(2, "display")  # which is not shown
    bench.plug(1, kind="hdcp")
    bench.wait(s=10)
    assert (bench.display(1).signal.content == "black") == ruled_out
    assert len(causes(bench, "HDCP")) == len(causes(bench, 'sw.edid(1, "handover")')) == ruled_out


@pytest.mark.parametrize("reset", [False, True])
def test_a_handed_over_source_that_reads_a_fast_edid_again(make, reset):
    bench = make("isl54100_managed", displays=[])
    bench.sw.edid(1, "handover")
    bench.plug_display(1, kind="4k")
    bench.wait(s=8)
    bench.plug(1, kind="linux", rereads_every_s=5)
    bench.wait(s=8)
    if reset:
        bench.soft_reset()
        bench.wait(s=2)
    assert bench.display(1).source is None
    (line,) = causes(bench)
    assert "read the EDID again" in line and 'sw.edid(1, "display")' in line
    bench.sw.edid(1, "display")
    bench.sw.replug(1)
    bench.wait(s=8)
    assert bench.display(1).source == 1 and causes(bench, "again") == []


def test_a_handover_to_a_display_that_the_chips_can_serve(make):
    bench = make("isl54100_managed", [1])
    bench.sw.edid(1, "handover")
    bench.wait(s=5)
    assert causes(bench) == []


@pytest.mark.parametrize(("board", "suspected"), [("tmds442_4x1", True), ("isl54100_4x1", False)])
def test_a_sleeping_source_hides_a_live_one_where_only_5_v_is_sensed(make, board, suspected):
    bench = make(board, [3])
    bench.plug(1, kind="5v_while_off")
    bench.wait(s=3)
    assert (bench.display(1).source is None) == suspected
    assert len(causes(bench, "asleep")) == len(causes(bench, "sw.route(3, output=1)")) == suspected


def test_an_adapter_that_gives_no_5_v(make):
    bench = make("tmds442_4x2")
    bench.plug(2, kind="no_5v")
    bench.wait(s=1)
    (line,) = causes(bench)
    assert "adapter" in line and "sw.input(input, needs_5v=False)" in line
    bench.sw.input(2, needs_5v=False)
    bench.sw.route(2)
    bench.wait(s=2)
    assert bench.display(1).source == 2 and causes(bench, "adapter") == []


def test_a_board_that_always_needs_5_v_offers_no_command_for_an_adapter(make):
    (line,) = causes(make("tmds442_gpio"))
    assert "adapter that gives 5 V" in line and "sw." not in line


def test_a_board_with_no_inputs_is_not_told_of_sources(make):
    lines = make("pico_dvi_sock").sw.doctor(as_data=True)
    assert len(lines) == 1 and "own video" in lines[0] and "input" not in lines[0]

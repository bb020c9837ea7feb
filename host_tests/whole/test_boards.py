"""Every shipped board, from end to end."""

import pytest

from muxctl import build
from support import BOARDS, SWITCHES, activity, load, logged, shown


@pytest.mark.parametrize("board", SWITCHES)
def test_every_input_reaches_every_output_with_its_edid(make, board):
    bench = make(board)
    spec = bench.board.spec
    assert (bench.board.warnings, spec.name) == ([], board)
    bench.sw.priority()  # a board may have defaults of its own
    for port in [port for port in spec.inputs if port.edid]:
        bench.sw.edid(port.number, "passthrough")
    for port in reversed(spec.inputs):
        bench.plug(port.number, lazy=True)
        bench.wait(s=1.4)
        assert set(shown(bench)) == {port.number}
    for output in spec.outputs:
        bench.sw.off()
        for port in spec.inputs:
            bench.sw.route(port.number, output.number)
            bench.wait(ms=300)
            assert shown(bench) == [port.number if o is output else None for o in spec.outputs]
            assert bench.source(port.number).edid == bench.display(output.number).edid


@pytest.mark.parametrize("board", BOARDS)
def test_an_idle_poll_writes_nothing(make, board):
    bench = make(board, [1] * (board in SWITCHES), settle_ms=3500)
    before = activity(bench), bench.pico.flash.chip.writes
    bench.wait(s=3)
    assert (activity(bench), bench.pico.flash.chip.writes) == before


@pytest.mark.parametrize("board", SWITCHES)
def test_standby_and_wake(make, board):
    bench = make(board)
    bench.sw.settings(standby_s=2)
    isls = [chip for chip in bench.bus.targets.values() if hasattr(chip, "asleep")]
    bench.wait(s=1.9)
    assert not bench.sw.state()["standby"]
    bench.wait(s=1.2)
    assert bench.sw.state()["standby"] and all(chip.asleep for chip in isls)
    assert not any(shown(bench)) and not bench.led(10)
    before = activity(bench)
    bench.soft_reset()
    bench.wait(ms=500)
    assert activity(bench) == before
    last = len(bench.board.spec.inputs)
    bench.plug(last, lazy=True)
    bench.wait(ms=400)
    assert set(shown(bench)) == {last} and all(chip.trimmed for chip in isls)


def test_a_clock_alone_wakes_an_isl_from_standby(make):
    bench = make("isl54100_8x1")
    bench.sw.settings(standby_s=1)
    bench.plug(6, awake=False)
    bench.wait(s=10)
    assert sum("standby" in text for text in logged(bench)) == 1
    bench.set_source(6, awake=True)
    bench.wait(s=3.2)
    assert shown(bench) == [6]


def test_a_lost_clock_is_waited_for_but_a_pulled_cable_is_not(make):
    bench = make("isl54100_4x1", [1, 2, 3])
    bench.set_source(1, awake=False)
    bench.wait(s=2.9)
    assert bench.sw.state()["outputs"][0]["input"] == 1
    bench.wait(ms=150)
    assert shown(bench) == [2]
    bench.unplug(2)
    bench.wait(ms=70)
    assert shown(bench) == [3]


def test_on_an_isl_a_clock_is_live_whatever_the_5v_says(make):
    bench = make("isl54100_4x1", [3])
    bench.plug(1, awake=False)
    bench.plug(2, gives_5v=False)
    bench.wait(ms=100)
    assert shown(bench) == [2]
    bench.set_source(2, awake=False)
    bench.wait(s=1)
    assert bench.sw.state()["outputs"][0]["input"] == 2


def test_wired_outputs_are_tri_stated_before_anything_else(make):
    bench = make("isl54100_16x1", boot=False)
    bench.bus.history = []
    bench.soft_reset()
    writes = [
        (address, bytes(data)) for address, kind, data in bench.bus.history if kind == "write"
    ]
    assert [w for w in writes if len(w[1]) == 2][:4] == [
        (a, b"\x05\x03") for a in range(0x30, 0x34)
    ]


def test_a_crosspoint_has_100_ohm_terminations_that_never_change(make):
    bench = make("isl54100_4x2", [1, 2])
    for name in ("mux1", "mux2"):
        assert [bench.chip(name).registers[n] for n in (0x03, 0x04, 0x10)] == [0x60, 0xFF, 0x12]


@pytest.mark.parametrize("board", ["tmds442_dual_link", "tmds442_dual_link_sink2"])
def test_a_tmds442_dual_link_is_set_as_the_datasheet_says(make, board):
    bench = make(board, [2])
    registers = bench.chip("mux").registers
    assert (registers[1] & 7, registers[2] & 7, registers[3] & 0x10) == (0b010, 0b011, 0)


def test_signal_settings_come_from_the_board_and_then_the_user(make):
    bench = make("isl54101_extender", [1])
    assert bench.sw.signal(output=1) == {"drive_ma": 11, "pre_emphasis_ma": 0.5}
    assert [bench.chip("regen").registers[n] for n in (6, 7)] == [0x48, 0xCA]
    assert bench.sw.signal(input=1, equalizer_db=5.8) == {"equalizer_db": 5.8}
    bench.sw.signal(output=1, drive_ma=10.25)
    bench.power_cycle()
    assert [bench.chip("regen").registers[n] for n in (6, 7)] == [0x42, 0xC6]


def test_de_emphasis_is_that_of_the_chip_at_the_connector(make):
    bench = make("mixed_4x2")
    assert bench.sw.signal(output=1, de_emphasis_db=3) == {"de_emphasis_db": 3}
    assert (bench.chip("mux").sink(1).pre, bench.chip("buffer").de_emphasis_db) == (True, 3.5)
    bench.sw.signal(output=2, de_emphasis_db=0)
    assert (bench.chip("mux").sink(2).pre, bench.chip("buffer").de_emphasis_db) == (True, 0)
    with pytest.raises(ValueError, match="no signal settings"):
        make("tmds442_gpio").sw.signal(output=2, de_emphasis_db=3)


def test_a_board_with_every_optional_pin_strapped_still_switches(make, variant):
    edits = (
        "oe = 28",
        'oe = "low"',
        "ct_hpd = 8",
        'ct_hpd = "high"',
        "ls_oe = 10",
        'ls_oe = "high"',
    )
    bench = make(variant("isl54100_standalone", *edits), [2, 3])
    bench.sw.route(3)
    assert shown(bench) == [3]
    with pytest.raises(ValueError, match="no pin that turns output 1 off"):
        bench.sw.off()


def test_layout_swaps_are_undone_by_the_chip(make, variant):
    edits = ("0x30", "0x30\ninvert_polarity = true\nreverse_lanes = true\npll_khz = 500")
    bench = make(variant("isl54100_4x1", *edits), [2])
    assert (shown(bench), bench.chip("mux").registers[5], bench.chip("mux").registers[0x10]) == (
        [2],
        12,
        0x13,
    )


def test_a_board_carries_only_the_code_that_it_uses():
    plain = set(build.module_names(load("tmds442_4x1")))
    for word in ("isl", ".video", "panel", "control_port", "edid", "steer", "141"):
        assert not [name for name in plain if word in name]
    everything = {name for board in BOARDS for name in build.module_names(load(board))}
    assert len(everything) == len(list((build.FIRMWARE / "tmdsmux").rglob("*.py")))

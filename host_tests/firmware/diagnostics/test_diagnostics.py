import pytest

from muxctl.sim.edids import make_edid
from support import LARGE, SMALL, activity, logged, shown


def registers(bench):
    return [dict(chip.registers) for chip in bench.bus.targets.values()]


@pytest.fixture
def cable(make):
    """A crosspoint showing input 1, with a PRBS7 source on input 2 at the end of a cable."""

    def cable(metres, **options):
        bench = make("isl54100_4x2", [1])
        bench.plug(2, cable_m=metres, **{"content": "prbs7"} | options)
        bench.wait(ms=100)
        return bench

    return cable


def test_a_clean_link_gives_the_95_percent_bound(cable, capsys):
    result = cable(2).sw.link_test(2, seconds=2, pixel_clock_mhz=100)
    assert (result["errors"], result["ber"], result["saturated"]) == ([0, 0, 0], None, False)
    assert result["ber_upper_95"] == pytest.approx(3 / (3 * 1e9 * 2), rel=0.01)
    assert (
        "50%" in (text := capsys.readouterr().out) and "below 5.0e-10" in text and "100 MHz" in text
    )


@pytest.mark.parametrize(("metres", "ber"), [(24.2, 1e-8), (26.2, 1e-5)])
def test_a_marginal_link_gives_its_error_rate_without_saturating(cable, metres, ber):
    result = cable(metres).sw.link_test(2, seconds=1)
    assert result["ber"] == pytest.approx(ber, rel=0.3)
    assert all(result["errors"]) and not result["saturated"]


def test_saturation_is_reported(cable, capsys):
    assert cable(2, content="picture").sw.link_test(2, seconds=0.1)["saturated"]
    assert "not sending PRBS7" in capsys.readouterr().out


def test_a_long_cable_that_sparkles_is_clean_after_tuning(cable, capsys):
    bench = cable(25)
    bench.sw.route(2)
    assert bench.display(1).sparkles
    assert bench.sw.tune(2) == 12.2
    chart = capsys.readouterr().out.splitlines()
    assert len(chart) == 17 and "###" in chart[12] and chart[14].endswith("clean")
    bench.power_cycle()
    bench.wait(ms=100)
    assert shown(bench) == [2, 2] and not any(bench.display(n).sparkles for n in (1, 2))


def test_tuning_settles_in_the_middle_of_the_clean_range(cable):
    assert cable(12).sw.tune(2, seconds=0.1) == 9.0  # the model is clean from 5.0 or 5.8 to 13


@pytest.mark.parametrize(
    ("metres", "options", "cause"),
    [
        (2, {"awake": False}, "no clock"),
        (2, {"content": "picture"}, "no PRBS7 source"),
        (30, {}, "no clean step"),
    ],
)
def test_tuning_says_what_is_missing_and_changes_nothing(cable, metres, options, cause):
    bench = cable(metres, **options)
    before = registers(bench), bench.sw.backup()
    with pytest.raises(OSError, match=cause):
        bench.sw.tune(2, seconds=0.05)
    assert (registers(bench), bench.sw.backup()) == before


def test_the_other_output_switches_and_the_watchdog_is_fed_meanwhile(cable):
    bench, seen = cable(2), []
    bench.plug(3)
    bench.sw.priority(1, 3)
    bench.circuit.after(3000, lambda: bench.unplug(1))
    bench.circuit.after(3070, lambda: seen.extend(shown(bench)))
    bench.sw.link_test(2, seconds=12)
    assert (seen, shown(bench), bench.pico.watchdog_resets) == ([2, 3], [3, 3], 0)


def ctrl_c(bench):
    def interrupt():
        raise KeyboardInterrupt

    return interrupt


@pytest.mark.parametrize("command", ["tune", "link_test"])
@pytest.mark.parametrize("after_ms", [1, 333, 777])
@pytest.mark.parametrize(
    ("mishap", "error"),
    [
        (ctrl_c, KeyboardInterrupt),
        (lambda bench: bench.chip("mux1").brown_out, OSError),
        (lambda bench: lambda: setattr(bench.bus, "naks", 12), OSError),
    ],
)
def test_all_is_put_back_after_an_error_or_ctrl_c(cable, command, after_ms, mishap, error):
    bench = cable(2)
    before = registers(bench), bench.sw.backup()
    bench.clock.at(bench.clock.now_us + 1000 * after_ms, mishap(bench))
    with pytest.raises(error):
        getattr(bench.sw, command)(2)
    bench.bus.mend()
    bench.wait(ms=600)
    assert (registers(bench), bench.sw.backup(), shown(bench)) == (*before, [1, 1])


@pytest.mark.parametrize("stage", ["_sample_finds_nothing", "_poll"])
def test_a_ctrl_c_that_lands_in_a_poll_ends_the_test(cable, monkeypatch, stage):
    bench = cable(2)
    poller = bench.sw._core.poller

    def interrupt_once():
        monkeypatch.undo()
        raise KeyboardInterrupt

    bench.circuit.after(300, lambda: monkeypatch.setattr(poller, stage, interrupt_once))
    with pytest.raises(KeyboardInterrupt):
        bench.sw.link_test(2, seconds=2)
    bench.wait(ms=600)
    assert shown(bench) == [1, 1]


def test_patterns_go_out_in_any_order_and_need_a_clock(make):
    bench = make("isl54100_4x2")
    with pytest.raises(ValueError, match="needs a live input"):
        bench.sw.pattern("prbs7")
    bench.plug(1)
    bench.wait(ms=100)
    for name in ("high", "prbs7", "high", "low", None):
        bench.sw.pattern(name, output=2)
        assert [bench.display(n).signal.content for n in (1, 2)] == ["picture", name or "picture"]


def test_both_halves_of_a_dual_link_are_tested_and_send(make):
    bench = make("isl54100_dual_link")
    bench.plug(4, content="prbs7", cable_m=25)
    bench.wait(ms=100)
    errors = bench.sw.link_test(4, seconds=0.2, pixel_clock_mhz=297)["errors"]
    assert len(errors) == 6 and all(errors)
    bench.sw.pattern("low")
    assert [bench.chip(name).registers[9] for name in ("link1", "link2")] == [2, 2]


def test_a_source_that_is_wired_through_is_cut_off_even_when_its_output_is_off(make, variant):
    board = variant("isl54100_standalone", "enable_n = 22", "", "oe = 28", "oe = 28\ni2cen = 22")
    bench = make(board, [1])
    bench.sw.off()
    assert bench.source(1).display is bench.display(1)
    assert bench.sw.display(1)["name"] == "Display 1"


def test_a_board_tests_itself_with_its_own_generator(make):
    bench = make("isl54100_selftest", [1])
    result = bench.sw.link_test("video", seconds=0.2)
    assert (result["errors"], result["pixel_clock_mhz"]) == ([0, 0, 0], 25.2)
    assert (shown(bench), bench.sw.video.pattern) == ([1], "slate")
    bench.circuit.video_cable_m = 26
    assert bench.sw.link_test("video", seconds=0.2)["ber"]
    assert bench.sw.tune("video") > 12


@pytest.mark.parametrize("board", ["tmds442_4x2", "tmds442_gpio", "mixed_4x2", "isl54100_4x2"])
def test_display_reads_every_block_with_the_source_cut_off(make, board):
    edid = make_edid("Four blocks", 2560, 1440, pixel_clock_mhz=241.5, blocks=4)
    bench = make(board, [1], displays=[], settle_ms=0)
    bench.plug_display(2, edid=edid, answer_ms=80)
    bench.wait(ms=100)
    info = bench.sw.display(2)
    assert (info["manufacturer"], info["name"], info["width"], info["height"]) == (
        "SIM",
        "Four blocks",
        2560,
        1440,
    )
    assert (info["raw"], info["errors"], info["interface"]) == (edid.hex(), [], "HDMI")
    assert bench.source(1).edid == edid and bench.source(1).display is bench.display(2)


def test_names_are_read_at_hot_plug_and_a_demanding_display_is_warned_of(make, capsys):
    bench = make(sources=[1], displays=[])
    bench.plug_display(1, edid=LARGE, answer_ms=80)
    bench.plug_display(2, edid=SMALL, answer_ms=80)
    bench.wait(s=2.5)
    assert [output["display_name"] for output in bench.sw.state()["outputs"]] == ["Large", "Small"]
    bench.soft_reset()
    bench.sw.status()
    text = capsys.readouterr().out
    assert "Small" in text and text.count("Warning") == 1
    assert "display 1 prefers 3840x2160 at 297 MHz; the chips on its path guarantee 225 MHz" in text


@pytest.mark.parametrize(
    ("edid", "words"),
    [
        (SMALL[:127] + b"\x00" + SMALL[128:], "checksum"),
        (SMALL[:160], "short"),
        (b"", "does not answer"),
    ],
    ids=["checksum", "short", "silent"],
)
def test_a_bad_edid_is_reported_and_holds_nothing_up(make, edid, words):
    bench = make(sources=[2], displays=[])
    bench.plug_display(1, edid=edid)
    for turn in range(30):
        (bench.unplug if turn % 2 else bench.plug)(1)
        bench.wait(ms=70)
        assert bench.display(1).source == 1 + turn % 2
    bench.wait(s=2)
    assert words in logged(bench)[-1].lower() and words in bench.sw.display(1)["errors"][0].lower()
    before = activity(bench)
    bench.wait(s=3)
    assert activity(bench) == before


def test_a_read_gives_way_to_a_cable(make):
    bench = make(sources=[2], displays=[])
    port = bench.circuit.ddc_ports[2, 3]
    bench.plug_display(1, edid=make_edid("Eight blocks", blocks=8))
    start, plugged_us = port.start, []

    def plug_during_the_read(*arguments):
        if not plugged_us:
            plugged_us.append(bench.clock.now_us)
            bench.plug(1)
        return start(*arguments)

    port.start = plug_during_the_read
    while not plugged_us:
        bench.wait(ms=1)
    bench.wait(ms=65 - (bench.clock.now_us - plugged_us[0]) / 1000)
    assert bench.display(1).source == 1
    bench.wait(s=2)
    assert bench.sw.state()["outputs"][0]["display_name"] == "Eight blocks"


def test_a_read_waits_for_an_idle_bus(make):
    bench = make(sources=[1], displays=[1])
    bench.source(1).use_ddc(ms=450)
    started = bench.clock.now_us
    assert bench.sw.display(1)["name"] == "Display 1"
    assert bench.clock.now_us - started > 450_000
    assert bench.sw.display(2)["errors"] == ["no display is connected"]
    with pytest.raises(ValueError, match="no access"):
        make("tmds442_4x1").sw.display(1)


@pytest.mark.parametrize(
    ("board", "cause", "sentence"),
    [
        ("tmds442_4x2", lambda b: None, "Output 1 should have a picture from input 1"),
        ("tmds442_4x2", lambda b: b.sw.off(1), "Output 1 is dark because it is off"),
        ("tmds442_4x2", lambda b: b.unplug(1), "is dark because no input is live"),
        ("tmds442_4x2", lambda b: b.unplug_display(2), "Output 2 is dark because no display"),
        ("tmds442_4x2", lambda b: b.sw.route(3), "input 3 is chosen by hand and has no 5 V"),
        ("tmds442_4x2", lambda b: b.chip("mux").power_off(), 'because of chip "mux"'),
        ("tmds442_4x2", lambda b: b.chip("mux").brown_out(), "source2 is 2 and should be 1"),
        ("isl54100_4x1", lambda b: b.set_source(1, awake=False), "has just dropped its clock"),
        ("isl54100_4x1", lambda b: b.sw.pattern("low"), "carries a test pattern"),
        ("tmds442_slate", lambda b: b.unplug(1), "shows the slate because no input is live"),
    ],
)
def test_doctor_explains(make, capsys, board, cause, sentence):
    bench = make(board, [1], settle_ms=2600)
    cause(bench)
    bench.wait(ms=100)
    bench.sw.doctor()
    assert sentence in capsys.readouterr().out


def test_registers_are_printed_by_name_and_the_counters_left_alone(make, capsys):
    bench = make("isl54100_4x1", [3])
    bench.sw.registers()
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["0x02", "channel", "C"] in rows and ["0x07", "equalizer_a_db", "10.6"] in rows
    assert not [
        data for _, kind, data in bench.bus.history if kind == "write" and 10 <= data[0] <= 12
    ]


@pytest.mark.parametrize(
    ("board", "name", "start", "stop"),
    [
        ("isl54100_4x2", "prbs7", "sw.pattern('PRBS7', 1)", "sw.pattern(None)"),
        ("isl54100_dual_link", "high", "sw.pattern('high')", "sw.pattern(None)"),
        ("tmds442_slate", "bars", "sw.video.show('bars', 1)", "sw.video.stop()"),
    ],
)
def test_the_status_and_the_log_show_a_test_pattern(make, capsys, board, name, start, stop):
    bench = make(board, [1])
    for command, running in ((start, name), (stop, None)):
        eval(command, {"sw": bench.sw})
        bench.sw.status()
        assert (f"test pattern {name}" in capsys.readouterr().out) == bool(running)
        assert bench.sw.state()["outputs"][0]["pattern"] == running
    events = [event for event in bench.sw.events() if event["kind"] == "pattern"]
    assert [event["what"] for event in events if name in event["text"]] == ["shown", "stopped"]


def test_a_designator_keeps_its_case(make, variant):
    edits = ["[chips.mux]", "[chips.U3]"] + ['"mux.', '"u3.'] * 6
    bench = make(variant("tmds442_4x2", *edits), [1])
    bench.chip("U3").power_off()
    assert bench.sw.doctor(as_data=True)[0].startswith('Chip "U3" (TMDS442')
    assert bench.sw.state()["faults"][0].startswith('chip "U3"')
    assert "U3" in [chip["name"] for chip in bench.sw.registers(as_data=True)]

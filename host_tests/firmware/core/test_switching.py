"""The modes and commands, as short stories."""

import json
import re

import pytest

from muxctl.loader import Loader
from support import activity, logged, shown


def test_falls_back_when_the_cable_is_pulled(bench):
    bench.plug(1, 3)
    bench.wait(ms=70)
    assert shown(bench) == [1, 1]
    bench.unplug(1)
    bench.wait(ms=70)
    assert shown(bench) == [3, 3]


def test_routes_at_power_on_with_no_wait(make):
    assert shown(make(sources=[3, 4], settle_ms=0)) == [3, 3]


def test_a_change_counts_only_once_it_is_steady(make):
    bench = make(sources=[2])
    before = activity(bench)
    for _ in range(5):
        bench.plug(1)
        bench.wait(ms=40)
        bench.unplug(1)
        bench.wait(ms=15)
    assert activity(bench) == before
    bench.plug(1, bounce_ms=30)
    bench.wait(ms=45)
    assert shown(bench) == [2, 2]
    bench.wait(ms=50)
    assert shown(bench) == [1, 1]


def test_route_is_done_when_it_returns_and_stays(make):
    bench = make(sources=[1, 3])
    bench.sw.route(3, output=2)
    assert shown(bench) == [1, 3]
    bench.unplug(3)
    bench.wait(s=5)
    assert shown(bench) == [1, None]
    assert bench.sw.state()["outputs"][1].items() >= {"input": 3, "mode": "manual"}.items()
    bench.sw.auto()
    assert shown(bench) == [1, 1]


def plug_in_turn(bench, *inputs):
    for number in inputs:
        bench.plug(number)
        bench.wait(ms=100)


def test_last_falls_back_through_the_earlier_ones(bench):
    bench.sw.auto("last", output=1)
    plug_in_turn(bench, 2, 4, 1, 3)
    for gone, expected in ((3, 1), (4, 1), (1, 2), (2, None)):
        bench.unplug(gone)
        bench.wait(ms=70)
        assert bench.display(1).source == expected


def test_hold_keeps_the_presenter(bench):
    bench.sw.auto("hold", output=1)
    plug_in_turn(bench, 3, 2, 1)
    assert shown(bench) == [3, 1]
    bench.unplug(3)
    bench.wait(ms=70)
    assert shown(bench) == [1, 1]


def test_distinct_is_picture_in_picture(bench):
    bench.sw.auto("distinct")
    plug_in_turn(bench, 3)
    assert shown(bench) == [3, 3]
    plug_in_turn(bench, 2)
    assert shown(bench) == [2, 3]
    bench.sw.route(2, output=2)
    assert shown(bench) == [3, 2]


def test_priority_puts_these_first_and_the_rest_in_order(make):
    bench = make(sources=[1, 2, 4])
    bench.sw.priority(3, 4, output=2)
    assert shown(bench) == [1, 4]
    assert bench.sw.state()["outputs"][1]["priority"] == [3, 4, 1, 2]
    bench.sw.priority()
    assert shown(bench) == [1, 1]


def test_off_and_on_again(make):
    bench = make(sources=[1, 2])
    bench.sw.route(2)
    bench.sw.off(output=2)
    output = bench.sw.state()["outputs"][1]
    assert (shown(bench), output["input"], output["mode"]) == ([2, None], None, "off")
    bench.sw.on()
    assert shown(bench) == [2, 2]


@pytest.mark.parametrize(
    ("name", "typed"), [("Laptop", " LAPTOP "), ("Télé Łódź", "TÉLÉ łÓDŹ"), ("Плеер", "пЛЕЕР")]
)
def test_a_name_serves_for_a_number_in_any_case(make, name, typed):
    bench = make(sources=[1, 3])
    bench.sw.name(3, name)
    bench.sw.route(typed, output=1)
    bench.sw.priority(typed)
    assert shown(bench) == [3, 3]
    bench.sw.name(typed, None)
    assert bench.sw.state()["inputs"][2]["name"] == "Input 3"


def test_a_name_stays_text(bench, capsys):
    name = 'a"b\n\x1b[2J{0}%s'
    bench.sw.name(1, name)
    bench.soft_reset()
    bench.sw.status()
    assert bench.sw.state()["inputs"][0]["name"] == name
    assert r'a"b\x0a\x1b[2J{0}%s' in capsys.readouterr().out


def test_manual_falls_back_after_its_input_has_been_dead_that_long(make):
    bench = make(sources=[1, 3])
    bench.sw.settings(manual_fallback_s=5)
    bench.sw.route(3, output=1)
    bench.wait(s=8)
    bench.unplug(3)
    bench.wait(s=4.9)
    assert shown(bench) == [None, 1]
    writes = bench.pico.flash.chip.writes
    bench.wait(s=0.8)
    bench.soft_reset()
    assert (shown(bench), bench.sw.state()["outputs"][0]["mode"]) == ([1, 1], "priority")
    assert bench.pico.flash.chip.writes == writes


def test_settings_sets_those_given_and_returns_all(make):
    bench = make(sources=[2])
    assert bench.sw.settings(debounce_ms=300, poll_ms=50) == {
        "announce": False,
        "port_yields": False,
        "poll_ms": 50,
        "debounce_ms": 300,
        "signal_loss_ms": 3000,
        "manual_fallback_s": 0,
        "standby_s": 900,
        "reread_ms": 2100,
        "button_yields": False,
        "off_drops_hpd": False,
        "baud": 9600,
        "ir_line": True,
    }
    bench.plug(1)
    transfers = bench.bus.transfers
    bench.wait(ms=290)
    assert shown(bench) == [2, 2]
    assert bench.bus.transfers - transfers <= 2 * 6 + 6
    bench.wait(ms=70)
    assert shown(bench) == [1, 1]


@pytest.mark.parametrize(
    ("command", "allowed"),
    [
        ("route(0)", "1 to 4"),
        ("route(5)", "1 to 4"),
        ("route(True)", "1 to 4"),
        ("route(1.0)", "1 to 4"),
        ("route(None)", "1 to 4"),
        ("route('nope')", "'Input 1'"),
        ("route(2, output=3)", "1 or 2"),
        ("auto('best')", "distinct, hold, last, priority"),
        ("auto([])", "distinct, hold, last, priority"),
        ("auto('last', 0)", "1 or 2"),
        ("priority(2, 9)", "1 to 4"),
        ("priority(2, 'input 2')", "only once"),
        ("off('3')", "1 or 2"),
        ("name(1, '')", "1 to 32"),
        ("name(1, 'x' * 33)", "1 to 32"),
        ("name(1, 7)", "1 to 32"),
        ("name(1, '2')", "not a number"),
        ("name(1, 'INPUT 2')", "unique"),
        ("settings(debounce_ms=80, poll_ms=0)", "from 1 to 1000"),
        ("settings(debounce_ms=1.5)", "whole number"),
        ("settings(standby_s=10**9)", "to 432000"),
        ("settings(debounce=5)", "debounce_ms"),
        ("signal(output=1, de_emphasis_db=3.5)", "0.0, 3.0"),
        ("signal(output=1, drive_ma=11)", "it has de_emphasis_db"),
        ("signal(input=1, equalizer_db=9)", "no signal settings"),
        ("signal()", "either"),
        ("recall('x')", "none yet"),
        ("main_display(3)", "1 or 2"),
        ("on_change(3)", "function"),
        ("restore({})", "no format"),
        ("link_test(1)", "no ISL5410x"),
        ("pattern('prbs7')", "no ISL5410x"),
        ("video.show('bars')", "no video"),
    ],
)
def test_a_bad_argument_says_what_is_allowed_and_changes_nothing(make, command, allowed):
    bench = make(sources=[1, 2], settle_ms=100)

    def everything():
        return bench.sw.state(), bench.sw.backup(), activity(bench), bench.pico.flash.chip.writes

    before = everything()
    with pytest.raises(ValueError, match=allowed):
        eval(f"sw.{command}", {"sw": bench.sw})
    assert everything() == before


def test_state_is_json_with_what_the_contract_names(make):
    state = json.loads(json.dumps(make(sources=[2], displays=[1]).sw.state()))
    assert (state["board"], state["faults"]) == ("tmds442_4x2", [])
    assert [(i["number"], i["name"], i["live"]) for i in state["inputs"]][:2] == [
        (1, "Input 1", False),
        (2, "Input 2", True),
    ]
    assert [(o["number"], o["input"], o["mode"], o["display"]) for o in state["outputs"]] == [
        (1, 2, "priority", True),
        (2, 2, "priority", False),
    ]


def test_the_log_has_time_and_reason_and_is_bounded(bench, capsys):
    bench.plug(2)
    bench.wait(ms=70)
    bench.sw.log()
    assert re.search(r"0:00:02\.56\d input 2 is live \(5 V\)", capsys.readouterr().out)
    assert logged(bench)[-1] == "output 2: input 2 (priority)"
    for turn in range(100):
        bench.sw.route(1 + turn % 4)
    assert len(logged(bench)) == 48


def test_help_names_every_command(bench, capsys):
    bench.sw.help()
    text = capsys.readouterr().out
    assert [name for name in dir(bench.sw) if f"sw.{name}" not in text] == ["help"]
    assert all(callable(getattr(bench.sw, name)) for name in dir(bench.sw) if name != "video")


def test_the_policy_imports_nothing():
    loader = Loader()
    policy = loader.load("tmdsmux.core.choose.policy")
    rule = {"auto": "last", "input": None, "off": False, "order": [3, 1, 2]}
    assert policy.choose([rule], [None], [{1: 2, 2: 1, 3: 2}]) == [3]  # a tie goes by priority
    assert set(loader.modules) == {
        "tmdsmux",
        "tmdsmux.core",
        "tmdsmux.core.choose",
        policy.__name__,
    }


def test_presets_recall_routes_and_modes_together(make):
    bench = make(sources=[1, 2, 3])
    bench.sw.route(3, output=1)
    bench.sw.auto("distinct", output=2)
    bench.sw.store("Film")
    for number in range(23):
        bench.sw.store(f"p{number}")
    with pytest.raises(ValueError, match="24 presets"):
        bench.sw.store("one more")
    bench.sw.route(2)
    bench.power_cycle()
    heard = len(logged(bench))
    bench.sw.recall("FILM")
    assert shown(bench) == [3, 1]
    assert logged(bench)[heard:] == [
        'preset "Film" recalled',
        "output 1: input 3 (manual, preset)",
        "output 2: input 1 (distinct, preset)",
    ]
    bench.sw.delete("film")
    assert len(bench.sw.presets()) == 23 and "Film" not in bench.sw.presets()


def test_callbacks_hear_events_and_may_command_or_fail(make):
    bench, heard = make(sources=[1]), []

    def follow(event):
        heard.append((event["kind"], event["input"], event["output"]))
        if event["kind"] == "input":
            bench.sw.route(event["input"], output=2)

    bench.sw.on_change(lambda event: 1 / 0)
    bench.sw.on_change(follow)
    bench.plug(4)
    bench.wait(ms=100)
    assert (heard, shown(bench)) == ([("input", 4, None), ("route", 4, 2)], [1, 4])
    assert sum("ZeroDivisionError" in text for text in logged(bench)) == 2
    assert not bench.sw.state()["faults"]


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_4x1", "isl54100_16x1", "isl54100_4x4"])
def test_at_power_on_the_picture_does_not_wait_for_the_polls(make, monkeypatch, board):
    bench = make(board, sources=[2], boot=False)
    load, seen = Loader.load, {}

    def note_and_load(loader, name):
        seen.setdefault(name, bench.circuit.picture(1))
        return load(loader, name)

    monkeypatch.setattr(Loader, "load", note_and_load)
    bench.pico.boot()
    assert seen["tmdsmux.core.poller"].origin == 2


def test_a_source_that_a_shared_line_could_not_hold_low_gets_a_pulse_after_off(make):
    bench = make("isl54100_16x1", [2, 11])
    bench.sw.settings(off_drops_hpd=True)
    bench.sw.off()
    bench.wait(s=1)
    assert (bench.source(2).hpd, bench.source(11).hpd) == (False, True)
    bench.sw.route(11)
    bench.wait(s=2)
    assert bench.source(11).edid == bench.display(1).edid

"""The commands for a running switch, sent through mpremote's transport to the simulator."""

import json
from contextlib import ExitStack

import pytest

from muxctl.watch import status_text
from support import LARGE, SMALL, shown
from support.served import served

AWKWARD = "é'\"\\);\n\x1b[2J\u202e[b]📺"


@pytest.fixture
def switch(make):
    """Makes a bench, and a function that runs a command which must succeed and gives its output."""
    with ExitStack() as stack:

        def switch(*arguments, **options):
            bench = make(*arguments, **options)
            attempt = stack.enter_context(served(bench))

            def run(*words):
                result = attempt(*words)
                assert result.returncode == 0, result.stderr
                return result.stdout

            run.attempt = attempt
            return bench, run

        yield switch


def test_routes_priority_and_off(switch):
    bench, run = switch(sources=[1, 2, 3])
    steps = [
        (["route", 3, "-o", 2], [1, 3]),
        (["priority", 2, 1], [2, 3]),
        (["off", 2], [2, None]),
        (["on", "--output", 2], [2, 3]),
        (["off"], [None, None]),
        (["auto", "distinct"], [2, 1]),
    ]
    for words, expected in steps:
        assert run(*words) == ""
        bench.wait(s=1)
        assert shown(bench) == expected


def test_presets(switch):
    bench, run = switch(sources=[1, 2])
    assert run("presets") == ""
    run("route", 2), run("store", "12"), run("store", "None"), run("route", 1)
    assert run("presets") == "12\nNone\n"
    run("recall", "12"), run("delete", "none")
    assert shown(bench) == [2, 2] and json.loads(run("presets", "--json")) == ["12"]


def test_a_name_stays_text_and_is_escaped_wherever_it_is_printed(switch):
    bench, run = switch(sources=[1, 2])
    run("name", 2, AWKWARD), run("store", AWKWARD), run("route", AWKWARD)
    assert json.loads(run("status", "--json"))["inputs"][1]["name"] == AWKWARD
    assert shown(bench) == [2, 2] and len(run("presets").splitlines()) == 1
    refusal = run.attempt("route", "')+sw.off()+('").stderr
    for text in (run("status"), run("presets"), run("watch", "--count", 1), refusal):
        assert "\\u202e[b]📺" in text and not {"\x1b", "\u202e"} & set(text)
    run("name", 2, "--default")
    assert AWKWARD not in bench.sw.backup()["names"]


def test_what_settings_prints_can_be_given_back(switch):
    bench, run = switch()
    assert "debounce_ms=80\n" in run("settings", "debounce-ms=80", "standby_s=0")
    assert json.loads(run("settings", *run("settings").split(), "--json")) == bench.sw.settings()
    assert bench.sw.settings()["standby_s"] == 0


def test_signal(switch):
    bench, run = switch("isl54100_4x1")
    assert run("signal", "--input", 2, "equalizer_db=5.8") == "equalizer_db=5.8\n"
    assert json.loads(run("signal", "-o", 1, "drive_ma=11", "--json"))["drive_ma"] == 11
    assert bench.sw.signal(input=2) == {"equalizer_db": 5.8}


def test_an_input_can_be_kept_from_the_auto_modes(switch):
    bench, run = switch(sources=[1, 2])
    assert run("input", "Input 1", "auto=no") == "auto=false\nneeds_5v=true\n"
    bench.wait(s=1)
    assert shown(bench) == [2, 2]


def test_an_inputs_edid_is_a_mode_a_built_in_or_a_file(switch, tmp_path):
    bench, run = switch("tmds442_managed", [1, 2])
    dump, saved = tmp_path / "two displays.txt", tmp_path / "offered.bin"
    dump.write_text(f"EDID:\n{LARGE.hex()}\n\nEDID:\n{SMALL.hex()}\n", "utf-16")
    assert json.loads(run("input-edid", 2, "720P", "--json"))["height"] == 720
    assert "--display 1 to 2" in run.attempt("input-edid", 2, dump).stderr
    assert "passthrough, display, 1080p" in run.attempt("input-edid", 2, "4k").stderr
    assert run("input-edid", 2, dump, "--display", "Small") == ""
    bench.wait(s=3)
    assert "Small" in run("input-edid", 2, "--out", saved)
    assert saved.read_bytes() == SMALL == bench.source(2).edid
    run("input-edid", 2, "display")
    assert bench.sw.state()["inputs"][1]["edid_mode"] == "display"


def test_input_edid_prints_the_mode(switch):
    _, run = switch("tmds442_managed", [1, 2])
    run("name", 2, "Laptop"), run("input-edid", 2, "720p")
    assert run("input-edid", 1).startswith("Mode:           passthrough\n")
    assert json.loads(run("input-edid", "laptop", "--json"))["mode"] == "720p"


def test_input_edid_can_copy_one_display(switch):
    bench, run = switch("tmds442_managed", [1, 2])
    run("input-edid", 1, "display", "--output", 2)
    assert run("input-edid", 1).startswith("Mode:           display, copying display 2\n")
    assert json.loads(run("input-edid", 1, "--output", 1, "--json"))["output"] == 1
    assert "modes that copy" in run.attempt("input-edid", 1, "720p", "--output", 1).stderr
    assert bench.sw.state()["inputs"][0]["edid_mode"] == "display"


def test_input_edid_gives_the_mode_when_nothing_is_offered_yet(switch):
    bench, run = switch("tmds442_managed", [1], displays=[])
    bench.store(2).power_off()
    run("input-edid", 2, "720p")
    bench.wait(s=5)
    assert "no EDID yet; its mode is 720p" in run.attempt("input-edid", 2).stderr


def test_a_backup_says_what_it_wrote_or_goes_to_standard_output(switch, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench, run = switch()
    run("name", 2, AWKWARD + "\x9b")
    assert json.loads(run("backup", "-")) == bench.sw.backup()
    assert run("backup", "b.json") == run("backup", "b.json", "--force") == "Wrote b.json.\n"
    assert [path.name for path in tmp_path.iterdir()] == ["b.json"]


@pytest.mark.parametrize("command", ["doctor", "registers"])
def test_json_from_firmware_that_has_none(switch, monkeypatch, command):
    bench, run = switch()
    monkeypatch.setattr(bench.pico.loader.load("tmdsmux.switch").Switch, command, lambda self: None)
    assert "too old for --json" in run.attempt(command, "--json").stderr


def test_watch_shows_a_switch_whose_firmware_says_less(bench):
    state = bench.sw.state()
    whole = status_text(state)
    state["inputs"] = [
        {key: port[key] for key in ("number", "name", "live", "power")} for port in state["inputs"]
    ]
    for port in state["outputs"]:
        del port["name"]
    assert status_text(state) == whole


def test_lock_main_display_and_replug(switch):
    bench, run = switch(sources=[1, 2])
    run("lock"), run("main-display", 2)
    assert (bench.sw.state()["locked"], bench.sw.state()["main_display"]) == (True, 2)
    run("unlock"), run("main-display", "--default")
    assert (bench.sw.state()["locked"], bench.sw.state()["main_display"]) == (False, None)
    bench.wait(s=2)
    falls = bench.source(1).hpd_falls
    run("replug", 1)
    bench.wait(s=1)
    assert bench.source(1).hpd_falls == falls + 1


def test_backup_factory_reset_and_restore(switch, tmp_path):
    bench, run = switch(sources=[1, 2])
    run("name", 2, AWKWARD), run("route", 2), run("backup", tmp_path / "b.json")
    before = bench.sw.backup()
    assert "--force" in run.attempt("backup", tmp_path / "b.json").stderr
    assert "--yes" in run.attempt("factory-reset").stderr and bench.sw.backup() == before
    run("factory-reset", "--yes")
    assert shown(bench) == [1, 1]
    run("restore", tmp_path / "b.json")
    assert bench.sw.backup() == before and shown(bench) == [2, 2]


@pytest.mark.parametrize("command", ["status", "log", "doctor", "registers"])
def test_reports_are_those_of_the_repl_but_for_the_commands_named(switch, capsys, command):
    bench, run = switch("tmds442_4x1", [2], settle_ms=5000)
    getattr(bench.sw, command)()
    printed = capsys.readouterr().out.replace("sw.replug(2)", "muxctl replug 2")
    assert run(command) == printed != ""


def test_display_decodes_and_saves(switch, tmp_path):
    bench, run = switch(displays=[1])
    assert run.attempt("display", 2, "--out", tmp_path / "tv.bin").returncode == 1
    bench.plug_display(2, edid=LARGE)
    bench.wait(s=2)
    assert "3840x2160" in run("display", 2, "--out", tmp_path / "tv.bin")
    assert (tmp_path / "tv.bin").read_bytes() == LARGE
    assert json.loads(run("display", "--json"))["name"] == "Display 1"


def test_link_test_tune_and_pattern(switch):
    bench, run = switch("isl54100_4x1")
    bench.plug(4, content="prbs7", cable_m=25)
    bench.wait(s=2)
    tested = run.attempt("link-test", 4, "--seconds", 0.5, "--pixel-clock-mhz", 100, "--json")
    assert json.loads(tested.stdout)["pixel_clock_mhz"] == 100 and "50%" in tested.stderr
    assert json.loads(run("tune", 4, "--seconds", 0.05, "--json")) == bench.sw.signal(4)
    assert "below" in run("link-test", 4, "--seconds", 0.1)
    run("pattern", "LOW")
    assert "test pattern" in run("doctor")
    run("pattern", "off")
    assert "test pattern" not in run("doctor")


def test_video(switch):
    bench, run = switch("tmds442_slate", [1])
    run("video", "bars", "-o", 2)
    assert shown(bench) == [1, "video"]
    run("video", "off")
    assert shown(bench) == [1, 1]


@pytest.mark.parametrize(
    ("words", "status", "complaint"),
    [
        (["route", 9], 1, "input must be 1 to 4"),
        (["route", "x" * 5000], 1, "input must be 1 to 4"),
        (["name", 1, "caf\udce9"], 1, "is not Unicode text"),
        (["settings", "poll_ms=fast"], 1, "poll_ms must be a whole number from 1 to 1000"),
        (["settings", "poll_ms=nan"], 1, "nan is not a number"),
        (["settings", "pol=1"], 1, "no setting 'pol'"),
        (["input", 1, "atuo=no"], 1, "there are auto, needs_5v"),
        (["video", "bars"], 1, "this board has no video"),
        (["deploy"], 1, "that port is muxctl sim"),
        (["settings", "poll_ms", 5], 2, "NAME=VALUE"),
        (["settings", "poll_ms=5", "poll-ms=6"], 2, "given twice"),
        (["off", 1, "-o", 2], 2, "give one output"),
        (["name", 1], 2, "a name or --default"),
        (["main-display"], 2, "an output or --default"),
        (["signal"], 2, "--input or --output"),
    ],
)
def test_a_refusal_is_short_names_the_cause_and_changes_nothing(switch, words, status, complaint):
    bench, run = switch("tmds442_4x1")
    before, result = bench.sw.backup(), run.attempt(*words)
    assert (result.returncode, result.stdout, bench.sw.backup()) == (status, "", before)
    assert complaint in result.stderr.splitlines()[-1] and len(result.stderr) < 700

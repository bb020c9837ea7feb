"""Settings through power loss, damage and upgrades."""

import json
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from muxctl.sim.bench import Bench
from muxctl.sim.shims.flash import BlockDevice, PowerCut
from support import ROOT, load, shown

PATH = "tmdsmux.json"
FORMAT_1 = ROOT / "host_tests" / "released" / "settings-format-1.json"
FORMAT_2 = {
    "settings-format-2.json": PATH,
    "settings-format-2.recent": "tmdsmux.recent",
    "settings-format-2.shown": "tmdsmux.shown",
}


def as_format_1(backup):
    """Just what that format had."""
    old = json.loads(FORMAT_1.read_text("utf-8"))
    settings = {key: backup["settings"][key] for key in old["settings"]}
    return {key: backup[key] for key in old} | {"format": 1, "settings": settings}


def in_format_4(old):
    """Settings of format 3, with what format 4 adds at its default."""
    added = {"preset": None, "board_presets": [], "edid_outputs": [None] * len(old["names"])}
    return old | added | {"format": 4, "settings": old["settings"] | {"port_yields": False}}


def personalise(sw):
    sw.name(2, "Café")
    sw.priority(4, 2, output=2)
    sw.auto("hold", output=2)
    sw.route(3, output=1)
    sw.store("Film")
    sw.settings(debounce_ms=80)
    sw.signal(input=1, equalizer_db=5.8)
    sw.main_display(2)
    sw.lock()


@pytest.mark.parametrize("reset", ["soft_reset", "hard_reset", "power_cycle"])
def test_all_that_was_acknowledged_survives_at_once(make, reset):
    bench = make("isl54100_4x2", [1, 2, 3, 4])
    personalise(bench.sw)
    getattr(bench, reset)()
    assert as_format_1(bench.sw.backup()) == json.loads(FORMAT_1.read_text("utf-8"))


def test_a_file_of_format_1_opens_whole(make):
    bench = make("isl54100_4x2", [1, 2, 3, 4], boot=False)
    bench.pico.flash.write(PATH, b"\xef\xbb\xbf" + FORMAT_1.read_bytes().replace(b"\n", b"\r\n"))
    bench.soft_reset()
    bench.wait(ms=200)
    state = bench.sw.state()
    assert (shown(bench), state["inputs"][1]["name"], state["locked"]) == ([3, 4], "Café", True)
    assert (bench.sw.presets(), bench.chip("mux2").equalizer_db(0)) == (
        ["Film"],
        pytest.approx(5.8),
    )


@pytest.mark.parametrize(
    ("kind", "outputs"), [("", 2), ("-stores", 2), ("-expanders", 4), ("-defaults", 2)]
)
def test_a_board_file_of_format_1_still_switches(make, kind, outputs):
    bench = make(str(FORMAT_1.with_name(f"board-format-1{kind}.toml")), [2])
    assert shown(bench) == [2] * outputs


def test_neither_switching_nor_a_command_that_changes_nothing_writes_flash(make):
    bench = make("isl54100_4x2", [1])
    for _ in range(2):
        bench.sw.auto("priority")
        bench.sw.unlock()
        bench.sw.name(1, "Input 1")
        bench.sw.signal(input=1, equalizer_db=10.6)
        bench.sw.factory_reset()
    assert bench.pico.flash.volume.listdir("/") == ["tmdsmux"]
    bench.sw.route(3, output=1)
    writes = bench.pico.flash.chip.writes
    for number in (2, 3, 4):
        bench.plug(number)
        bench.unplug(number - 1)
        bench.wait(ms=100)
        bench.sw.route(3, output=1)
        bench.soft_reset()
    assert bench.pico.flash.chip.writes == writes


@pytest.mark.parametrize("presets", [0, 24])
def test_a_save_costs_about_an_erase_for_each_block_of_the_file(bench, presets):
    for number in range(presets):
        bench.sw.store(f"Preset {number}")
    chip = bench.pico.flash.chip
    erases = chip.erases
    for turn in range(150):
        bench.sw.name(1, f"Name {turn}")
    assert (chip.erases - erases) / 150 <= (2.3 if presets else 1.3)


@pytest.mark.parametrize("presets", [0, 24])
def test_a_power_cut_at_every_write_leaves_the_old_settings_or_the_new(bench, presets):
    for number in range(presets):
        bench.sw.store(f"Preset {number}")
    outcomes = set()
    for turn in range(12):  # enough saves for littlefs to compact its directory in some
        for write in range(99):
            old, name = bench.sw.backup(), f"Name {turn} {write}"
            bench.pico.flash.cut_power_at(write)
            try:
                bench.sw.name(1, name)
                break
            except PowerCut:
                bench.power_cycle()
            assert bench.sw.backup() in (old, old | {"names": [name, None, None, None]})
            assert not bench.sw.state()["faults"]
            outcomes.add(write)
        bench.pico.flash.cut_power_at(None)
    assert len(outcomes) >= 3


def stored(**changes):
    return json.dumps(json.loads(FORMAT_1.read_text("utf-8")) | changes).encode()


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "not JSON"),
        (stored()[:99], "not JSON"),
        (b"\xff" * 300, "not JSON"),
        (b"[" * 9000, "not JSON"),
        (b" " * 30_000, "over 24000 bytes"),
        (b"[]", "no format"),
        (stored(format=5), "newer firmware"),
        (stored(board="other"), "another board"),
        (stored(names=[None]), "number of inputs"),
        (stored(signals={"input 1": {"equalizer_db": 99}}), "equalizer_a_db must be"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_will_not_do_is_kept_aside_and_reported(make, content, reason):
    bench = make("isl54100_4x2", [2, 3], boot=False)
    flash = bench.pico.flash
    for count in (1, 2):
        flash.write(PATH, content)
        bench.soft_reset()
        bench.soft_reset()
        bench.wait(ms=100)
        (fault,) = bench.sw.state()["faults"]
        assert reason in fault and f"bad{count}" in fault and shown(bench) == [2, 2]
    bench.sw.factory_reset()
    bench.wait(ms=10)
    assert not bench.sw.state()["faults"] and not bench.led(25)
    assert flash.read(f"{PATH}.bad1") == flash.read(f"{PATH}.bad2") == content


JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 9) | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.data())
def test_no_value_anywhere_in_the_file_stops_the_switch(data):
    holder = settings = json.loads(stored())
    while True:
        key = data.draw(
            st.sampled_from(sorted(holder) if isinstance(holder, dict) else range(len(holder)))
        )
        if not isinstance(holder[key], dict | list) or data.draw(st.booleans()):
            break
        holder = holder[key]
    holder[key] = data.draw(JSON)
    bench = Bench(load("isl54100_4x2"), [1], boot=False)
    bench.pico.flash.write(PATH, json.dumps(settings).encode())
    bench.soft_reset()
    bench.wait(ms=70)
    bench.sw.route(1)
    assert (shown(bench), bench.sw.state()["faults"]) == ([1, 1], [])


def test_backup_factory_reset_and_restore(make):
    bench = make("isl54100_4x2", [1, 2, 3, 4])
    fresh = bench.sw.backup()
    personalise(bench.sw)
    backup = bench.sw.backup()
    bench.sw.factory_reset()
    bench.power_cycle()
    bench.wait(ms=100)
    assert (bench.sw.backup(), shown(bench)) == (fresh, [1, 1])
    bench.sw.restore(backup)
    bench.power_cycle()
    assert bench.sw.backup() == backup
    with pytest.raises(ValueError, match="another board"):
        make().sw.restore(backup)


def test_a_save_from_the_background_waits_while_another_file_is_in_hand(make):
    bench = make(sources=[1, 2])
    flash = bench.pico.flash
    writes = flash.chip.writes
    bench.pico.uart_send(b"2All.")
    for _ in range(8000):
        flash.mounts["/"].readblocks(0, bytearray(32), 0)
    assert (shown(bench), flash.chip.writes) == ([2, 2], writes)
    bench.wait(ms=510)
    bench.power_cycle()
    assert shown(bench) == [2, 2]


def test_ctrl_c_in_a_file_operation_does_not_hold_saves_back(make, monkeypatch):
    bench = make(sources=[1, 2])
    monkeypatch.setattr(BlockDevice, "readblocks", Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        bench.pico.flash.mounts["/"].readblocks(0, bytearray(32), 0)
    bench.sw.route(2)
    bench.power_cycle()
    assert shown(bench) == [2, 2]


def test_a_backup_of_format_1_is_restored_whole(make):
    bench, old = make("isl54100_4x2", settle_ms=0), json.loads(FORMAT_1.read_text("utf-8"))
    bench.sw.restore(old)
    assert (as_format_1(bench.sw.backup()), bench.sw.backup()["format"]) == (old, 4)


def test_files_of_format_4_open_whole(make):
    bench = make("tmds442_kvm", [1, 2, 3, 4], boot=False)
    for suffix in ".json", ".routes":
        released = FORMAT_1.with_name("settings-format-4" + suffix).read_bytes()
        bench.pico.flash.write("tmdsmux" + suffix, released)
    bench.power_cycle()
    expected = json.loads(bench.pico.flash.read(PATH))
    # The routing record is newer than the file: "Work" was recalled, and the buttons were locked.
    expected |= {"outputs": expected["presets"]["Work"], "preset": "Work", "locked": True}
    assert (bench.sw.backup(), sorted(bench.sw.presets())) == (expected, ["Día", "Work"])


def test_a_file_of_format_3_opens_whole(make):
    released = FORMAT_1.with_name("settings-format-3.json").read_bytes()
    bench = make("tmds442_managed", [1, 2, 3, 4], boot=False)
    bench.pico.flash.write(PATH, released)
    bench.soft_reset()
    assert (bench.sw.backup(), shown(bench)) == (in_format_4(json.loads(released)), [2, 3])


def test_files_of_format_2_open_whole(make):
    bench = make("tmds442_managed", [1, 2, 3, 4], boot=False)
    for name, path in FORMAT_2.items():
        bench.pico.flash.write(path, FORMAT_1.with_name(name).read_bytes())
    bench.soft_reset()
    expected = json.loads(bench.pico.flash.read(PATH))
    expected["outputs"][0]["input"] = 2  # from the recent changes
    expected["settings"]["announce"] = expected["cec"]["select"] = False
    expected = in_format_4(expected)
    assert (bench.sw.backup(), shown(bench)) == (expected, [2, 4])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (["settings", "baud", 300], "settings: baud must be one of 1200, "),
        (["outputs", 1, "auto", "best"], "output 2: auto must be one of distinct, hold, last"),
        (["outputs", 0, "input", 9], "output 1: input must be null or 1 to 4, not 9"),
        (["outputs", 0, "order", [1, 1]], "order must list each of 1 to 4 once"),
        (["inputs", 2, "auto", 0], "input 3: auto must be one of False, True"),
        (["cec", "sleep", 5], "cec: no key 'sleep'; there are follow, select, sleep_s, wake"),
        (["locked", "yes"], "locked must be true or false"),
        (["main", 3], "main must be null or 1 to 2"),
        (["edids", 1, 5], "edids, input 2: mode must be text, not 5"),
        (["presets", []], "presets must be a table of up to 24"),
        (["presets", {f"P{n}": [] for n in range(25)}], "presets must be a table of up to 24"),
        (["presets", " ", []], "presets: a name must be text of 1 to 32 characters"),
    ],
)
def test_restore_names_the_key_and_what_it_takes(make, change, words):
    bench = make(settle_ms=0)
    holder = backup = bench.sw.backup()
    for key in change[:-2]:
        holder = holder[key]
    holder[change[-2]] = change[-1]
    with pytest.raises(ValueError, match=words):
        bench.sw.restore(backup)


@pytest.mark.parametrize(("count", "gap_ms"), [(25, 100), (200, 20), (40, 2000)])
def test_a_command_from_the_port_is_stored_within_2_s_even_after_a_burst(make, count, gap_ms):
    bench = make(sources=[1, 2, 3])
    for turn in range(count):
        bench.send(b"%dB1.\r" % (1 + turn % 2), wait_ms=gap_ms)
    bench.send(b"3B1.\r", wait_ms=1990)
    bench.power_cycle()
    assert bench.display(1).source == 3


def test_a_power_cut_in_a_route_s_save_leaves_the_old_settings_or_the_new(make):
    bench, outcomes = make(sources=[1, 2, 3]), []
    bench.sw.route(1)
    for turn in range(40):  # enough for littlefs to compact its directory
        old, new = bench.display(1).source, bench.display(1).source % 3 + 1
        bench.pico.flash.cut_power_at(turn % 3)
        try:
            bench.sw.route(new, 1) if turn % 7 == 0 else bench.send(b"%dB1." % new)
            old = new
        except PowerCut:
            outcomes.append(turn)
        bench.pico.flash.cut_power_at(None)
        bench.power_cycle()
        assert bench.display(1).source in (old, new) and not bench.sw.state()["faults"]
    assert len(outcomes) > 10


def test_going_back_to_what_the_file_holds_is_stored_too(make):
    bench = make(sources=[1, 2])
    bench.sw.route(1)
    bench.send(b"2All.")
    bench.sw.route(1)
    bench.power_cycle()
    assert shown(bench) == [1, 1]


def test_a_save_that_keeps_being_put_off_is_a_fault_until_it_is_made(make):
    bench = make(sources=[1, 2])
    bench.pico.uart_send(b"2All.")
    for _ in range(60_000):
        bench.pico.flash.mounts["/"].readblocks(0, bytearray(32), 0)
    assert "not stored yet" in bench.sw.state()["faults"][0] and bench.led(25)
    bench.wait(ms=510)
    assert not bench.sw.state()["faults"]
    bench.power_cycle()
    assert shown(bench) == [2, 2]


def test_presets_that_change_too_often_are_refused_and_hold_no_route_back(make):
    bench, replies = make(sources=[1, 2, 3]), []
    for turn in range(205):
        verb = b"Clear" if turn // 20 % 2 else b"Save"
        replies.append(bench.send(b"%s p%d.\r" % (verb, turn % 20), wait_ms=80))
    assert [reply.startswith(b"Error") for reply in replies] == [False] * 200 + [True] * 5
    bench.send(b"3B1.\r", wait_ms=2000)
    bench.power_cycle()
    assert (bench.display(1).source, bench.sw.presets()) == (3, [])

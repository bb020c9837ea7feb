"""What a power cut leaves of the settings, and what a backup has to be."""

import errno
import itertools
import json
import sys
from binascii import crc32
from contextlib import suppress
from unittest.mock import Mock

import pytest

from muxctl.sim.shims.flash import PowerCut
from support import ROOT, in_sweep


def fill_flash(bench):
    """As a program's log files would. The first is /log0."""
    count = itertools.count()
    for size in (200_000, 20_000, 4000, 1000):
        with suppress(OSError):
            while True:
                bench.pico.flash.write(f"/log{next(count)}", b"x" * size)


def with_changes(backup):
    """A backup that differs in the routing record's part, in the archive and in the rest."""
    outputs = [rule | {"input": 3, "order": [4, 3, 2, 1]} for rule in backup["outputs"]]
    changes = {"names": list("ABCD"), "locked": True, "presets": {"New": outputs}, "preset": "New"}
    return backup | changes | {"outputs": outputs}


SAVES = [
    "sw.route(3)",
    "sw.recall('Filed')",
    "sw.lock()",
    "bench.send(b'3B1.', wait_ms=500)",
    "bench.send(b'Save Port.', wait_ms=500)",
    "sw.name(1, 'Desk')",
    "sw.store('New')",
    "sw.delete('Filed')",
    "sw.restore(with_changes(sw.backup()))",
    "sw.factory_reset()",
]


def with_a_file_and_a_record(make):
    bench = make(sources=[1, 2, 3], settle_ms=100)
    bench.sw.store("Filed")
    bench.sw.route(2)
    return bench


def run(bench, command):
    eval(command, {"bench": bench, "sw": bench.sw, "with_changes": with_changes})


@pytest.mark.parametrize("done", [in_sweep(0), 1 / 8, in_sweep(1)])
@pytest.mark.parametrize("command", SAVES)
def test_a_power_cut_at_any_write_of_any_save_leaves_one_moment(make, command, done):
    bench = with_a_file_and_a_record(make)
    old, flash = bench.sw.backup(), bench.pico.flash
    image = bytes(flash.chip.buffer)
    run(bench, command)
    new, found = bench.sw.backup(), []
    for write in itertools.count():
        flash.chip.buffer[:] = image
        flash.remount()
        bench.power_cycle()
        flash.cut_power_at(write, done)
        try:
            run(bench, command)
            break
        except PowerCut:
            bench.power_cycle()
        found.append([old, new].index(bench.sw.backup()))
        assert not bench.sw.state()["faults"] and "tmdsmux.json.new" not in flash.os.listdir("/")
    flash.cut_power_at(None)
    assert found and found == sorted(found) and old != new


@pytest.mark.sweep
@pytest.mark.parametrize("command", [save for save in SAVES if save.startswith("sw.")])
def test_ctrl_c_at_any_line_of_a_save_leaves_the_flash_and_the_switch_agreeing(make, command):
    bench, tracer = with_a_file_and_a_record(make), sys.gettrace()
    old = bench.sw.backup()
    run(bench, command)
    new, lines = bench.sw.backup(), set()

    def interrupt(frame, event, _):
        if not frame.f_code.co_filename.endswith(("saver.py", "settings_file.py", "controller.py")):
            return None
        place = frame.f_code.co_name, frame.f_lineno
        if event == "line" and place not in lines and not bench.pico.in_callback:
            lines.add(place)
            raise KeyboardInterrupt
        return interrupt

    while True:
        bench.power_cycle()  # which also renews the ration
        bench.sw.restore(old)
        sys.settrace(interrupt)
        try:
            run(bench, command)
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(tracer)
        bench.wait(ms=600)
        found = bench.sw.backup()
        bench.power_cycle()
        assert found in (old, new) and bench.sw.backup() == found


@pytest.mark.parametrize("command", SAVES[:4])
def test_switching_works_when_no_file_can_be_written(make, monkeypatch, command):
    bench = with_a_file_and_a_record(make)
    bench.wait(s=1)
    old, blanks = bench.sw.backup(), bench.display(1).blanks
    monkeypatch.setattr(bench.pico.flash, "_commit", Mock(side_effect=OSError(errno.ENOSPC)))
    run(bench, command)
    new = bench.sw.backup()
    bench.wait(s=3)
    assert new != old and bench.display(1).blanks - blanks <= 1
    bench.soft_reset()
    bench.wait(s=1)
    assert bench.sw.backup() == new and "not stored yet" in bench.sw.state()["faults"][0]
    monkeypatch.undo()
    bench.wait(s=3)
    assert not bench.sw.state()["faults"]
    bench.power_cycle()
    assert bench.sw.backup() == new


@pytest.mark.parametrize("command", SAVES[5:])
def test_on_a_full_flash_a_command_that_stores_raises_and_disturbs_nothing(make, command):
    bench = with_a_file_and_a_record(make)
    bench.wait(s=1)
    old, blanks = bench.sw.backup(), bench.display(1).blanks
    fill_flash(bench)
    with pytest.raises(OSError, match="flash full"):
        run(bench, command)
    writes = bench.pico.flash.chip.writes
    for _ in range(210):  # more than the ration
        with pytest.raises(OSError, match="flash full"):
            run(bench, command)
    bench.wait(s=1)
    assert (bench.sw.backup(), bench.display(1).blanks) == (old, blanks)
    assert bench.pico.flash.chip.writes == writes and not bench.sw.state()["faults"]
    bench.sw.route(1)
    bench.pico.flash.os.remove("/log0")
    run(bench, command)
    new = bench.sw.backup()
    bench.power_cycle()
    assert bench.sw.backup() == new != old


def test_failed_writes_spend_none_of_the_ration(make, monkeypatch):
    bench = with_a_file_and_a_record(make)
    monkeypatch.setattr(bench.pico.flash, "_commit", Mock(side_effect=OSError(errno.ENOSPC)))
    for turn in range(100):
        bench.sw.route(1 + turn % 2)
    monkeypatch.undo()
    bench.sw.route(3)
    bench.power_cycle()
    assert bench.display(1).source == 3


@pytest.mark.parametrize("flood", ["sw.route(1 + n % 2)", "bench.send(b'Mode1.', wait_ms=20)"])
def test_a_soft_reset_keeps_a_route_that_is_still_waiting(make, flood):
    bench = with_a_file_and_a_record(make)
    for n in range(70):
        eval(flood, {"bench": bench, "sw": bench.sw, "n": n})
    writes = bench.pico.flash.chip.writes
    assert bench.send(b"3All.", wait_ms=30) and bench.pico.flash.chip.writes == writes
    for reset in (bench.soft_reset, bench.soft_reset, bench.power_cycle):
        reset()
        assert bench.display(1).source == 3
        bench.wait(ms=100)


def test_the_record_of_the_largest_board_fits_the_small_file_and_comes_back(bench):
    record = bench.pico.loader.load("tmdsmux.storage.routing_record")
    applied = bench.pico.loader.load("tmdsmux.settings.latest_routes").applied
    modes = list(bench.pico.loader.load("tmdsmux.core.choose.policy").MODES)
    name, sizes = "📺" * 32, []
    for outputs in range(1, 9):
        inputs = min(32, 38 - 3 * outputs)
        order = list(range(inputs, 0, -1))
        rules = [
            {"auto": modes[n % len(modes)], "input": n or None, "off": n % 2 == 0, "order": order}
            for n in range(outputs)
        ]
        filed = {"names": [None] * inputs, "outputs": [None] * outputs, "presets": {name: rules}}
        yielding = [(True, "port", False)[n % 3] for n in range(outputs)]
        now = filed | {"outputs": rules, "yielding": yielding, "locked": True, "preset": name}
        packed = record.encode(now, 7)
        assert applied(filed, packed, 7, modes) == now
        assert applied(filed, packed, 8, modes) is None
        sizes.append(len(packed))
    assert max(sizes) == 149


def with_old_changes(make, changes):
    """A switch that has been upgraded from format 3, with these in its file of recent changes."""
    released = (ROOT / "host_tests/released/settings-format-3.json").read_bytes()
    bench = make("tmds442_managed", [1, 2, 3, 4], boot=False)
    bench.pico.flash.write("tmdsmux.json", released)
    bench.pico.flash.write("tmdsmux.recent", json.dumps([crc32(released), changes]).encode())
    bench.power_cycle()
    return bench


@pytest.mark.parametrize("command", ["sw.lock()", "sw.store('New')"])
def test_format_3_s_recent_changes_last_through_either_kind_of_save(make, command):
    bench = with_old_changes(make, [["outputs", 0, "input", 4], ["names", 0, "Desk"]])
    run(bench, command)
    bench.power_cycle()
    assert (bench.display(1).source, bench.sw.backup()["names"][0]) == (4, "Desk")


@pytest.mark.parametrize(
    "damage", [["outputs", 0, "input", 9], ["outputs", 7, "off", True], ["main", 0, 1], 5]
)
def test_damaged_recent_changes_are_a_fault_and_none_of_them_is_applied(make, damage):
    bench = with_old_changes(make, [["outputs", 0, "input", 4], damage])
    assert bench.sw.backup() == with_old_changes(make, []).sw.backup()
    assert "tmdsmux.recent is damaged" in bench.sw.state()["faults"][0]


def test_a_damaged_file_is_reported_even_beside_a_record_from_before_it(make):
    bench = make(sources=[1, 2])
    bench.sw.route(2)
    bench.pico.flash.write("tmdsmux.json", b"{")
    bench.power_cycle()
    assert "set aside" in bench.sw.state()["faults"][0]
    bench.sw.route(2)
    bench.power_cycle()
    assert (bench.display(1).source, bench.sw.state()["faults"]) == (2, [])


RULES = [{"auto": "last", "input": None, "off": False, "order": [1, 2, 3, 4]}] * 2
CEC_OFF = {"wake": False, "sleep_s": 0, "follow": False, "select": False}


@pytest.mark.parametrize(
    ("board", "change", "words"),
    [
        ("tmds442_4x2", {"presets": {"Film": RULES, "film ": RULES}}, "'Film' and 'film '"),
        ("tmds442_gpio", {"inputs": [{"auto": True, "needs_5v": False}] * 4}, "only while it has"),
        ("tmds442_4x2", {"cec": CEC_OFF | {"follow": True}}, "no CEC"),
        ("tmds442_4x2", {"edids": ["display"] * 4}, "no EDID store on input 1"),
    ],
)
def test_restore_refuses_what_a_command_would_but_a_stored_file_opens(make, board, change, words):
    bench = make(board, [1], settle_ms=0)
    backup = bench.sw.backup() | change
    with pytest.raises(ValueError, match=words):
        bench.sw.restore(backup)
    bench.pico.flash.write("tmdsmux.json", json.dumps(backup).encode())
    bench.power_cycle()
    assert bench.sw.backup() == backup and not bench.sw.state()["faults"]


def test_a_backup_from_a_board_of_another_name_says_how_to_restore_it(make):
    backup = make("tmds442_4x2", settle_ms=0).sw.backup() | {"locked": True}
    sw = make("mixed_4x2", settle_ms=0).sw
    with pytest.raises(ValueError, match='change "board" in the backup to "mixed_4x2"'):
        sw.restore(backup)
    sw.restore(backup | {"board": "mixed_4x2"})
    assert sw.state()["locked"]


@pytest.mark.parametrize("order", [[1, 1, 2, 3], [1, 2, 3, 4, 4], [1, 2, 3], [1, 2, 3, 5]])
def test_a_restored_order_has_each_input_once(make, order):
    bench = make(settle_ms=0)
    backup = bench.sw.backup()
    backup["outputs"][1]["order"] = order
    with pytest.raises(ValueError, match="output 2: order must list each of 1 to 4 once"):
        bench.sw.restore(backup)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"locked": "yes"}, "locked must be"),
        ({"edids": ["display", "4320p", "display", "display"]}, "edids, input 2: "),
        (
            {"inputs": [{"auto": True, "needs_5v": n < 3 or 7} for n in range(4)]},
            "inputs, input 4: ",
        ),
    ],
)
def test_a_bad_backup_is_refused_by_its_place(make, change, words):
    bench = make("tmds442_managed", settle_ms=0)
    before = bench.sw.backup()
    with pytest.raises(ValueError, match=words):
        bench.sw.restore(before | change)
    assert bench.sw.backup() == before


def test_a_save_that_fails_in_the_background_is_a_fault(make, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC)

    bench = make(sources=[1, 2])
    monkeypatch.setattr(bench.pico.flash, "_commit", full)
    bench.send(b"2All.\r")
    bench.wait(s=2)
    assert "is the flash full?" in bench.sw.state()["faults"][0]


@pytest.mark.parametrize(
    "command",
    [
        "sw.route(n % 3 + 1, 1)",
        "sw.name(1, f'Name {n}')",
        "sw.store(f'Preset {n % 24}'); sw.route(n % 3 + 1)",
        "sw.settings(debounce_ms=20 + n % 9)",
        "sw.restore(dict(sw.backup(), locked=n % 2 == 0))",
    ],
)
def test_no_loop_of_commands_erases_faster_than_the_manual_s_sums(make, command):
    bench = make(sources=[1, 2, 3])
    bench.sw.settings(poll_ms=500)
    for count in (260, 240):  # the first spends what may be written at once
        erases = bench.erases
        for n in range(count):
            with suppress(OSError):  # a flood of whole files is refused
                exec(command, {"sw": bench.sw, "n": n})
            bench.wait(s=1)
    assert bench.erases - erases <= 240 / 10.5


@pytest.mark.parametrize("name", ['": [{', "é\n\\📺", "},", '], "presets": {'])
def test_any_name_of_a_preset_comes_back_from_the_archive(make, name):
    bench = make(sources=[1, 2])
    for number, each in enumerate((name, "other"), 1):
        bench.sw.route(number)
        bench.sw.store(each)
    bench.sw.lock()
    bench.power_cycle()
    bench.sw.recall(name)
    assert bench.sw.presets() == sorted([name, "other"]) and bench.display(1).source == 1

"""What a power cut leaves of the settings, and what a backup has to be."""

import errno
import itertools
import json

import pytest

from muxctl.sim.shims.flash import PowerCut


@pytest.mark.parametrize("done", [0, 1 / 8, 1 / 2, 1])
def test_recent_changes_never_amend_a_later_file_wherever_the_save_is_cut(make, done):
    """The last cuts land between the renaming of the file and the removal of the changes."""
    found = set()
    for write in itertools.count():
        bench = make(sources=[1, 2, 3], settle_ms=100)
        bench.sw.store("Filed")
        bench.send(b"2All.\r")
        old = bench.sw.backup()
        new = old | {"names": [n * 32 for n in "ABCD"]}  # too much for the small file
        new["outputs"] = [rule | {"input": 3, "order": [4, 3, 2, 1]} for rule in old["outputs"]]
        bench.pico.flash.cut_power_at(write, done)
        try:
            bench.sw.restore(new)
            break
        except PowerCut:
            bench.power_cycle()
        assert bench.sw.backup() in (old, new) and not bench.sw.state()["faults"]
        found.add(bench.display(1).source)
    assert found == {2, 3}


@pytest.mark.parametrize(
    "damage", [["outputs", 0, "input", 9], ["outputs", 7, "off", True], ["main", 0, 1], 5]
)
def test_damaged_recent_changes_are_a_fault_and_none_of_them_is_applied(make, damage):
    bench = make(sources=[1, 2])
    bench.sw.store("Filed")
    filed = bench.sw.backup()
    bench.send(b"2All.\r", wait_ms=2000)
    crc, changes = json.loads(bench.pico.flash.read("tmdsmux.recent"))
    bench.pico.flash.write("tmdsmux.recent", json.dumps([crc, [*changes, damage]]).encode())
    bench.power_cycle()
    assert bench.sw.backup() == filed
    assert "tmdsmux.recent is damaged" in bench.sw.state()["faults"][0]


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
def test_no_loop_of_commands_wears_the_flash_out_in_ten_years(make, command):
    """300 blocks of 100,000 cycles allow an erase every 10.5 s."""
    bench = make(sources=[1, 2, 3])
    bench.sw.settings(poll_ms=500)
    for count in (260, 240):  # the first spends what may be written at once
        erases = bench.erases
        for n in range(count):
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

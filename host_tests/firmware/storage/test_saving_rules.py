"""What a power cut leaves of the settings, and what a backup has to be."""

import errno
import itertools

import pytest

from muxctl.sim.shims.flash import PowerCut


@pytest.mark.parametrize("done", [0, 1 / 8, 1 / 2, 1])
def test_a_note_never_amends_a_later_file_wherever_the_save_is_cut(make, done):
    """The last cuts land between the renaming of the file and the removal of the note."""
    found = set()
    for write in itertools.count():
        bench = make(sources=[1, 2, 3], settle_ms=100)
        bench.sw.store("Filed")
        bench.send(b"2All.\r")
        old = bench.sw.backup()
        new = old | {"names": [n * 32 for n in "ABCD"]}  # too much for a note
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

"""Which displays a store copies, and pass-through in front of a display that is too fast."""

import pytest

from muxctl import board as boards
from muxctl.errors import UserError
from muxctl.sim.edids import make_edid
from support import SMALL, activity
from support.edid_judge import patched

WIDE = make_edid("Wide", 1920, 1200, 60, 154)
SQUARE = make_edid("Square", 1280, 1024, 60, 108, 140)
MANAGED = ["isl54100_managed", "tmds442_managed"]


@pytest.fixture
def desk(make):
    """Two computers, each routed to a monitor. With `own`, each copies that monitor alone."""

    def desk(edids=(WIDE, SQUARE), mode="display", own=True):
        bench = make("tmds442_managed", displays=[], settle_ms=0)
        for number, edid in enumerate(edids, 1):
            bench.plug_display(number, edid=edid)
            bench.sw.edid(number, mode, output=number if own else None)
            bench.sw.route(number, number)
        bench.wait(s=4)
        bench.plug(1, 2, kind="pc")
        bench.wait(s=3)
        return bench

    return desk


def sizes(bench):
    return [bench.display(n).signal.mode[:2] for n in (1, 2)]


def warnings(bench):
    return bench.sw.state()["warnings"]


@pytest.mark.parametrize("mode", ["display", "handover", "passthrough"])
def test_each_input_copies_its_own_display_and_keeps_it_through_a_power_cut(desk, mode):
    bench = desk(mode=mode)
    stored = [bench.store(n).edid for n in (1, 2)]
    assert [edid[54:72] for edid in stored] == [WIDE[54:72], SQUARE[54:72]]
    bench.power_cycle()
    bench.wait(s=4)
    assert [bench.store(n).edid for n in (1, 2)] == stored
    assert sizes(bench) == [(1920, 1200), (1280, 1024)] and not warnings(bench)
    assert [port["edid_output"] for port in bench.sw.state()["inputs"]] == [1, 2, None, None]


def test_twin_monitors_keep_their_serial_numbers(desk):
    bench = desk([patched(WIDE, {12: bytes([serial])}) for serial in (7, 8)])
    assert [bench.source(n).edid[12] for n in (1, 2)] == [7, 8]


def test_a_copy_of_one_display_is_fitted_and_ignores_the_others(desk):
    bench = desk((make_edid("Fast", 3840, 2160, 30, 297, 300, vics=[16]), SQUARE))
    assert sizes(bench)[0] == (1920, 1080)
    before = bench.source(1).hpd_falls, bench.store(1).writes
    bench.unplug_display(2)
    bench.wait(s=1)
    bench.plug_display(2, edid=SMALL)
    bench.sw.main_display(2)
    bench.wait(s=4)
    assert (bench.source(1).hpd_falls, bench.store(1).writes) == before
    assert sizes(bench)[1] == (1280, 720)


def test_an_output_alone_keeps_the_mode_and_a_mode_alone_copies_every_display(desk):
    bench = desk(mode="handover")
    bench.sw.edid(1, output="Output 2")
    port = bench.sw.state()["inputs"][0]
    assert (port["edid_mode"], port["edid_output"]) == ("handover", 2)
    assert "a copy of display 2" in port["offered"]
    bench.sw.edid(1, "handover")
    assert bench.sw.state()["inputs"][0]["edid_output"] is None


def test_until_its_display_is_seen_an_input_has_the_built_in(make):
    bench = make("tmds442_managed", displays=[1])
    bench.sw.edid(1, "display", output=2)
    assert bench.sw.state()["inputs"][0]["offered"].endswith("until display 2 is seen")
    assert b"tmdsmux" in bench.sw.edid(1)


@pytest.mark.parametrize(
    ("mode", "output", "words"),
    [("720p", 1, "modes that copy"), (SMALL, 1, "modes that copy"), ("display", 3, "1 or 2")],
    ids=["built-in", "bytes", "no such output"],
)
def test_a_bad_output_is_refused(make, mode, output, words):
    bench = make("tmds442_managed", settle_ms=0)
    before = bench.sw.backup()
    with pytest.raises(ValueError, match=words):
        bench.sw.edid(1, mode, output=output)
    assert bench.sw.backup() == before


def test_the_board_file_gives_the_default(make, variant):
    path = variant("tmds442_managed", 'to = "mux.in2"', 'to = "mux.in2"\nedid_output = "output 2"')
    assert make(path, settle_ms=0).sw.backup()["edid_outputs"] == [None, 2, None, None]


@pytest.mark.parametrize(
    ("board", "keys", "words"),
    [
        ("tmds442_managed", "edid_output = 3", "edid_output"),
        ("tmds442_managed", 'edid_output = 1\nedid = "720p"', "copies no display"),
        ("tmds442_4x2", "edid_output = 1", "with no store"),
    ],
)
def test_a_default_that_cannot_work_is_refused(variant, board, keys, words):
    with pytest.raises(UserError, match=words):
        boards.load(variant(board, 'to = "mux.in2"', f'to = "mux.in2"\n{keys}'))


def test_a_merged_copy_that_no_display_prefers_is_warned_of_with_its_remedy(desk):
    bench = desk(own=False)
    bench.soft_reset()
    bench.wait(s=1)
    (warning,) = warnings(bench)
    assert "inputs 1, 2 are offered 1280x720" in warning
    assert 'sw.edid(1, "display", output=1)' in warning
    bench.sw.edid(1, "display", output=1)
    bench.wait(s=3)
    assert 'sw.edid(2, "display", output=2)' in warnings(bench)[0]


@pytest.mark.parametrize(
    ("edids", "mode"),
    [
        ((WIDE, SQUARE), "passthrough"),
        ((WIDE, SMALL), "display"),
        ((make_edid("A", 3840, 2160, 30, 297), make_edid("B", 2560, 1440, 60, 241.5)), "display"),
    ],
    ids=["each reads its own display", "one keeps its mode", "the clock costs both theirs"],
)
def test_there_is_no_warning_unless_merging_is_to_blame(desk, edids, mode):
    assert not warnings(desk(edids, mode, own=False))


@pytest.mark.parametrize("board", MANAGED)
@pytest.mark.parametrize(
    "display",
    [{"kind": "4k"}, {"edid": make_edid("Modest 4K", max_pixel_clock_mhz=300, vics=[95, 16])}],
    ids=["prefers 4K", "prefers 1080p"],
)
def test_pass_through_hands_over_to_a_display_that_is_too_fast(make, board, display):
    bench = make(board, displays=[], settle_ms=0)
    bench.plug(1, kind="hdcp", follows_edid=True)
    bench.plug_display(1, **display)
    bench.wait(s=8)
    assert bench.source(1).edid == bench.store(1).edid and not warnings(bench)
    before = activity(bench)["HPD falls"]
    bench.soft_reset()
    bench.wait(s=4)
    assert activity(bench)["HPD falls"] == before
    assert (bench.display(1).source, bench.display(1).signal.mode) == (1, (1920, 1080, 148.5))
    bench.unplug_display(1)
    bench.wait(s=1)
    bench.plug_display(1, edid=SMALL)
    bench.wait(s=4)
    assert bench.source(1).edid == SMALL


def test_a_source_does_not_keep_the_edid_of_a_television_that_has_been_replaced(make):
    bench = make("tmds442_managed", displays=[1])
    bench.sw.edid(1, "passthrough", output=2)
    bench.sw.cec(follow=True)
    bench.wait(s=3)
    bench.plug(1)
    bench.wait(s=3)
    bench.unplug_display(1)
    bench.wait(s=2)
    assert bench.source(1).edid == bench.display(1).edid
    bench.plug_display(1, edid=SMALL)
    bench.wait(s=4)
    assert bench.source(1).edid in (SMALL, bench.store(1).edid)


def refuse_caches(bench, monkeypatch):
    """As a full flash does, until monkeypatch.undo(). Small files often fit a real one."""
    builtins = bench.pico.loader._builtins
    real_open = builtins["open"]

    def open_or_refuse(path, mode="r"):
        if "w" in mode and path.startswith(("/tmdsmux.offer", "/tmdsmux.display")):
            raise OSError(28)
        return real_open(path, mode)

    monkeypatch.setitem(builtins, "open", open_or_refuse)


@pytest.mark.parametrize("reset", ["soft_reset", "power_cycle"])
def test_a_display_that_a_full_flash_could_not_record_is_read_again(desk, monkeypatch, reset):
    bench = desk()
    refuse_caches(bench, monkeypatch)
    bench.unplug_display(1)
    bench.wait(s=1)
    bench.plug_display(1, edid=SMALL)
    bench.wait(s=30)
    bench.pico.installed.remove("tmdsmux.edid.fit")  # so the copy has to come from RAM
    assert bench.sw.edid(1) == bench.source(1).edid and sizes(bench)[0] == (1280, 720)
    bench.pico.installed.add("tmdsmux.edid.fit")
    writes = bench.store(1).writes
    monkeypatch.undo()
    getattr(bench, reset)()
    bench.wait(s=5)
    assert bench.sw.edid(1) == bench.source(1).edid and sizes(bench)[0] == (1280, 720)
    assert bench.store(1).writes == writes and not bench.sw.state()["faults"]

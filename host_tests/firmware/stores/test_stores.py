"""EDID stores: what each source is offered, and that it is left in peace."""

import sys

import pytest

from muxctl.loader import Loader
from muxctl.sim.edids import make_edid
from support import SMALL, activity, no_room_for, shown

codec = Loader()
decode = codec.load("tmdsmux.edid.decode").decode
physical_address = codec.load("tmdsmux.edid.blocks").physical_address
builtin = codec.load("tmdsmux.edid.names").builtin


@pytest.fixture(params=["isl54100_managed", "tmds442_managed"])
def board(request):
    return request.param


@pytest.fixture
def room(make, board):
    """Two computers in "display" mode, and a 4K television."""
    bench = make(board, displays=[], settle_ms=0)
    for number in (1, 2):
        bench.sw.edid(number, "display")
    bench.plug_display(1, kind="4k")
    bench.wait(s=2)
    bench.plug(1, 2, kind="pc")
    bench.wait(s=2)
    return bench


def edges(bench):
    return [(bench.source(n).hpd, bench.source(n).hpd_falls) for n in (1, 2)]


def writes(bench):
    return [bench.store(number).writes for number in (1, 2, 3, 4)]


def test_two_computers_get_1080p_from_a_4k_television_and_never_notice_a_thing(room):
    before = edges(room), writes(room)
    for number in (2, 1, 2):
        room.sw.route(number)
        room.wait(ms=300)
        assert room.display(1).source == number
        assert room.display(1).signal.mode == (1920, 1080, 148.5)
    for step in (
        room.sw.off,
        room.sw.on,
        lambda: room.unplug_display(1),
        room.soft_reset,
        lambda: room.plug_display(1, kind="4k"),
        room.soft_reset,
        room.sw.status,
        lambda: room.set_display(1, on=False, standby_hpd="cycles"),
    ):
        step()
        room.wait(s=2)
    room.wait(s=20)
    assert (edges(room), writes(room)) == before
    assert room.source(1).edid == room.sw.edid(1) == room.store(1).edid


def test_each_input_has_its_own_physical_address(room):
    own = physical_address(room.display(1).edid)
    assert [physical_address(room.source(n).edid) for n in (1, 2)] == [own | 0x100, own | 0x200]


@pytest.mark.parametrize(
    "mode", ["720p", " 720P", SMALL, SMALL.hex()], ids=["name", "typed", "bytes", "hex"]
)
def test_a_real_change_is_one_pulse_to_that_source_alone(room, mode):
    (_, falls), other = edges(room)
    room.sw.edid(1, mode)
    room.soft_reset()  # as the next mpremote command does
    room.wait(s=2)
    expected = builtin("720p") if len(mode) < 9 else SMALL
    assert (room.source(1).edid, room.sw.edid(1)) == (expected, expected)
    assert edges(room) == [(True, falls + 1), other]
    before = edges(room), writes(room)
    room.sw.edid(1, expected)
    room.wait(s=2)
    assert (edges(room), writes(room)) == before


def test_another_display_takes_the_place_of_the_one_last_seen(room):
    (_, falls), _ = edges(room)
    room.unplug_display(1)
    room.wait(s=1)
    room.plug_display(1, edid=SMALL)
    room.wait(s=3)
    assert (room.source(1).hpd_falls, room.display(1).signal.mode[:2]) == (falls + 1, (1280, 720))


def test_a_display_that_is_away_counts_through_a_power_cut_until_a_factory_reset(room):
    before = room.sw.edid(1), writes(room)
    room.unplug_display(1)
    room.power_cycle()
    room.wait(s=2)
    assert (room.source(1).edid, writes(room)) == before
    room.sw.factory_reset()
    room.wait(s=2)
    assert decode(room.source(2).edid)["name"] == decode(builtin("1080p"))["name"]


def test_the_copy_suits_every_display(make):
    bench = make("tmds442_managed", displays=[], settle_ms=0)
    bench.sw.edid(1, "display")
    bench.plug_display(1, kind="4k")
    bench.plug_display(2, edid=SMALL)
    bench.plug(1, kind="pc")
    bench.wait(s=3)
    assert shown(bench) == [1, 1] and bench.source(1).mode[:2] == (1280, 720)


def test_with_no_display_ever_seen_a_built_in_is_offered(make, board):
    bench = make(board, displays=[])
    bench.plug(3, kind="pc")
    bench.wait(ms=200)
    assert bench.source(3).mode == (1920, 1080, 148.5)
    assert "built-in 1080p" in bench.sw.state()["inputs"][2]["offered"]


def test_passthrough_keeps_hdcp_working_and_gives_the_others_a_copy(make, board, capsys):
    bench = make(board)
    bench.plug(1, 2, kind="hdcp")
    for number, other in ((1, 2), (2, 1)):
        bench.sw.route(number)
        bench.wait(s=5)
        assert bench.display(1).source == number
        assert bench.source(number).edid == bench.sw.edid(number) == bench.display(1).edid
        assert bench.source(other).hpd and bench.source(other).edid == bench.store(other).edid
    bench.sw.status()
    bench.sw.doctor()
    assert capsys.readouterr().out.count("display 1's own EDID") == 2


def test_an_unsound_display_is_not_passed_through(make, board):
    bench = make(board, displays=[], settle_ms=0)
    bench.plug_display(1, kind="dead_ddc")
    bench.plug(1, kind="pc")
    bench.wait(s=4)
    assert bench.display(1).source == 1


@pytest.mark.parametrize("reset", ["power_cycle", "hard_reset", "soft_reset"])
def test_a_write_that_is_cut_short_is_mended_before_hpd_rises(room, reset):
    """The model raises if a source has HPD and a store that is not whole."""
    for turn, ms in enumerate((12, 25, 47, 70)):
        mode = ("720p", "dvi-1920x1200")[turn % 2]
        count = room.store(1).writes
        room.sw.edid(1, mode)
        while room.store(1).writes == count:
            room.wait(ms=1)
        room.wait(ms=ms - 11)
        getattr(room, reset)()
        room.wait(s=2)
        assert room.source(1).edid == builtin(mode)


def test_switching_goes_on_during_a_write(room):
    room.plug(3)
    room.sw.route(3)
    room.sw.priority(3, 2)
    room.sw.auto()
    room.wait(s=2)
    room.sw.edid(1, "1080p-7.1")
    while room.source(1).hpd:
        room.wait(ms=10)
    room.unplug(3)
    room.wait(ms=80)
    assert room.display(1).source == 2 and not room.source(1).hpd


@pytest.mark.parametrize("mishap", ["absent", "small pages"])
def test_a_bad_store_is_a_fault_on_that_input_alone(make, board, mishap):
    bench = make(board, boot=False)
    if mishap == "absent":
        bench.store(1).power_off()
    else:
        bench.store(1).page_bytes = 4
    bench.soft_reset()
    bench.plug(1, 2, kind="pc")
    bench.wait(s=5)
    (fault,) = bench.sw.state()["faults"]
    assert "EDID store of input 1" in fault
    assert bench.display(1).source == 1 and bench.source(2).edid == bench.store(2).edid
    bench.wait(s=16)
    before = activity(bench)
    bench.wait(s=10)
    assert activity(bench) == before  # it is tried less and less often
    bench.store(1).power_on()
    bench.store(1).page_bytes = 8
    bench.wait(s=8)
    assert not bench.sw.state()["faults"] and bench.store(1).edid


@pytest.mark.parametrize(
    ("mode", "words"),
    [
        ("4k", "passthrough, display, 1080p"),
        (b"", "128 or 256 bytes"),
        (make_edid("Long", blocks=4), "128 or 256 bytes"),
        (bytes(128), "Bad header"),
        (SMALL[:-1] + bytes([SMALL[-1] ^ 1]), "checksum"),
        (SMALL[:128], "Short"),
        (7, "text or an EDID"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_mode_is_refused(make, mode, words):
    bench = make("isl54100_managed", settle_ms=0)
    before = bench.sw.backup()
    with pytest.raises(ValueError, match=words):
        bench.sw.edid(1, mode)
    assert bench.sw.backup() == before


def test_an_edid_that_is_too_fast_for_the_board_is_warned_of(make):
    bench = make("isl54100_managed")
    bench.sw.edid(2, make_edid("Fast", 3840, 2160, 30, pixel_clock_mhz=297))
    bench.wait(s=1)
    (warning,) = bench.sw.state()["warnings"]
    assert "input 2 is offered more than 165 MHz" in warning


def test_a_board_with_no_store_says_so(bench):
    for arguments in ((1,), (1, "display")):
        with pytest.raises(ValueError, match="no EDID store on input 1"):
            bench.sw.edid(*arguments)


def test_the_codec_is_loaded_only_to_make_something_new(room):
    room.sw.edid(2, "720p")
    room.wait(s=25)
    assert "tmdsmux.edid.fit" not in room.pico.loader.modules  # and is let go of afterwards
    room.pico.installed.remove("tmdsmux.edid.fit")
    room.power_cycle()
    room.wait(s=3)
    room.sw.status()
    assert room.sw.edid(1) == room.source(1).edid and room.source(2).edid == builtin("720p")
    room.pico.installed.add("tmdsmux.edid.fit")
    room.pico.flash.write("tmdsmux.offer1", b"damaged")
    assert room.sw.edid(1) == room.source(1).edid


def test_a_television_that_keeps_changing_its_edid_does_not_wear_the_stores_out(room):
    for turn in range(30):
        room.unplug_display(1)
        room.wait(ms=200)
        room.plug_display(1, edid=make_edid(f"Name {turn}"))
        room.wait(s=2)
    assert max(room.store(1).wear) <= 17


@pytest.mark.parametrize("ms", [60, 70, 80, 120])
def test_a_new_display_reaches_the_stores_whenever_a_soft_reset_comes(room, ms):
    room.unplug_display(1)
    room.wait(ms=500)
    room.plug_display(1, edid=SMALL)
    room.wait(ms=ms)
    room.soft_reset()
    room.wait(s=3)
    assert room.source(1).mode[:2] == (1280, 720)


@pytest.mark.parametrize("ms", [30, 60, 100])
def test_a_soft_reset_in_a_write_is_no_fault_and_no_second_pulse(room, ms):
    falls = room.source(1).hpd_falls
    room.sw.edid(1, "720p")
    room.wait(ms=ms)
    room.soft_reset()
    room.wait(s=3)
    assert (room.source(1).hpd_falls, room.source(1).edid) == (falls + 1, builtin("720p"))
    assert not [event for event in room.sw.events() if event["kind"] == "fault"]


def test_polls_that_land_while_a_command_loads_the_codec_leave_it_alone(room):
    room.soft_reset()
    room.sw.edid(2, "720p")
    interrupted = []

    def trace(frame, *_):
        if frame.f_code.co_filename.endswith("edid/names.py") and not interrupted:
            interrupted.append(room.wait(ms=30))

    sys.settrace(trace)
    try:
        offered = room.sw.edid(2)
    finally:
        sys.settrace(None)
    room.wait(s=2)
    assert interrupted and room.source(2).edid == offered
    assert not [event for event in room.sw.events() if event["kind"] == "fault"]


def test_with_no_heap_for_the_codec_the_old_edid_is_still_served(room, monkeypatch):
    before = edges(room), room.source(1).edid
    room.sw.edid(1, "720p")
    no_room_for(room, monkeypatch, "tmdsmux.edid.names")
    room.wait(s=5)
    assert "too little memory" in room.sw.state()["faults"][0]
    assert (edges(room), room.store(1).edid) == before
    monkeypatch.undo()
    room.wait(s=5)
    assert (room.source(1).edid, room.sw.state()["faults"]) == (builtin("720p"), [])


def test_a_source_that_is_replugged_quickly_gets_a_whole_pulse(make):
    bench = make("tmds442_managed")
    bench.sw.edid(4, "display")
    bench.plug(4, kind="one_try")
    bench.wait(s=3)
    bench.unplug(4)
    bench.wait(ms=130)
    bench.plug(4)
    bench.wait(s=2)
    assert shown(bench) == [4, 4]


def test_a_source_is_told_when_a_store_that_had_failed_is_rewritten(make):
    bench = make("isl54100_managed", [1, 3], settle_ms=5000)
    bench.chip("stores").deaf = True
    bench.sw.edid(3, "720p")
    bench.wait(s=2)
    bench.chip("stores").deaf = False
    bench.wait(s=6)
    assert bench.source(3).edid == builtin("720p")

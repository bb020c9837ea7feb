"""Handover: a source reads its store, and then has the display's DDC for HDCP."""

import pytest

FULL_HD = (1920, 1080, 148.5)


@pytest.fixture(params=["isl54100_managed", "tmds442_managed"])
def room(make, request):
    """Two protected players, and a 4K television."""
    bench = make(request.param, displays=[], settle_ms=0)
    bench.plug_display(1, kind="4k")
    for number in (1, 2):
        bench.sw.edid(number, "handover")
    bench.wait(s=3)
    bench.plug(1, 2, kind="hdcp", follows_edid=True)
    bench.wait(s=6)
    return bench


def playing(bench):
    signal = bench.display(1).signal
    return signal and (bench.display(1).source, signal.content, signal.mode)


def test_routes_and_soft_resets_keep_hdcp_and_cost_no_hot_plug(room):
    falls = [room.source(n).hpd_falls for n in (1, 2)]
    for number in (2, 1, 2):
        room.sw.route(number, 1)
        room.wait(s=3)
        assert playing(room) == (number, "picture", FULL_HD)
        room.soft_reset()
        room.wait(s=3)
        assert playing(room) == (number, "picture", FULL_HD)
    assert [room.source(n).hpd_falls for n in (1, 2)] == falls


@pytest.mark.parametrize("event", ["replug", "power cycle", "another display"])
def test_at_every_hot_plug_the_source_reads_its_store(room, event):
    if event == "replug":
        room.sw.replug(1)
    elif event == "power cycle":
        room.power_cycle()
    else:
        room.unplug_display(1)
        room.wait(s=1)
        room.plug_display(1)
    room.wait(s=8)
    assert room.source(1).edid == room.store(1).edid == room.sw.edid(1)
    assert playing(room) == (1, "picture", FULL_HD)


def test_the_status_says_whose_ddc_a_source_has(room):
    offered = [port["offered"] for port in room.sw.state()["inputs"][:2]]
    assert [text.endswith("then display 1's DDC") for text in offered] == [True, False]


def test_a_source_that_reads_again_unasked_gets_the_display_s_own_edid(room):
    room.source(1).reread()
    room.wait(s=1)
    assert room.source(1).edid == room.display(1).edid


@pytest.mark.parametrize("seconds", [0.5, 10])
@pytest.mark.parametrize("lazy", [True, False])
def test_a_source_that_is_seen_to_restart_gets_its_store_back(make, seconds, lazy):
    bench = make("isl54100_managed", displays=[], settle_ms=0)
    bench.plug_display(1, kind="4k")
    bench.sw.edid(1, "handover")
    bench.plug(1, kind="hdcp", follows_edid=True, lazy=lazy)
    bench.wait(s=8)
    bench.reboot(1, s=seconds)
    bench.wait(s=15)
    assert playing(bench) == (1, "picture", FULL_HD)


@pytest.mark.parametrize("after_ms", [5, 20, 45])
def test_a_soft_reset_does_not_hand_over_a_source_that_is_reading(room, after_ms):
    room.sw.replug(1)
    room.wait(ms=50)
    while not room.source(1).hpd:
        room.wait(ms=1)
    room.wait(ms=after_ms)
    room.soft_reset()
    room.wait(s=4)
    assert playing(room) == (1, "picture", FULL_HD)


def test_a_newcomer_reads_its_store_on_an_input_that_keeps_hpd_high(room):
    room.sw.input(1, needs_5v=False)
    room.sw.route(1)
    room.unplug(1)
    room.wait(s=5)
    room.plug(1, kind="hdcp", follows_edid=True)
    room.wait(s=5)
    assert playing(room) == (1, "picture", FULL_HD)


@pytest.mark.parametrize("kind", ["ddc_low", "dead_ddc", "slow"])
def test_a_source_stays_on_its_store_until_the_display_answers(room, kind):
    room.unplug_display(1)
    room.wait(s=1)
    room.plug_display(1, kind=kind)
    room.wait(ms=150)
    room.reboot(1, s=0.1)
    room.wait(ms=500)
    assert room.source(1).edid == room.store(1).edid


@pytest.mark.parametrize("room", ["tmds442_managed"], indirect=True)
def test_a_source_that_takes_another_s_place_while_the_chip_is_dead_reads_afterwards(room):
    room.chip("mux").power_off()
    room.unplug(1)
    room.wait(ms=150)
    room.plug(1, kind="pc")
    room.wait(s=1)
    room.chip("mux").power_on()
    room.wait(s=5)
    assert playing(room) == (1, "picture", FULL_HD)


def test_display_mode_mends_a_source_that_has_read_again_unasked(room):
    room.source(1).reread()
    room.wait(s=1)
    room.sw.edid(1, "display")
    room.wait(s=2)
    assert room.source(1).edid == room.store(1).edid

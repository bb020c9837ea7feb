"""`follow`, by what the television shows and what the wire carries."""

import pytest

from muxctl.sim.edids import make_edid
from support import logged
from support.cec_judges import decoded, needs, needs_sigrok
from support.cec_stories import MANAGED, from_switch, switched_on, warnings
from support.pulse_eight import cec_client


@pytest.fixture(params=MANAGED)
def bench(request, make):
    return switched_on(make, request.param, [1, 2, 3], follow=True)


def after(bench, *frames):
    """What is shown once these have been sent."""
    for frame in frames:
        bench.cec(1).send(frame)
    bench.wait(s=1)
    return bench.display(1).source


def players(bench, *inputs, mode="display", kind="polite"):
    """They are off, and keep their 5 V up."""
    for number in inputs:
        bench.sw.edid(number, mode)
    bench.wait(s=4)
    found = [bench.cec(1).player(number, kind) for number in inputs]
    bench.wait(s=2)
    for player in found:
        player.turn_off()
    bench.wait(s=4)
    return found


def test_each_input_has_its_own_physical_address(bench):
    found = players(bench, 1, 2, 3)
    assert [player.physical.hex() for player in found] == ["1100", "1200", "1300"]


def test_the_addresses_hang_from_the_display_s(bench):
    edid = bytearray(make_edid("On HDMI 3"))
    at = edid.index(b"\x03\x0c\x00\x10\x00") + 3
    edid[at], edid[255] = 0x32, (edid[255] - 0x22) % 256
    bench.unplug_display(1)
    bench.wait(s=1)
    bench.plug_display(1, edid=bytes(edid))
    bench.wait(s=8)
    assert from_switch(bench) == ["ff:84:32:00:06"]
    assert after(bench, "4f:82:12:00") == 1
    assert after(bench, "4f:82:32:20") == 2


@pytest.mark.parametrize(
    "frame", ["4f:82:12:00", "0f:86:12:00", "0f:80:11:00:12:00", "ff:81:12:00", "4f:82:12:34:00"]
)
def test_a_request_chooses_the_input(bench, frame):
    assert after(bench, frame) == 2
    assert bench.cec(1).frames == [frame]  # all have heard it: there is nothing to announce


@pytest.mark.parametrize(
    "frame",
    ["4f:82:22:00", "4f:82:15:00", "4f:82:ff:ff", "4f:82:12", "40:82:12:00", "0f:80:12:00"],
)
def test_other_addresses_and_malformed_requests_change_nothing(bench, frame):
    assert after(bench, "8f:82:13:00", frame) == 3


def test_a_request_for_an_empty_input_keeps_the_picture(bench):
    assert after(bench, "4f:82:12:00", "0f:86:14:00") == 2
    assert from_switch(bench) == ["ff:80:14:00:12:00"]


@pytest.mark.parametrize("frame", ["40:9d:11:00", "40:36", "4f:36", "0f:36"])
def test_a_source_that_gives_up_is_passed_by_until_it_asks(bench, frame):
    assert after(bench, "4f:82:11:00", frame) == 2
    bench.soft_reset()
    assert after(bench) == 2
    assert after(bench, "4f:82:11:00") == 1


def test_unplugging_or_a_manual_route_undoes_giving_up(bench):
    assert after(bench, "40:9d:11:00") == 2
    bench.sw.route(1)
    bench.sw.auto()
    assert after(bench) == 1
    assert after(bench, "40:9d:11:00") == 2
    bench.unplug(1)
    bench.wait(s=1)
    bench.plug(1)
    assert after(bench) == 1


def test_turning_follow_off_forgets_what_was_said(bench):
    assert after(bench, "40:9d:11:00", "8f:82:13:00") == 3
    bench.sw.cec(follow=False)
    bench.wait(s=3)
    assert after(bench, "4f:82:12:00") == 1 and bench.pico.video.in_use == (0, 0)


def test_a_request_outlives_a_soft_reset_in_silence(bench):
    after(bench, "4f:82:13:00")
    bench.soft_reset()
    assert after(bench) == 3 and from_switch(bench) == []
    assert after(bench, "0f:36") == 1


def test_a_request_lasts_until_another_source_arrives(bench):
    after(bench, "4f:82:13:00")
    bench.plug(4)
    assert after(bench) == 1


def with_addresses_of_their_own(bench):
    for number in (1, 2, 3):
        bench.sw.edid(number, "handover")
    bench.wait(s=2)


def test_it_announces_its_own_routes(bench):
    with_addresses_of_their_own(bench)
    bench.sw.route(3)
    after(bench)
    bench.sw.auto()
    after(bench)
    bench.unplug(1)
    after(bench)
    assert from_switch(bench) == ["ff:80:11:00:13:00", "ff:80:13:00:11:00", "ff:80:11:00:12:00"]


def test_it_says_where_it_leads_and_where_it_is(bench):
    with_addresses_of_their_own(bench)
    after(bench, "0f:80:00:00:10:00")
    after(bench, "0f:83")
    assert from_switch(bench) == ["ff:81:11:00", "ff:84:10:00:06"]


def test_a_sleeping_television_hears_of_no_fallback(bench):
    bench.cec(1).television("wakes_on_routing").turn_off()
    after(bench)
    bench.unplug(1)
    assert after(bench) == 2 and not bench.display(1).on


@pytest.mark.parametrize(
    ("command", "source", "why"),
    [
        (lambda sw: sw.route(1), 1, "routed by hand"),
        (lambda sw: sw.off(1), None, "is off"),
        (lambda sw: sw.lock(), 1, "locked"),
        (lambda sw: sw.auto("hold"), 1, "holds input 1"),
        (lambda sw: sw.input(2, auto=False), 1, "kept from the auto modes"),
    ],
)
def test_what_outranks_a_source_s_request(bench, command, source, why):
    with_addresses_of_their_own(bench)
    command(bench.sw)
    assert after(bench, "4f:82:12:00") == source
    assert any(why in text for text in logged(bench))
    assert from_switch(bench) == (["ff:80:12:00:11:00"] if source else [])


def test_the_television_s_menu_outranks_hold(bench):
    bench.sw.auto("hold")
    assert after(bench, "0f:86:12:00") == 2


@needs_sigrok
@pytest.mark.parametrize("mode", ["display", "passthrough"])
def test_an_evening_with_two_consoles(make, mode, tmp_path):
    bench = switched_on(make, "tmds442_managed", [2, 3], wake=True, sleep_s=10, follow=True)
    two, three = players(bench, 2, 3, mode=mode)
    bench.set_display(1, on=False)
    for player, source in ((two, 2), (three, 3), (two, 2)):
        player.turn_on()
        bench.wait(s=4)
        assert bench.display(1).on and bench.display(1).source == source
    two.turn_off()
    bench.wait(s=4)
    assert bench.display(1).source == 3
    bench.cec(1).send("80:9d:13:00")
    bench.wait(s=11)
    assert not bench.display(1).on and not warnings(bench)
    frames = bench.cec(1).frames
    assert decoded(bench.cec(1), tmp_path)[-len(frames) :] == frames
    assert not bench.cec(1).wire.damaged


def test_the_television_s_menu_turns_a_player_on(bench):
    (player,) = players(bench, 3)
    bench.cec(1).television().select(0x1300)
    assert after(bench) == 3 and player.active


def test_two_sources_that_claim_one_address_are_told_apart(bench):
    assert after(bench, "4f:84:10:00:04", "8f:82:12:00", "8f:84:10:00:04") == 2
    assert after(bench, "4f:82:10:00") == 1
    assert after(bench, "8f:82:10:00") == 2
    assert after(bench, "80:9d:10:00") == 1 and not warnings(bench)
    assert after(bench, "bf:82:10:00") == 1
    assert "two devices claim 1.0.0.0" in warnings(bench)[0]


def test_an_argument_with_a_source_dies_down(make):
    bench = switched_on(make, "tmds442_managed", [1, 2], follow=True)
    (player,) = players(bench, 2, kind="insists")
    bench.sw.route(1)
    player.turn_on()
    bench.wait(s=10)
    assert len(from_switch(bench)) == 3 and bench.display(1).source == 1


@needs("cec-client", "cec-utils")
def test_libcec_as_a_player_switches_the_input(make, tmp_path):
    bench = switched_on(make, "tmds442_managed", [1, 2], follow=True)
    bench.set_display(1, on=False)
    with cec_client(bench, tmp_path, "1200") as client:
        assert bench.display(1).source == 1
        client.type("as")
        client.until(lambda: bench.display(1).source == 2)
        assert bench.display(1).on
        client.type("is")
        client.until(lambda: bench.display(1).source == 1)
        client.until(lambda: "routing change (80)" in client.said)
    assert any('Set OSD Name "libCEC"' in text for text in logged(bench))


@pytest.mark.parametrize("kind", ["polite", "slow"])
@pytest.mark.parametrize("loss_ms", [100, 130, 1500])
def test_a_source_whose_clock_stops_for_a_pulse_is_not_left_without_an_edid(make, kind, loss_ms):
    bench = switched_on(make, "isl54100_managed", follow=True)
    bench.sw.settings(signal_loss_ms=loss_ms)
    bench.unplug_display(1)
    bench.wait(s=1)
    bench.plug_display(1, kind=kind)
    bench.plug(1, kind="one_try")
    bench.wait(s=8)
    assert bench.display(1).source == 1

"""A living room, by what the viewer sees. There is a section for each rule of docs/cec.md."""

import pytest

from muxctl.sim.edids import make_edid
from muxctl.sim.equipment.edid_reading import physical_address
from support import SMALL, activity, in_sweep
from support.cec_stories import MANAGED, doctor, switched_on, warnings, with_cec

MATRIX = MANAGED[0]
both_boards = pytest.mark.parametrize("board", MANAGED)
both_modes = pytest.mark.parametrize("mode", ["passthrough", "handover"])
or_a_soft_reset = pytest.mark.parametrize("reset", [False, True])


def room(make, board, sources=(), mode="passthrough", **settings):
    bench = make(board, sources)
    for number in range(1, 5):
        bench.sw.edid(number, mode)
    bench.sw.cec(**settings)
    bench.wait(s=6)
    return bench, bench.cec(1)


def playing(bench, number, kind="polite"):
    player = bench.cec(1).player(number, kind)
    player.turn_on()
    bench.wait(s=4)
    assert bench.display(1).watching == number
    return player


def settle(bench, reset=False, s=3):
    bench.wait(s=s)
    if reset:
        bench.soft_reset()
        bench.wait(s=1)


def swap_display(bench, output, address=0x1000, edid=None):
    edid = bytearray(edid or make_edid("Another"))
    at = edid.index(b"\x03\x0c\x00", 128) + 3
    edid[at : at + 2] = address.to_bytes(2)
    edid[255] = -sum(edid[128:255]) % 256
    bench.unplug_display(output)
    bench.wait(s=1)
    bench.plug_display(output, edid=bytes(edid))
    bench.wait(s=8)


# Never undo the viewer


@both_boards
@pytest.mark.parametrize("asker", ["8f:85", "ff:85"])
def test_an_answer_wakes_nothing_and_one_touch_play_does(make, board, asker):
    bench, cec = room(make, board, [1], wake=True, follow=True)
    player = playing(bench, 1, "ignores_standby")
    cec.television().turn_off()
    settle(bench)
    cec.send(asker)
    settle(bench, s=1)
    assert cec.frames[-1].startswith("4f:82") and not bench.display(1).on
    cec.television("slow_to_wake")
    player.turn_on()
    settle(bench, s=8)
    assert bench.display(1).watching == 1


@both_boards
def test_an_answer_does_not_wake_a_television_that_the_switch_put_to_sleep(make, board):
    bench, cec = room(make, board, [1], wake=True, sleep_s=2, follow=True)
    playing(bench, 1)
    cec.send("40:9d:10:00")
    settle(bench)
    cec.send("8f:85")
    settle(bench)
    assert cec.frames[-1].startswith("4f:82") and not bench.display(1).on


@both_boards
@both_modes
@or_a_soft_reset
@pytest.mark.parametrize("standby_hpd", ["cycles", in_sweep("high"), in_sweep("low")])
def test_a_television_stays_off_beside_players_that_wake_it_at_a_hot_plug(
    make, board, mode, reset, standby_hpd
):
    bench, cec = room(make, board, [1, 2, 3], mode, wake=True, follow=True)
    playing(bench, 1)
    playing(bench, 2)
    for number in (1, 2):
        cec.player(number, "wakes_on_hotplug")
    falls = activity(bench)["HPD falls"]
    bench.set_display(1, standby_hpd=standby_hpd)
    cec.television().turn_off()
    settle(bench, reset)
    bench.wait(s=50)
    assert not bench.display(1).on and activity(bench)["HPD falls"] == falls
    playing(bench, 2)


@both_boards
@or_a_soft_reset
@pytest.mark.parametrize("sources", [[1], [1, 2]])
def test_a_player_that_is_turned_off_gets_no_hot_plug_and_can_come_back(
    make, board, sources, reset
):
    bench, _ = room(make, board, sources, follow=True)
    player = playing(bench, 1, "wakes_on_hotplug")
    falls = activity(bench)["HPD falls"]
    player.turn_off()
    settle(bench, reset)
    bench.wait(s=20)
    assert not player.on and activity(bench)["HPD falls"] == falls
    assert bench.display(1).watching == (2 if 2 in sources else None)
    playing(bench, 1)


@both_boards
@or_a_soft_reset
def test_a_film_on_another_socket_outlasts_whatever_comes_and_goes(make, board, reset):
    bench, cec = room(make, board, [3], wake=True, sleep_s=5, follow=True)
    film = cec.other_player(2)
    film.turn_on()
    settle(bench, reset)
    for move in (lambda: bench.plug(1), lambda: bench.unplug(1), lambda: bench.unplug(3)):
        move()
        bench.wait(s=8)
        assert bench.display(1).on and cec.television().socket == 2 and film.active


@both_boards
def test_after_a_power_cut_it_asks_before_it_ends_a_film(make, board):
    bench, cec = room(make, board, [1, 2], sleep_s=5, follow=True)
    cec.other_player(2).turn_on()
    settle(bench)
    bench.power_cycle()
    for number in (1, 2):
        bench.wait(s=8)
        bench.unplug(number)
    bench.wait(s=10)
    assert bench.display(1).on and cec.television().socket == 2


@both_boards
@or_a_soft_reset
def test_the_switch_s_power_on_starts_no_count(make, board, reset):
    bench, _ = room(make, board, [1], sleep_s=5)
    bench.unplug(1)
    bench.power_cycle()
    settle(bench, reset)
    bench.wait(s=20)
    assert bench.display(1).on
    bench.plug(1)
    settle(bench)
    bench.unplug(1)
    bench.wait(s=7)
    assert not bench.display(1).on


@both_boards
def test_the_television_s_power_on_starts_no_count(make, board):
    bench, cec = room(make, board, sleep_s=5)
    assert not bench.display(1).on
    cec.television().turn_on()
    bench.wait(s=20)
    assert bench.display(1).on


@both_boards
def test_a_box_that_turns_the_television_off_is_not_undone_by_the_fallback(make, board):
    bench, cec = room(make, board, [1, 2], wake=True, follow=True)
    box = playing(bench, 1, "always_on")
    cec.television("wakes_on_routing")
    box.turn_off()
    bench.wait(s=10)
    assert not bench.display(1).on


# Never stay dark


@both_boards
@both_modes
@or_a_soft_reset
def test_the_television_comes_on_to_the_box_that_is_still_on(make, board, mode, reset):
    bench, cec = room(make, board, [1, 2], mode, sleep_s=10, follow=True)
    playing(bench, 2, "always_on")
    playing(bench, 1)
    cec.television().turn_off()
    settle(bench, reset)
    cec.television().turn_on()
    bench.wait(s=20)
    assert bench.display(1).watching == 2


@both_boards
def test_the_television_comes_on_to_the_input_that_it_was_left_on(make, board):
    bench, cec = room(make, board, [1, 2], follow=True)
    playing(bench, 1, "always_on")
    playing(bench, 2, "always_on")
    cec.television().turn_off()
    settle(bench)
    cec.television().turn_on()
    bench.wait(s=5)
    assert bench.display(1).watching == 2


@both_boards
@pytest.mark.parametrize("morning", ["10:04", "8f:82:10:00", "0f:80:00:00:10:00", "0f:85"])
def test_a_sign_stays_on_all_day(make, board, morning):
    bench, cec = room(make, board, [1], sleep_s=10, follow=True)
    cec.send("1f:84:10:00:01")
    cec.send("10:36")
    bench.wait(s=20)
    bench.set_display(1, on=True)
    for frame in ("80:04", morning):
        cec.send(frame)
    bench.wait(s=30)
    assert bench.display(1).watching == 1


@both_boards
def test_a_route_by_hand_wakes_the_television_for_a_box_that_was_given_up(make, board):
    bench, cec = room(make, board, [1], wake=True, sleep_s=2, follow=True)
    cec.send("40:9d:10:00")
    settle(bench)
    assert not bench.display(1).on
    bench.sw.route(1)
    settle(bench)
    assert bench.display(1).watching == 1


# A wire speaks only for its own output


@both_modes
@pytest.mark.parametrize("standby_hpd", ["high", "low"])
def test_one_television_goes_off_and_the_other_does_not_blink(make, mode, standby_hpd):
    bench, cec = room(make, MATRIX, [1, 2], mode, wake=True, sleep_s=5, follow=True)
    playing(bench, 1, "always_on")
    blanks = bench.display(2).blanks
    bench.set_display(1, standby_hpd=standby_hpd)
    cec.television().turn_off()
    bench.wait(s=15)
    assert (bench.display(2).watching, bench.display(2).blanks) == (1, blanks)


def test_what_is_said_on_wire_2_leaves_output_1_alone(make):
    bench, _ = room(make, MATRIX, [1, 2], sleep_s=3, follow=True)
    playing(bench, 2)
    bench.cec(2).television().turn_to(0)
    bench.cec(2).send("4f:36")
    settle(bench)
    assert bench.display(1).watching == 2
    bench.unplug(1, 2)
    bench.wait(s=5)
    assert not bench.display(1).on


@pytest.mark.parametrize("settings", [{"follow": True}, {"wake": True, "select": True}])
def test_each_television_is_told_only_of_its_own_socket(make, settings):
    bench, cec = room(make, MATRIX, **settings)
    swap_display(bench, 2, 0x3000, SMALL)
    bench.plug(1)
    playing(bench, 1)
    assert bench.display(2).watching == 1
    assert not [frame for frame in cec.frames if ":30:00" in frame]


def test_a_source_that_kept_a_television_s_edid_reads_again_for_a_smaller_display(make):
    bench, cec = room(make, MATRIX, follow=True)
    swap_display(bench, 2, edid=SMALL)
    bench.sw.off(2)
    bench.plug(1, 2, kind="pc")
    settle(bench)
    cec.send("40:9d:10:00")
    settle(bench)
    bench.sw.route(1, output=2)
    settle(bench)
    assert [bench.display(n).watching for n in (1, 2)] == [2, 1]


@both_boards
@pytest.mark.parametrize("frame", ["40:36", "04:36", "40:9d:20:00"])
def test_a_device_that_has_moved_to_another_socket_gives_no_input_up(make, board, frame):
    bench, cec = room(make, board, [1, 2], follow=True)
    for said in ("4f:82:10:00", "4f:84:20:00:04", frame):
        cec.send(said)
    settle(bench)
    assert bench.display(1).source == 1


# Say only what is true


@both_boards
@both_modes
@pytest.mark.parametrize("kind", ["polite", "keeps_address"])
def test_the_player_on_show_believes_that_it_is(make, board, mode, kind):
    bench, cec = room(make, board, [1, 2], mode, follow=True)
    one, two = playing(bench, 1), playing(bench, 2, kind)
    for player, number in ((one, 1), (two, 2)):
        bench.sw.route(number)
        settle(bench)
        assert bench.display(1).watching == number and player.active
        for socket in (0, 1):
            cec.television().turn_to(socket)
            settle(bench)
        assert bench.display(1).watching == number and player.active


@both_boards
def test_a_source_in_pass_through_is_announced_by_the_address_that_it_read(make, board):
    bench, cec = room(make, board, [1, 2], follow=True)
    bench.sw.route(2)
    settle(bench)
    assert cec.frames[-1][-5:] == physical_address(bench.source(2).edid).hex(":") == "10:00"


@both_boards
@both_modes
@or_a_soft_reset
def test_a_player_behind_a_receiver_is_on_the_receiver_s_input(make, board, mode, reset):
    bench, cec = room(make, board, [1, 3], mode, follow=True)
    playing(bench, 1)
    cec.receiver(3)
    playing(bench, 3)
    settle(bench, reset)
    playing(bench, 3)
    cec.television().turn_to(0)
    settle(bench)
    cec.television().turn_to(1)
    settle(bench)
    assert bench.display(1).watching == 3
    if not reset:  # after which two devices that are not known have one address, in pass-through
        playing(bench, 1)


@both_boards
@pytest.mark.parametrize("address", [0xFFFF, 0x0000])
def test_a_display_with_no_address_is_a_warning_and_none_is_made_up(make, board, address):
    bench = switched_on(make, board, [1, 2], follow=True)
    swap_display(bench, 1, address)
    bench.sw.route(2)
    settle(bench, reset=True)
    assert "gives no physical address" in warnings(bench)[0] and bench.cec(1).frames == []
    assert physical_address(bench.source(1).edid) == b"\xff\xff"


def test_a_dvi_monitor_is_a_warning_until_its_advice_is_taken(make):
    bench, _ = room(make, MATRIX, [1, 2], follow=True)
    bench.unplug_display(2)
    settle(bench)
    bench.plug_display(2, kind="dvi")
    bench.wait(s=8)
    bench.unplug_display(2)
    assert "display 2 takes only DVI" in warnings(bench)[0]
    for number in range(1, 5):
        bench.sw.edid(number, "1080p")
    settle(bench)
    playing(bench, 2)
    assert not warnings(bench)


@both_modes
def test_the_doctor_recommends_handover(make, mode, capsys):
    bench, _ = room(make, MATRIX, [1], mode, follow=True)
    bench.sw.doctor()
    assert ('"handover"' in capsys.readouterr().out) == (mode == "passthrough")


# Be heard


@both_boards
@pytest.mark.parametrize("standby_hpd", ["low", in_sweep("high")])
@pytest.mark.parametrize(
    "kind", ["polite", "silent", "mute", "ignores_unregistered", "slow_to_wake", "starts_on_tuner"]
)
def test_with_select_plugging_in_a_laptop_is_enough(make, board, kind, standby_hpd):
    bench, cec = room(make, board, wake=True, select=True)
    bench.set_display(1, standby_hpd=standby_hpd)
    cec.television(kind).turn_to(2)
    cec.television().turn_off()
    settle(bench)
    bench.plug(1, kind="pc")
    bench.wait(s=8)
    assert bench.display(1).watching == 1
    cec.television().turn_to(0)
    bench.wait(s=12)
    assert cec.television().socket == 0 and not cec.send("0e")  # it has given its address back


def test_a_laptop_is_a_newcomer_where_a_source_with_no_5v_has_been(make):
    bench, cec = room(make, "isl54100_managed", wake=True)
    bench.plug(1, kind="no_5v")
    settle(bench)
    bench.unplug(1)
    cec.television().turn_off()
    settle(bench, s=10)
    bench.plug(1, kind="polite")
    settle(bench)
    assert bench.display(1).watching == 1


def test_select_serves_both_televisions_and_needs_no_edid_store(make, variant):
    for board, outputs in ((MATRIX, (1, 2)), (with_cec(variant, "tmds442_4x2"), (1,))):
        bench = switched_on(make, board, wake=True, select=True)
        for output in outputs:
            bench.cec(output).television().turn_to(2)
        settle(bench, reset=True)
        bench.plug(1)
        settle(bench)
        assert all(bench.display(output).watching == 1 for output in outputs)


@both_boards
@pytest.mark.parametrize(("taken", "sender"), [((14,), "d"), ((12, 13, 14), "f")])
def test_it_takes_no_address_that_another_has(make, board, taken, sender):
    bench, cec = room(make, board, wake=True, select=True)
    television = cec.television("slow_to_wake")
    television.pulls_ack = lambda header: header & 15 in (0, *taken)
    television.turn_to(2)
    television.turn_off()
    settle(bench)
    bench.plug(1)
    bench.wait(s=12)
    assert bench.display(1).watching == 1
    assert next(frame for frame in cec.frames if frame.endswith("0:04"))[0] == sender


@both_boards
def test_a_television_that_never_wakes_is_given_up_on(make, board):
    bench, cec = room(make, board, wake=True)
    cec.television("never_wakes").turn_off()
    settle(bench)
    bench.plug(1)
    bench.wait(s=60)
    assert cec.frames.count("e0:04") == 5 and cec.frames.count("f0:04") == 4


REASONS_TO_STOP = {
    "unplugged": lambda bench: bench.unplug(1),
    "off": lambda bench: bench.sw.off(),
    "wake off": lambda bench: bench.sw.cec(wake=False),
}


@both_boards
@pytest.mark.parametrize("reason", REASONS_TO_STOP)
@pytest.mark.parametrize("claimed", [False, True])
def test_a_queued_wake_is_withdrawn_when_its_reason_goes(make, board, reason, claimed):
    bench, cec = room(make, board, wake=True, sleep_s=600)
    bench.set_display(1, on=False)
    bench.plug(1)
    while claimed and cec.frames.count("ee") < 4:  # so that Image View On itself has to wait
        bench.wait(ms=1)
    cec.hold_low(s=1.5)
    bench.wait(ms=500)
    REASONS_TO_STOP[reason](bench)
    bench.wait(s=15)
    assert not bench.display(1).on


@both_boards
def test_standby_ends_the_asking(make, board):
    bench, cec = room(make, board, wake=True)
    cec.television("mute")
    bench.plug(1)
    bench.wait(s=2)
    cec.television().turn_off()
    bench.wait(s=20)
    assert not bench.display(1).on


@both_boards
def test_the_doctor_leaves_a_wake_to_finish(make, board, capsys):
    bench, cec = room(make, board, wake=True)
    cec.television("slow_to_wake").turn_off()
    settle(bench)
    bench.plug(1)
    bench.wait(s=1)
    assert "not asked" in doctor(bench, capsys)[0]
    bench.wait(s=6)
    assert bench.display(1).watching == 1

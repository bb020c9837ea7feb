"""The bench's televisions and players, with the switch's own CEC off."""

import pytest


@pytest.fixture
def bench(make):
    return make("tmds442_managed", [1, 3], settle_ms=4000)


def said(bench, action, *arguments, s=1):
    bench.cec(1).frames.clear()
    action(*arguments)
    bench.wait(s=s)
    return bench.cec(1).frames


def test_the_viewer_sees_the_switch_only_on_its_socket(bench):
    television, display = bench.cec(1).television(), bench.display(1)
    assert display.watching == 1
    assert said(bench, television.turn_to, 2) == ["0f:80:10:00:20:00"]
    assert (display.watching, display.source) == (None, 1)
    assert said(bench, television.turn_to, 0) == ["0f:82:00:00"]
    assert said(bench, bench.cec(1).send, "4f:85") == ["4f:85", "0f:82:00:00"]
    television.turn_to(1)
    assert display.watching == 1
    television.turn_off()
    assert display.watching is None
    with pytest.raises(ValueError, match="0 for the tuner"):
        television.turn_to(5)


def test_a_board_with_no_cec_has_a_viewer_too(make):
    bench = make("tmds442_4x2", [2])
    bench.set_display(2, on=False)
    assert [bench.display(n).watching for n in (1, 2)] == [2, None]


@pytest.mark.parametrize("frame", ["4f:82:13:00", "ff:80:11:00:13:00", "ff:81:13:00"])
def test_a_television_follows_the_routing_messages_while_it_is_on(bench, frame):
    bench.cec(1).television().turn_to(2)
    bench.set_display(1, on=False)
    said(bench, bench.cec(1).send, frame)
    bench.set_display(1, on=True)
    assert bench.display(1).watching is None
    bench.cec(1).send(frame)
    assert bench.display(1).watching == 1


@pytest.mark.parametrize(
    ("kind", "seen"),
    [
        ("polite", [1, 1, 1]),
        ("ignores_unregistered", [None, 1, 1]),
        ("slow_to_wake", [None, None, 1]),
        ("never_wakes", [None, None, None]),
        ("starts_on_tuner", [None, None, None]),
    ],
)
def test_every_television_acknowledges_a_wake(bench, kind, seen):
    bench.cec(1).television(kind).turn_off()
    for frame, watching in zip(("f0:04", "40:04", "40:04"), seen, strict=True):
        assert bench.cec(1).send(frame)
        bench.wait(s=2)
        assert bench.display(1).watching == watching


def test_a_player_on_another_socket_takes_the_screen(bench):
    bench.set_display(1, on=False)
    assert said(bench, bench.cec(1).other_player(2).turn_on)[-2:] == ["40:04", "4f:82:20:00"]
    assert bench.display(1).on and bench.display(1).watching is None
    with pytest.raises(ValueError, match="socket must be"):
        bench.cec(1).other_player(1)


def test_a_player_behind_a_receiver_has_an_address_below_it(bench):
    assert {"5f:84:13:00:05", "4f:84:13:10:04"} < set(said(bench, bench.cec(1).receiver, 3))
    assert said(bench, bench.cec(1).send, "ff:81:13:00")[1:] == ["5f:81:13:10"]
    assert bench.cec(1).player(3).active
    with pytest.raises(ValueError, match="one receiver"):
        bench.cec(1).receiver(1)


def test_a_box_that_is_always_on_turns_off_only_the_television(bench):
    box = bench.cec(1).player(1, "always_on")
    said(bench, box.turn_on)
    assert said(bench, box.turn_off) == ["40:9d:10:00", "40:36"]
    assert (bench.display(1).on, bench.display(1).source) == (False, 1)


def test_a_player_takes_a_hot_plug_as_a_reason_to_wake_the_television(bench):
    player = bench.cec(1).player(3, "wakes_on_hotplug")
    said(bench, bench.cec(1).television().turn_off, s=2)
    assert not player.on and not bench.display(1).on
    said(bench, bench.sw.replug, 3)
    assert player.on and bench.display(1).on


def test_linux_reads_again_with_no_hot_plug(make):
    bench = make("tmds442_4x1")
    bench.plug(1, kind="linux")
    bench.wait(s=5)
    source = bench.source(1)
    reads, falls = source.reads, source.hpd_falls
    bench.wait(s=60)
    assert (source.reads, source.hpd_falls, bench.display(1).source) == (reads + 1, falls, 1)
    bench.set_display(1, ddc="dead")
    source.reread()
    bench.wait(s=1)
    assert source.reads == reads + 1 and source.edid

"""`wake` and `sleep_s`, by what the television does."""

import pytest

from support import shown
from support.cec_stories import MANAGED, from_switch, switched_on

pytestmark = pytest.mark.parametrize("board", MANAGED)


def test_with_all_off_the_switch_never_drives_the_wire(make, board):
    bench = make(board, [1])
    cec, pin = bench.cec(1), bench.board.spec.outputs[0].cec
    edges = bench.circuit.edges[pin]
    assert bench.sw.cec() == {"wake": False, "sleep_s": 0, "follow": False, "select": False}
    bench.set_display(1, on=False)
    bench.plug(2)
    for frame in ("4f:82:12:00", "0f:83", "0f:80:00:00:10:00", "0e:8f"):
        cec.send(frame)
    bench.sw.route(2)
    bench.sw.doctor()
    bench.soft_reset()
    bench.unplug(1, 2)
    bench.skip(days=1)
    assert bench.circuit.edges[pin] == edges and not bench.display(1).on
    assert bench.pico.video.in_use == (0, 0)


@pytest.mark.parametrize("standby_hpd", ["high", "low", "cycles"])
def test_a_source_wakes_the_display_and_its_absence_puts_it_to_sleep(make, board, standby_hpd):
    bench = switched_on(make, board, wake=True, sleep_s=20)
    bench.set_display(1, standby_hpd=standby_hpd)
    for _ in range(2):
        bench.wait(s=21)
        assert not bench.display(1).on
        bench.plug(3)
        bench.wait(s=3)
        assert bench.display(1).on and bench.display(1).source == 3
        bench.unplug(3)
        bench.wait(s=19.5)
        assert bench.display(1).on
    said = [frame for frame in bench.cec(1).frames if frame[0] in "ef" and frame != "ee"]
    assert said == ["f0:36", "e0:04", "e0:8f"] * 2


def test_it_wakes_the_display_out_of_the_switch_s_own_standby(make, board):
    bench = switched_on(make, board, wake=True, sleep_s=2000)
    bench.skip(s=2100)
    bench.wait(s=1)
    assert bench.sw.state()["standby"] and not bench.display(1).on
    bench.plug(1)
    bench.wait(s=2)
    assert bench.display(1).on


def test_each_setting_works_without_the_other(make, board):
    bench = switched_on(make, board, wake=True)
    bench.skip(days=1)
    assert bench.display(1).on
    bench.sw.cec(wake=False, sleep_s=5)
    bench.wait(s=6)
    bench.plug(1)
    bench.wait(s=3)
    assert not bench.display(1).on


def test_a_source_that_comes_in_time_starts_the_count_again(make, board):
    bench = switched_on(make, board, sleep_s=10)
    bench.plug(1)
    bench.wait(s=20)
    bench.unplug(1)
    bench.wait(s=9)
    assert bench.display(1).on


@pytest.mark.parametrize(
    ("kind", "standby_hpd"), [("wakes_when_polled", "low"), ("silent", "cycles")]
)
def test_a_display_turned_off_by_hand_stays_off(make, board, kind, standby_hpd):
    bench = switched_on(make, board, wake=True, sleep_s=300, follow=True)
    bench.plug(2, 3, 4, kind="pc")
    bench.wait(s=8)
    bench.set_display(1, standby_hpd=standby_hpd)
    bench.cec(1).television(kind).turn_off()
    for event in (
        lambda: None,
        bench.soft_reset,
        lambda: bench.unplug(2),
        lambda: bench.sw.route(4),
        lambda: bench.sw.replug(4),
        lambda: bench.chip("mux").brown_out(),
        bench.hard_reset,
        bench.power_cycle,
    ):
        event()
        bench.wait(s=12)
        assert not bench.display(1).on
    bench.sw.auto()
    bench.plug(1)
    bench.wait(s=2)
    assert bench.display(1).on


def test_turning_wake_on_wakes_nothing(make, board):
    bench = make(board, [1])
    bench.set_display(1, on=False)
    bench.sw.cec(wake=True)
    bench.wait(s=5)
    assert bench.cec(1).frames == []


def test_a_source_that_is_not_shown_wakes_nothing(make, board):
    bench = switched_on(make, board, [1], wake=True)
    bench.set_display(1, on=False)
    bench.plug(2)
    bench.wait(s=3)
    assert not bench.display(1).on


def test_an_output_that_is_off_has_no_source(make, board):
    bench = switched_on(make, board, [1], wake=True, sleep_s=3)
    bench.sw.off(1)
    bench.wait(s=4)
    assert not bench.display(1).on
    bench.sw.on(1)
    bench.wait(s=1)
    assert bench.display(1).on and shown(bench)[0] == 1


def test_a_command_does_not_wake_a_display_that_said_it_was_turned_off(make, board):
    bench = switched_on(make, board, [1], wake=True, sleep_s=1)
    bench.cec(1).television().turn_off()
    for command in (bench.sw.off, bench.soft_reset, lambda: bench.sw.on()):
        bench.wait(s=2)
        command()
    bench.wait(s=1)
    assert bench.display(1).source == 1 and not bench.display(1).on


def test_standby_is_sent_once_even_across_soft_resets(make, board):
    bench = switched_on(make, board, sleep_s=8)
    bench.wait(s=3)
    assert not bench.display(1).on
    bench.set_display(1, on=True)  # to watch its own tuner
    for _ in range(2):
        bench.wait(s=10)
        bench.soft_reset()
    assert bench.display(1).on and from_switch(bench) == ["f0:36"]


def test_a_soft_reset_during_the_count_does_not_lose_it(make, board):
    bench = switched_on(make, board, sleep_s=8)
    bench.soft_reset()
    bench.wait(s=9)
    assert not bench.display(1).on


@pytest.mark.parametrize("elsewhere", ["0f:82:00:00", "0f:80:10:00:20:00", "8f:82:31:00"])
def test_a_television_turned_to_something_else_is_left_on(make, board, elsewhere):
    bench = switched_on(make, board, [1], sleep_s=3)
    bench.cec(1).send(elsewhere)
    bench.unplug(1)
    bench.wait(s=10)
    assert bench.display(1).on
    bench.cec(1).send("0f:80:00:00:10:00")
    bench.wait(s=4)
    assert not bench.display(1).on


def test_a_television_that_is_deaf_for_a_moment_is_told_again(make, board):
    bench = switched_on(make, board, wake=True)
    bench.set_display(1, on=False)
    bench.cec(1).television("no_cec")
    bench.plug(1)
    bench.wait(s=1.5)
    bench.cec(1).television("polite")
    bench.wait(s=3)
    assert bench.display(1).on


def test_a_monitor_without_cec_is_soon_left_alone(make, board):
    bench = switched_on(make, board, wake=True, sleep_s=10)
    bench.cec(1).television("no_cec")
    bench.plug(1)
    bench.wait(s=10)
    bench.unplug(1)
    bench.wait(s=60)
    assert bench.cec(1).frames == ["ee"] * 4 + ["e0"] * 12 + ["f0"] * 4


def test_a_soft_reset_in_the_middle_of_a_bit_lets_the_wire_go(make, board):
    bench = switched_on(make, board, wake=True)
    bench.plug(1)
    while bench.cec(1).wire.high:
        bench.wait(ms=1)
    bench.soft_reset()
    assert bench.cec(1).wire.high and bench.sw.cec_send("f0:36")

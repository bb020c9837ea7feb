"""Faults on the bus and in the chips, resets, and time."""

import json

import pytest

from support import SMALL, SWITCHES, activity, logged, shown
from support.story import MODES

FAULT_LED = 25


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("board", [b for b in SWITCHES if b != "isl54101_extender"])
def test_a_soft_reset_is_invisible(make, board, mode):
    bench = make(board, settle_ms=0)
    bench.sw.auto(mode)
    last = len(bench.board.spec.inputs)
    for number in (1, last) if mode == "last" else (last, 1):
        bench.plug(number)
        bench.wait(ms=100)
    bench.wait(s=2.5)
    before = activity(bench), shown(bench)
    assert before[1][0] == (last if mode in ("last", "hold") else 1)
    bench.soft_reset()
    bench.sw.state()
    bench.wait(s=1.2)
    assert (activity(bench), shown(bench)) == before


def test_the_order_of_arrival_outlives_a_soft_reset(bench):
    bench.sw.auto("last")
    for number in (1, 3, 2, 4):
        bench.plug(number)
        bench.wait(ms=100)
    bench.soft_reset()
    bench.unplug(4, 2)
    bench.wait(ms=70)
    assert shown(bench) == [3, 3]


def test_a_pulse_that_a_soft_reset_interrupts_is_still_given(make):
    bench = make(sources=[1])
    reads = bench.source(1).reads
    bench.sw.replug(1)
    bench.wait(ms=20)
    bench.soft_reset()
    bench.wait(ms=300)
    assert bench.source(1).reads == reads + 1
    assert not [text for text in logged(bench) if "disconnected" in text]


def test_pull_ups_carry_the_picture_through_a_hard_reset(make, variant):
    for board, picture in (
        ("tmds442_4x2", None),
        (variant("tmds442_4x2", "fault_led", "pull_ups = [8, 9]\nfault_led"), 2),
    ):
        bench = make(board, settle_ms=0)
        bench.plug(2, lazy=True)
        bench.wait(s=2)
        bench.pico.halt()
        bench.wait(ms=300)
        assert bench.display(1).source == picture


@pytest.mark.parametrize(
    "board", [b for b in SWITCHES if b not in ("tmds442_gpio", "isl54100_standalone")]
)
def test_a_brown_out_is_mended_within_a_second(make, board):
    bench = make(board, settle_ms=0)
    last = len(bench.board.spec.inputs)
    if bench.board.spec.inputs[-1].edid:
        bench.sw.edid(last, "passthrough")
    bench.plug(*range(1, last + 1))
    bench.sw.route(last)
    bench.wait(s=2)
    for chip in [chip for chip in bench.bus.targets.values() if hasattr(chip, "registers")]:
        registers = dict(chip.registers)
        chip.brown_out()
        bench.wait(s=1)
        assert (chip.registers, set(shown(bench))) == (registers, {last})
        assert bench.source(last).edid == bench.source(last).display.edid
    assert any("lost its settings" in text for text in logged(bench))


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_8x1"])
@pytest.mark.parametrize(("fault", "words"), [("mute", "no ACK"), ("shorted", "timed out")])
def test_a_dead_bus_is_reported_keeps_the_picture_and_clears(make, board, fault, words):
    bench = make(board, [1, 2])
    setattr(bench.bus, fault, True)
    bench.wait(ms=20)
    text = bench.sw.state()["faults"][0]
    assert words in text and text in logged(bench) and bench.led(FAULT_LED)
    with pytest.raises(OSError, match=r'chip "(mux|a)".*nothing was changed'):
        bench.sw.route(2)
    bench.sw.name(1, "Still works")
    before = activity(bench)
    bench.wait(s=5)
    bench.bus.mend()
    bench.wait(ms=600)
    assert (bench.sw.state()["faults"], bench.led(FAULT_LED)) == ([], False)
    assert (set(shown(bench)), bench.sw.state()["outputs"][0]["mode"]) == ({1}, "priority")
    assert activity(bench)["HPD falls"] == before["HPD falls"]
    assert activity(bench)["register writes"] == before["register writes"]


def test_a_silent_chip_is_tried_only_twice_a_second(bench):
    bench.bus.mute = True
    bench.wait(ms=100)
    transfers = bench.bus.transfers
    bench.wait(s=10)
    assert bench.bus.transfers - transfers <= 3 * 21


@pytest.mark.parametrize(("fault", "amount"), [("naks", 2), ("timeouts", 2), ("held_for", 9)])
def test_a_passing_fault_is_retried_and_a_held_sda_is_clocked_out(make, fault, amount):
    bench = make(sources=[1, 2])
    setattr(bench.bus, fault, amount)
    bench.sw.route(2)
    assert (shown(bench), bench.sw.state()["faults"]) == ([2, 2], [])


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_8x1"])
def test_a_flipped_bit_anywhere_in_a_command_is_mended(make, board):
    bench = make(board, [1, 4])
    for byte in range(30):
        for mask in (1, 4, 16):
            bench.bus.flip_in, bench.bus.flip_mask = byte, mask
            bench.sw.route(number := 4 if shown(bench)[0] == 1 else 1)
            bench.wait(ms=550)
            assert set(shown(bench)) == {number}


def test_a_command_that_fails_half_way_is_undone(make):
    bench = make("isl54100_8x1", [1, 5])
    bench.chip("b").deaf = True
    with pytest.raises(OSError, match='chip "b", ISL54100 at 0x31'):
        bench.sw.route(5)
    bench.chip("b").deaf = False
    bench.wait(ms=600)
    bench.soft_reset()
    assert (shown(bench), bench.sw.state()["outputs"][0]["mode"]) == ([1], "priority")


def test_a_chip_absent_at_boot_stops_no_other_and_is_picked_up_later(make):
    bench = make("isl54100_8x1", [1, 6], boot=False)
    bench.chip("a").power_off()
    for _ in range(2):
        bench.soft_reset()
        bench.wait(s=1)
        assert shown(bench) == [6]
        assert ['"a"' in text for text in bench.sw.state()["faults"]] == [True]
    bench.chip("a").power_on()
    bench.wait(s=1)
    assert (shown(bench), bench.sw.state()["faults"]) == ([1], [])


def test_one_dead_chip_of_a_crosspoint_leaves_the_other_output_switching(make):
    bench = make("isl54100_4x2", [2, 3])
    bench.chip("mux1").power_off()
    bench.plug(1)
    bench.wait(ms=70)
    assert shown(bench) == [None, 1]
    bench.sw.route(3, output=2)
    assert shown(bench) == [None, 3]


def test_a_cascade_falls_back_from_a_dead_chip(make):
    bench = make("tmds442_8x2", [1, 6])
    bench.chip("a").power_off()
    bench.wait(s=1.1)
    assert shown(bench) == [6, 6]


def test_a_silent_chip_that_is_driving_the_wire_is_never_fought(make):
    bench = make("isl54100_8x1", [1, 5])
    bench.chip("a").deaf = True
    for _ in range(2):
        bench.wait(s=3)
        with pytest.raises(OSError, match="may still be driving"):
            bench.sw.route(5)
        bench.soft_reset()
    assert shown(bench) == [1]


def test_the_watchdog_is_fed_only_by_a_poll_and_its_reset_is_logged(make):
    bench = make(sources=[2])
    bench.pico.loader.load("time").sleep(30)  # a long command
    assert bench.pico.watchdog_resets == 0
    bench.pico.timers.clear()
    bench.wait(s=9)
    bench.soft_reset()
    assert (bench.pico.watchdog_resets, shown(bench)) == (1, [2, 2])
    assert "the last hard reset was by the watchdog" in logged(bench)
    bench.power_cycle()
    assert not [text for text in logged(bench) if "watchdog" in text]


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda pico: pico.flash.write("tmdsmux/board.json", b'{"na'), "board description"),
        (lambda pico: pico.flash.write("tmdsmux/board.json", b"{}"), "KeyError"),
        (lambda pico: pico.installed.remove("tmdsmux.fronts.panel"), "tmdsmux.fronts.panel"),
        (lambda pico: pico.installed.clear(), "ImportError"),
    ],
)
def test_a_crash_at_boot_leaves_the_reason_and_no_reset_loop(bench, capsys, damage, reason):
    damage(bench.pico)
    bench.soft_reset()
    bench.wait(s=30)
    assert bench.pico.watchdog_resets == 0
    assert reason in capsys.readouterr().out and reason in bench.sw.state()["faults"][0]
    with pytest.raises(RuntimeError, match="did not start"):
        bench.sw.route(1)


@pytest.mark.parametrize(
    "habit",
    [
        lambda bench, turn: bench.sw.settings(debounce_ms=50 + turn % 2),
        lambda bench, turn: bench.sw.settings(poll_ms=999 + turn % 2),
        lambda bench, turn: bench.soft_reset(),
    ],
)
def test_nothing_done_more_often_than_a_poll_keeps_the_watchdog_hungry(bench, habit):
    bench.sw.settings(poll_ms=1000)
    for turn in range(20):
        habit(bench, turn)
        bench.wait(ms=700)
    assert bench.pico.watchdog_resets == 0


def test_a_callback_that_asks_for_an_edid_does_not_wait(make):
    bench, answers = make(sources=[1], displays=[]), []
    bench.sw.on_change(lambda event: event["output"] and answers.append(bench.sw.display(1)))
    bench.plug_display(1, 2)
    started_us = bench.clock.now_us
    bench.wait(ms=70)
    assert answers[0]["errors"] == ["the DDC bus is not free"]
    assert bench.clock.now_us - started_us < 100_000


def test_the_shortest_poll_leaves_time_for_the_repl(make):
    bench = make("isl54100_16x1")
    bench.sw.settings(poll_ms=1)
    assert [timer.period_us for timer in bench.pico.timers] == [5000]


def test_a_poll_that_can_never_work_does_not_reset_for_ever(make):
    bench = make(boot=False)
    bench.pico.machine.UART.any = None
    bench.soft_reset()
    bench.wait(s=20)
    assert bench.pico.watchdog_resets == 0
    assert "the poll failed" in bench.sw.state()["faults"][0]


@pytest.mark.parametrize("before_wrap_ms", [2330, 2400, 2500, 4000, 6500])
def test_every_timer_is_right_across_the_tick_wrap(make, before_wrap_ms):
    def story(wrap_ms):
        bench = make("isl54100_4x1", settle_ms=0)
        bench.sw.settings(standby_s=3, manual_fallback_s=1)
        bench.start_ticks_before_wrap(wrap_ms)
        bench.wait(s=2)
        bench.plug(2, lazy=True)
        bench.sw.route(1)
        bench.wait(s=1.5)
        bench.set_source(2, awake=False)
        bench.wait(s=8)
        return [(event["time_ms"], event["text"]) for event in bench.sw.events()]

    events = story(before_wrap_ms)
    assert events == story(1_000_000) and "standby" in events[-1][1]


@pytest.mark.parametrize("days", [6.3, 12.43, 31])
def test_it_works_after_a_long_time_of_nothing(make, days):
    bench = make("isl54100_4x1", [2])
    bench.skip(days=days)
    bench.plug(1)
    bench.wait(ms=40)
    assert shown(bench) == [2]
    bench.wait(ms=30)
    assert shown(bench) == [1]
    assert bench.sw.events()[-1]["time_ms"] == pytest.approx(bench.clock.now_us / 1000, abs=20)
    bench.unplug(1, 2)
    bench.skip(days=days)
    bench.plug(3)
    bench.wait(ms=150)
    assert shown(bench) == [3]


def test_a_new_board_description_after_a_reboot_is_no_watchdog_fault(make):
    """The boot ROM restarts by the watchdog's timer, and that stays in REASON."""
    bench = make(boot=False)
    bench.pico.halt(reason=1)
    bench.soft_reset()
    table = json.loads(bench.pico.flash.read("tmdsmux/board.json"))
    bench.pico.flash.write("tmdsmux/board.json", json.dumps(table | {"stamp": 1}).encode())
    bench.soft_reset()
    assert logged(bench)[0] == "start"


def test_a_pulse_that_a_fault_kept_from_the_chip_is_given_afterwards(make):
    bench = make("tmds442_4x1", [1], settle_ms=5000)
    bench.chip("mux").deaf = True
    bench.unplug_display(1)
    bench.wait(ms=70)
    bench.plug_display(1, edid=SMALL)
    bench.wait(s=4)
    bench.chip("mux").deaf = False
    bench.wait(s=2)
    assert bench.source(1).edid == SMALL


def test_a_soft_reset_leaves_the_ddc_of_a_source_that_has_only_just_come(make):
    bench = make("tmds442_dual_link")
    bench.plug(1, kind="one_try")
    bench.wait(ms=40)
    bench.soft_reset()
    bench.wait(ms=100)
    assert shown(bench) == [1]


def test_a_source_that_came_while_a_fault_kept_its_ddc_cut_is_told_to_read(make):
    bench = make("tmds442_dual_link")
    bench.sw.route(1)
    bench.chip("mux").deaf = True
    bench.wait(ms=100)
    bench.plug(1)
    bench.wait(s=2)
    bench.chip("mux").deaf = False
    bench.wait(s=2)
    assert bench.source(1).edid == bench.display(1).edid


def test_a_buffer_s_ddc_is_not_cut_in_a_transfer_that_a_deaf_switch_still_carries(make):
    bench = make("mixed_4x2", [3], displays=[2])
    bench.sw.input(3, needs_5v=False)
    bench.wait(s=3)
    bench.chip("mux").deaf = True
    bench.wait(ms=50)
    bench.source(3).use_ddc(500)
    bench.sw.replug(3)
    bench.wait(ms=50)
    assert bench.source(3).display is bench.display(2)


def test_noise_on_an_expander_does_not_lead_the_switch_to_join_two_displays(make):
    bench = make("isl54101_1x4", [1])
    for byte in range(40):
        bench.sw.main_display(4)
        bench.wait(ms=50)
        bench.bus.flip_in, bench.bus.flip_mask = byte, 1 << 1  # P01 enables display 2's DDC
        bench.sw.main_display(1)
        bench.bus.mend()
        bench.wait(ms=50)
        assert bench.source(1).display is bench.display(1)

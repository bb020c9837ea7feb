"""The smaller rules of what the switch makes of a wire, and of what it says about one."""

import pytest

from support import shown
from support.cec_stories import doctor, switched_on

MATRIX, ISL = "tmds442_managed", "isl54100_managed"


def wakes(bench):
    return [frame for frame in bench.cec(1).frames if frame.endswith("0:04")]


def following(make, sources, **settings):
    bench = switched_on(make, MATRIX, sources, follow=True, **settings)
    for number in sources:
        bench.sw.edid(number, "handover")
    bench.wait(s=3)
    return bench


def test_a_clock_that_returns_after_a_pulse_is_no_arrival_and_the_next_is(make):
    bench = switched_on(make, ISL, wake=True)
    bench.sw.edid(1, "display")
    bench.sw.settings(signal_loss_ms=100)
    bench.plug(1, kind="pc")
    bench.wait(s=7)
    bench.cec(1).frames.clear()
    bench.sw.replug(1)
    bench.wait(ms=50)
    bench.reboot(1, s=1)
    bench.wait(s=2)
    assert bench.display(1).source == 1 and not wakes(bench)
    bench.reboot(1, s=1)
    bench.wait(s=2)
    assert wakes(bench)


def test_a_wake_goes_on_while_its_source_has_no_clock_for_a_pulse(make):
    bench = switched_on(make, ISL, wake=True)
    bench.sw.settings(signal_loss_ms=100)
    bench.cec(1).television("slow_to_wake").turn_off()
    bench.plug(1, kind="pc")
    bench.wait(s=2)
    bench.sw.replug(1)
    bench.wait(ms=50)
    bench.reboot(1, s=0.5)
    bench.wait(s=8)
    assert bench.display(1).watching == 1


def test_one_touch_play_just_after_a_question_is_no_answer(make):
    bench = following(make, [1, 2], wake=True)
    bench.cec(1).television("slow_to_wake").turn_off()
    for frame in ("8f:85", "40:04", "4f:82:12:00"):
        bench.cec(1).send(frame)
    bench.wait(s=8)
    assert bench.display(1).watching == 2


def test_routing_information_moves_the_switch_unless_it_comes_from_behind_it(make):
    bench = following(make, [1, 2, 3])
    bench.cec(1).send("4f:82:12:00")
    bench.cec(1).send("4f:81:13:00")
    assert shown(bench)[0] == 2
    bench.cec(1).send("0f:81:13:00")
    assert shown(bench)[0] == 3
    event = [each for each in bench.sw.events() if each["kind"] == "route"][-1]
    assert event["cause"] == "cec" and "requested" in event["text"]


def test_when_cec_is_turned_on_the_television_is_taken_to_show_the_switch(make):
    bench = following(make, [1, 2])
    bench.cec(1).frames.clear()
    bench.unplug(1)
    bench.wait(s=2)
    assert [frame[-5:] for frame in bench.cec(1).frames if frame.startswith("ff:80")] == ["12:00"]


def test_with_select_it_gives_its_address_before_it_calls_itself_active(make):
    bench = switched_on(make, MATRIX, wake=True, select=True)
    bench.plug(1)
    bench.wait(s=3)
    assert [frame[:5] for frame in bench.cec(1).frames if frame[:2] == "ef"] == ["ef:84", "ef:82"]


@pytest.mark.parametrize(("wake", "select"), [(False, True), (True, True), (False, False)])
def test_the_doctor_says_when_select_does_nothing(make, capsys, wake, select):
    bench = switched_on(make, MATRIX, wake=wake, select=select, sleep_s=600)
    said = any("select does nothing" in line for line in doctor(bench, capsys))
    assert said == (select and not wake)


def test_a_source_does_not_keep_the_other_display_s_edid_once_its_store_is_back(make):
    bench = switched_on(make, MATRIX, [1], follow=True)
    bench.unplug_display(1)
    bench.store(1).deaf = True
    bench.sw.doctor()
    bench.wait(s=3)
    falls = bench.source(1).hpd_falls
    bench.wait(s=5)
    assert (bench.source(1).edid, bench.source(1).hpd_falls) == (bench.display(2).edid, falls)
    bench.store(1).deaf = False
    bench.wait(s=10)
    assert bench.source(1).edid == bench.store(1).edid


def test_a_source_that_was_given_up_is_shown_rather_than_nothing(make):
    bench = following(make, [1, 2])
    bench.cec(1).send("4f:82:11:00")
    bench.cec(1).send("40:9d:11:00")
    assert shown(bench)[0] == 2
    bench.unplug(2)
    bench.wait(s=1)
    assert shown(bench)[0] == 1


def test_the_monitor_spells_out_what_a_device_says(make):
    bench = switched_on(make, MATRIX, wake=True)
    bench.sw.cec_monitor()
    bench.cec(1).send("40:64:00:" + b'A ]\\"'.hex(":"))
    assert bench.sw.cec_monitor()[-1]["text"].endswith(r'"A ]\x5c\x22"')


def test_asking_whether_cec_is_busy_does_none_of_its_work(make):
    bench = switched_on(make, "tmds442_managed", [1, 2], follow=True)
    (service,) = [task for task in bench.sw._core.poller.tasks if hasattr(task, "televisions")]
    bench.sw.route(2)
    bench.clock.advance(600_000)  # past the wait before an announcement, with no poll
    assert service.busy() and service.busy() and not service.televisions[0].adapter.busy()
    bench.wait(ms=400)
    assert [frame for frame in bench.cec(1).frames if frame.startswith("ff:80")]
    assert not service.busy()

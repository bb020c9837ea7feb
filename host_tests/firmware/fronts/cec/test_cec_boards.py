"""CEC on boards of other shapes."""

import pytest

from support import activity, no_room_for, shown
from support.cec_stories import MANAGED, switched_on, with_cec


def test_each_output_has_its_own_display_to_wake(make):
    bench = switched_on(make, "tmds442_managed", wake=True, sleep_s=2, follow=True)
    bench.sw.route(2, 2)
    bench.plug(1)
    bench.wait(s=3)
    assert [bench.display(n).on for n in (1, 2)] == [True, False]
    bench.plug(2)
    bench.wait(s=3)
    bench.cec(2).send("4f:82:12:00")  # the inputs are not on that wire
    bench.wait(s=1)
    assert bench.display(2).on and shown(bench) == [1, 2]


def test_wake_and_sleep_need_no_edid_store(make, variant):
    bench = switched_on(make, with_cec(variant, "tmds442_4x2"), wake=True, sleep_s=2)
    assert not bench.display(1).on
    bench.plug(2)
    bench.wait(s=1)
    assert bench.display(1).on
    with pytest.raises(ValueError, match="EDID store"):
        bench.sw.cec(follow=True)
    with pytest.raises(ValueError, match="output 2 has no CEC"):
        bench.sw.cec_send("f0:36", output=2)


def test_cec_is_loaded_only_once_it_is_wanted(make):
    bench = switched_on(make, "isl54100_managed", wake=True)
    backup = bench.sw.backup()
    bench.sw.factory_reset()
    bench.soft_reset()
    assert "tmdsmux.drivers.cec" not in bench.pico.loader.modules
    bench.sw.restore(backup)
    bench.set_display(1, on=False)
    bench.plug(1)
    bench.wait(s=1)
    assert bench.display(1).on


def test_a_board_without_cec_says_so(bench):
    for use in (
        lambda: bench.sw.cec(wake=True),
        lambda: bench.sw.cec_send("f0"),
        lambda: bench.cec(1),
    ):
        with pytest.raises(ValueError, match="no CEC"):
            use()


def test_it_works_beside_the_video_generator(make, variant):
    bench = switched_on(make, with_cec(variant, "tmds442_slate"), wake=True, sleep_s=2)
    assert bench.pico.sys_hz == 252_000_000
    assert bench.display(1).source == "video" and not bench.display(1).on  # a slate is no source
    bench.plug(1)
    bench.wait(s=2)
    assert bench.display(1).on and not bench.cec(1).wire.damaged


def test_a_pc_that_wakes_is_a_new_source(make):
    bench = switched_on(make, "isl54100_managed", wake=True, sleep_s=5)
    bench.plug(1, kind="5v_while_off")
    for asleep_s in (10, 100):
        bench.wait(s=asleep_s)
        assert not bench.display(1).on
        bench.set_source(1, awake=True)
        bench.wait(s=30)
        assert bench.display(1).on
        bench.set_source(1, awake=False)


def test_it_follows_a_change_of_the_system_clock(make):
    bench = switched_on(make, "tmds442_managed", [1, 2], follow=True)
    bench.pico.machine.freq(48_000_000)
    bench.wait(ms=20)
    bench.cec(1).send("4f:82:12:00")
    bench.wait(s=1)
    assert bench.display(1).source == 2


def test_with_no_dma_channel_it_is_a_fault_until_there_is_one(make):
    bench = make("tmds442_managed")
    taken = [bench.pico.loader.load("rp2").DMA() for _ in range(12)]
    bench.sw.cec(wake=True)
    bench.plug(1)
    bench.wait(s=3)
    assert bench.display(1).source == 1 and "DMA channels" in bench.sw.state()["faults"][0]
    with pytest.raises(OSError, match="DMA channels"):
        bench.sw.cec_send("f0:36")
    for channel in taken:
        channel.close()
    bench.wait(s=6)
    assert not bench.sw.state()["faults"] and bench.sw.cec_send("f0:36")


def test_without_the_emulator_extra_it_boots_and_says_what_cec_needs(make, monkeypatch):
    monkeypatch.setattr("muxctl.sim.shims.pico._video_blocks", lambda: None)
    bench = make("tmds442_managed", [1])
    assert bench.display(1).source == 1 and not bench.sw.state()["faults"]
    with pytest.raises(Exception, match=r"tmdsmux\[emulator\]"):
        bench.sw.cec_send("f0:36")
    bench.sw.cec(wake=True)
    bench.wait(ms=100)
    assert "tmdsmux[emulator]" in bench.sw.state()["faults"][0]


def test_switching_goes_on_if_none_of_cec_can_be_loaded(make):
    bench = make("tmds442_managed", [2])
    bench.pico.installed.remove("tmdsmux.fronts.cec.front")
    bench.soft_reset()
    bench.wait(s=1)
    assert bench.display(1).source == 2 and "CEC did not start" in bench.sw.state()["faults"][0]


@pytest.mark.parametrize("name", [*MANAGED, "tmds442_4x2", "tmds442_slate"])
def test_a_soft_reset_with_no_display_moves_no_pin(make, variant, name):
    board = name if name in MANAGED else with_cec(variant, name)
    bench = switched_on(make, board, [1], wake=True, sleep_s=60, follow=name in MANAGED)
    bench.unplug_display(1)
    bench.wait(s=8)
    before = activity(bench)
    bench.soft_reset()
    bench.wait(s=2)
    assert activity(bench) == before


def test_cec_is_let_go_when_it_is_turned_off_and_works_again(make):
    bench = make("tmds442_managed", [1, 2])
    bench.wait(s=3)
    for _ in range(2):
        bench.sw.cec(wake=True, follow=True)
        bench.set_display(1, on=False)
        bench.cec(1).send("4f:82:12:00")
        bench.wait(s=2)
        assert bench.display(1).watching == 2
        bench.sw.cec(wake=False, follow=False)
        bench.wait(s=3)
        left = [name for name in bench.pico.loader.modules if ".cec." in name or "cec_" in name]
        assert left == ["tmdsmux.fronts.cec.front"]
        event = [event for event in bench.sw.events() if "Active Source" in event["text"]][-1]
        assert (event["what"], event["cause"]) == ("heard", "cec")


def test_with_no_room_for_the_errand_a_wake_is_still_sent(make, monkeypatch):
    bench = switched_on(make, "tmds442_managed", wake=True)
    bench.set_display(1, on=False)
    no_room_for(bench, monkeypatch, "tmdsmux.fronts.cec.errands")
    bench.plug(1)
    bench.wait(s=2)
    assert bench.display(1).watching == 1 and bench.cec(1).frames == ["f0:04"]

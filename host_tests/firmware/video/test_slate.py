"""The generator as part of the switch. test_video_signal.py has the signal itself."""

import pytest

from muxctl.sim.equipment.dvi.probe import SignalError
from support import shown


@pytest.fixture
def bench(make):
    return make("tmds442_slate", settle_ms=200)


def words(bench):
    return bench.sw.video._generator.slate


def test_the_slate_fills_in_and_gives_way(bench):
    assert shown(bench) == ["video", "video"]
    assert [output["input"] for output in bench.sw.state()["outputs"]] == [None, None]
    assert words(bench)[0] == "tmds442_slate" and "No input is live" in words(bench)[1]
    bench.plug(2)
    bench.wait(ms=70)
    assert shown(bench) == [2, 2]
    bench.sw.name(3, "Camera")
    bench.sw.route(3, output=2)
    assert shown(bench) == [2, "video"]
    lines = [" ".join(line.split()) for line in words(bench)[1]]
    assert {"Output 2 is set to input 3", "2 Input 2 live", "3 Camera unplugged"} <= set(lines)
    bench.sw.off(output=2)
    assert shown(bench) == [2, None]


def test_it_restarts_after_a_soft_reset_even_if_it_was_stopped(bench):
    bench.sw.video.stop()
    assert shown(bench) == [None, None] and bench.pico.video.in_use == (0, 0)
    bench.soft_reset()
    assert shown(bench) == ["video", "video"]


def test_a_pattern_can_be_put_on_one_output_over_a_live_source(bench):
    bench.plug(1)
    bench.wait(ms=70)
    bench.sw.video.show("bars", output=2)
    assert (shown(bench), bench.sw.video.pattern) == ([1, "video"], "bars")
    with pytest.raises(ValueError, match="bars, ramp, grid, slate, prbs7"):
        bench.sw.video.show("snow")
    assert (shown(bench), bench.sw.video.pattern) == ([1, "video"], "bars")
    bench.sw.auto()
    assert shown(bench) == [1, 1]


def test_only_a_board_with_video_is_overclocked_and_i2c_keeps_its_rate(bench, make):
    assert (bench.pico.sys_hz, make().pico.sys_hz) == (252_000_000, 125_000_000)
    assert bench.pico.sys_hz / bench.pico.i2c[0][2] == 400_000


def test_with_a_pio_in_use_there_is_a_clear_error_and_switching_goes_on(bench):
    bench.sw.video.stop()
    rp2 = bench.pico.loader.load("rp2")

    def program():
        for _ in range(30):
            nop()  # noqa: F821

    rp2.StateMachine(0, rp2.asm_pio()(program)).active(1)
    with pytest.raises(OSError, match="PIO"):
        bench.sw.video.show("bars")
    bench.plug(3)
    bench.wait(ms=70)
    assert shown(bench) == [3, 3]
    with pytest.raises(SignalError):
        bench.screenshot()


def test_video_that_cannot_start_is_a_fault_and_switching_goes_on(bench):
    bench.pico.installed.remove("tmdsmux.video.transmitter")
    bench.soft_reset()
    bench.plug(3)
    bench.wait(ms=70)
    assert shown(bench) == [3, 3] and "video did not start" in bench.sw.state()["faults"][0]
    with pytest.raises(ValueError, match="video did not start"):
        bench.sw.video.show("bars")


@pytest.mark.parametrize("view", ["canvas", "frame"])
@pytest.mark.parametrize("pattern", ["blank", "grid"])
def test_a_drawing_outlasts_standby(bench, pattern, view):
    bench.sw.video.show(pattern)
    getattr(bench.sw.video, view).pixel(10, 10, 1)
    bench.sw.settings(standby_s=1)
    bench.wait(s=2.5)
    assert shown(bench) == [None, None] and bench.pico.video.in_use == (0, 0)
    with pytest.raises(ValueError, match="pattern must be"):
        bench.sw.video.show("snow")
    getattr(bench.sw.video, view).pixel(20, 10, 1)
    bench.sw.on()
    assert shown(bench) == ["video", "video"]
    assert [getattr(bench.sw.video, view).pixel(x, 10) for x in (10, 15, 20)] == [1, 0, 1]
    bench.sw.video.show(pattern)
    assert getattr(bench.sw.video, view).pixel(10, 10) == 0

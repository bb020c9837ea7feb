"""What a program can do behind the firmware's back: use the second core, or move the clocks."""

import inspect

import pytest

from support import activity, shown

REFUSED = "sw works only in the main thread"


def test_every_command_is_refused_on_the_second_core(make):
    bench = make("tmds442_managed", [1, 2], settle_ms=500)
    sw, before = bench.pico.globals["sw"], (activity(bench), bench.sw.backup())
    for name, method in inspect.getmembers(type(sw), inspect.isfunction):
        if not name.startswith("_"):
            parameters = list(inspect.signature(method).parameters.values())[1:]
            needed = [
                1 for p in parameters if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD
            ]
            with pytest.raises(RuntimeError, match=REFUSED):
                bench.pico.on_second_core(lambda: method(sw, *needed))  # noqa: B023
    assert (activity(bench), bench.sw.backup()) == before


def test_a_thread_is_not_taken_for_the_callback_that_it_overlaps(make):
    bench, errors = make(sources=[1, 2]), []

    def meanwhile(_event):
        with pytest.raises(RuntimeError, match=REFUSED) as caught:
            bench.pico.on_second_core(lambda: bench.sw.route(2))
        errors.append(caught.value)

    bench.sw.on_change(meanwhile)
    bench.plug(3)
    bench.wait(ms=100)
    assert errors and shown(bench) == [1, 1]


def test_a_thread_may_draw_on_a_canvas_but_not_change_the_video(make):
    bench = make("tmds442_slate", settle_ms=100)
    video = bench.sw.video
    video.show("blank")
    canvas = video.canvas
    for command in (video.stop, lambda: video.show("bars"), lambda: video.frame):
        with pytest.raises(RuntimeError, match=REFUSED):
            bench.pico.on_second_core(command)
    bench.pico.on_second_core(lambda: canvas.pixel(1, 1, 3))
    assert (video.pattern, canvas.pixel(1, 1)) == ("blank", 3)


@pytest.mark.parametrize("change", ["lightsleep(100)", "freq(125_000_000, 125_000_000)"])
def test_the_control_port_follows_a_peripheral_clock_that_freq_does_not_tell_of(bench, change):
    reply = bench.send(b"Status1.\r")
    eval(change, dict(vars(bench.pico.machine)))
    assert (bench.pico.sys_hz, bench.pico.peri_hz) == (125_000_000, 125_000_000)
    bench.wait(ms=520)
    assert bench.send(b"Status1.\r") == reply != b""


@pytest.mark.parametrize("change", ["lightsleep(100)", "freq(125_000_000)"])
def test_video_reports_a_wrong_clock_and_resumes_with_the_right_one(make, change):
    bench = make("tmds442_slate", settle_ms=100)
    bench.sw.video.show("blank")
    bench.sw.video.canvas.pixel(10, 10, 5)
    eval(change, dict(vars(bench.pico.machine)))
    bench.wait(ms=30)
    (fault,) = bench.sw.state()["faults"]
    assert "252 MHz system clock, not 125" in fault and "machine.freq(252_000_000)" in fault
    assert shown(bench) == [None, None] and bench.pico.video.in_use == (0, 0)
    with pytest.raises(OSError, match="252 MHz"):
        bench.sw.video.show("bars")
    bench.pico.machine.freq(252_000_000)
    bench.wait(ms=30)
    assert (shown(bench), bench.sw.state()["faults"]) == (["video", "video"], [])
    assert bench.sw.video.canvas.pixel(10, 10) == 5

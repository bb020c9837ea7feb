"""A poll can run between any two lines of a command, and Ctrl-C can land in either."""

import sys
from contextlib import contextmanager

import pytest

from muxctl.resources import FIRMWARE
from support import in_sweep, shown


@contextmanager
def at_lines(action):
    """Call action(count) before each line of firmware that runs."""
    count = 0

    def trace(frame, event, _):
        nonlocal count
        if not frame.f_code.co_filename.startswith(str(FIRMWARE)):
            return None
        if event == "line":
            count += 1
            action(count)
        return trace

    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(None)


def ctrl_c_at(line, hits):
    def action(count):
        if count == line:
            hits.append(line)
            raise KeyboardInterrupt

    return at_lines(action)


@pytest.mark.parametrize("board", ["tmds442_4x2", "isl54100_8x1"])
def test_a_poll_between_every_two_lines_of_a_command(make, board):
    bench = make(board, [1, 2, 4])
    (timer,) = bench.pico.timers

    def poll(_):
        bench.clock.advance(100)
        bench.pico.call_back(timer)

    with at_lines(poll):
        bench.sw.route(4)
        bench.sw.name(2, "Two")
        bench.sw.doctor()
        state = bench.sw.state()
    assert (set(shown(bench)), state["faults"]) == ({4}, [])
    assert [port["live"] for port in state["inputs"][:4]] == [True, True, False, True]


@pytest.mark.parametrize(("board", "other"), [("tmds442_4x2", 4), in_sweep("isl54100_8x1", 6)])
def test_ctrl_c_at_any_line_of_a_command_leaves_the_old_route_or_the_new(make, board, other):
    bench = make(board, [1, other])
    bench.sw.settings(poll_ms=200)
    line, hits = 0, [0]
    while hits[-1] == line:
        line += 1
        before = shown(bench)[0]
        try:
            with ctrl_c_at(line, hits):
                bench.sw.route(other if before == 1 else 1)
        except KeyboardInterrupt:
            pass
        bench.wait(ms=200)
        number = bench.sw.state()["outputs"][0]["input"]
        assert set(shown(bench)) == {number}
        if line % 7 == 0:
            bench.wait(ms=600)
            bench.soft_reset()
            assert set(shown(bench)) == {number}
    assert line > 200 and bench.pico.watchdog_resets == 0


def test_a_poll_that_is_held_off_runs_when_the_command_ends(make):
    bench = make(sources=[2])
    bench.sw.settings(debounce_ms=0)
    bench.plug(1)

    def command():
        bench.wait(ms=30)
        assert shown(bench) == [2, 2]

    bench.sw._core.poller.exclusively(command)
    assert shown(bench) == [1, 1]


def test_ctrl_c_at_any_line_of_a_poll_loses_no_change(make):
    bench = make(sources=[4])
    bench.sw.settings(debounce_ms=0)
    (timer,) = bench.pico.timers
    line, hits, escaped = 0, [0], []
    while hits[-1] == line:
        line += 1
        plugged = bench.source(1).plugged
        (bench.unplug if plugged else bench.plug)(1)
        bench.clock.advance(3000)
        try:
            with ctrl_c_at(line, hits):
                bench.pico.call_back(timer)
        except KeyboardInterrupt:
            escaped.append(line)
        bench.wait(ms=20)
        assert shown(bench) == [4 if plugged else 1] * 2
    # A few lines are outside a try. On the Pico, USB is not served during a callback, so a Ctrl-C
    # is pending before it starts or not at all, and is raised at the first jump: that is inside.
    assert line > 400 and len(escaped) <= 8

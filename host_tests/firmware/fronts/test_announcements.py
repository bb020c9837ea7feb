import pytest

STATE = (
    b"01 Signal live.\r02 Signal live.\r03 Signal gone.\r04 Signal gone.\rAV: 01->01\rAV: 01->02\r"
    b"Preset.\r"
)


def heard(bench, ms=300):
    return bench.send(b"", wait_ms=ms)


@pytest.fixture
def bench(make):
    bench = make(sources=[1, 2])
    bench.sw.settings(announce=True, ir_line=False)
    assert heard(bench) == STATE
    return bench


def test_the_port_is_silent_by_default(make):
    bench = make(sources=[1, 2])
    bench.unplug(1)
    bench.press(1)
    assert heard(bench) == b""


def test_changes_of_signal_and_route_are_reported_whatever_their_cause(bench):
    bench.press(2)
    assert heard(bench) == b"AV: 02->02\r"
    bench.unplug(1)
    assert sorted(heard(bench).splitlines()) == [b"01 Signal gone.", b"AV: 02->01"]
    bench.sw.off(1)
    assert heard(bench) == b"AV:OFF->01\r"
    assert bench.send(b"3B1.") == b"AV:03->01\rAV: 03->01\r"
    bench.sw.name(1, "Laptop")
    assert heard(bench) == b""


def test_the_whole_state_follows_a_reset_and_nothing_follows_turning_it_off(bench):
    bench.power_cycle()
    assert heard(bench) == STATE
    bench.sw.settings(announce=False)
    bench.unplug(1)
    assert heard(bench) == b""


def test_a_slow_line_gets_whole_lines_and_no_backlog_and_holds_up_no_poll(bench):
    bench.sw.settings(baud=1200, ir_line=True)
    bench.open_port(baud=1200, stray=b"")
    bench.wait(ms=20)
    for _ in range(20):
        bench.pico.uart_send(b"Mode1.")
        for move, expected in ((bench.unplug, 2), (bench.plug, 1)):
            move(1)
            bench.wait(ms=90)
            assert bench.display(1).source == expected
    lines = heard(bench, 2000).replace(b"\r\n", b" ").splitlines()
    assert lines.count(b"01 Mode priority.") == 20 and heard(bench) == b""
    routes = {b"AV: 0%d->0%d IR: 0%d->0%d" % (i, o, i, o) for i in (1, 2) for o in (1, 2)}
    assert set(lines) <= routes | {b"01 Mode priority.", b"01 Signal live.", b"01 Signal gone."}
    assert [line for line in lines if line.endswith(b"->01")][-1].startswith(b"AV: 01")

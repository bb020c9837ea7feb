"""`muxctl selftest`, over the emulated Pico's serial port."""

import re

import pytest

from muxctl.emulator.bench import EmulatedBench
from support import load, muxctl, shown

pytestmark = pytest.mark.emulator

WORLD = (
    "(lambda os, machine: [sorted(globals()), machine.freq(), machine.mem32[0x40064000],"
    " {name: list(map(hash, open(name, 'rb'))) for name in os.listdir() if os.stat(name)[0] >> 15}"
    "])"
    "(__import__('os'), __import__('machine'))"
)
DMA_CHAN_ABORT = 0x5000_0444


def selftest(bench, *options):
    """The report's rows. The files, the clock and the REPL's names must be left as they were."""
    before = bench.value(WORLD)
    with bench.pico.serial_port() as port:
        done = muxctl("selftest", "--port", port, "--seconds", 0.1, "--writes", 1, *options)
    assert bench.value(WORLD) == before
    assert re.findall(r"^\[(\d)/5\] ", done.stderr, re.MULTILINE) == list("12345"), done.stderr
    rows = {line[:17].strip(): line[18:] for line in done.stdout.splitlines()[2:-1]}
    assert done.returncode == ("Problem" in rows)
    return rows


def test_a_bare_pico_has_no_pin_driven(image):
    bench = EmulatedBench(load("tmds442_4x2"), image, files={"selftest.tmp": b"mine"})
    pins = []
    bench.pico.on_pin(lambda *change: pins.append(change))
    rows = selftest(bench)
    # USB itself moves GP15's pull for a moment, for erratum RP2040-E5.
    assert {(pin, level) for pin, level, _ in pins} <= {(15, None)}
    assert rows["Problems"] == "none"
    assert rows["Jitter"].endswith("periods of 10.0 ms") and "not asked" in rows["Chips"]
    assert re.match(r"PIO stalled in 0 of 1 .* 0 of 1 .* 252 MHz", rows["Stand-in video"])


def test_a_stream_that_starves_during_a_flash_write_is_a_problem(image):
    bench = EmulatedBench(load("tmds442_4x2"), image, files={})
    bench.pico.on_flash(lambda _: bench.pico.mcu.write_uint32(DMA_CHAN_ABORT, 1))
    rows = selftest(bench)
    assert re.match(r"PIO stalled in 1 of 1 .* 0 of 1", rows["Stand-in video"])
    assert "ran out of data" in rows["Problem"]


def test_a_full_flash_is_a_problem_and_the_rest_still_runs(image):
    bench = EmulatedBench(load("tmds442_4x2"), image, files={"big": bytes(349 * 4088)})
    with bench.pico.serial_port() as port:
        done = muxctl("selftest", "--port", port, "--seconds", 0.05, "--no-overclock")
    assert done.returncode == 1 and "Timing saves failed: the flash is full" in done.stdout
    assert "Jitter" in done.stdout and "not run, for it needs 252 MHz" in done.stdout
    assert bench.value("__import__('os').listdir()") == ["big"]


def test_a_switch_goes_on_switching_and_its_poll_is_timed_rightly(image):
    bench = EmulatedBench(load("tmds442_4x2"), image, [1, 3])
    bench.run("sw.route(3)")
    bench.wait(ms=3000)
    costs_us = []
    for _ in range(3):  # one of these may hold a read-back
        busy_us = bench.pico.busy_us
        bench.wait(ms=100)
        costs_us.append((bench.pico.busy_us - busy_us) / 10)
    rates, start = set(), bench.bus.start
    bench.bus.start = lambda *arguments: rates.add(bench.pico.i2c_hz(0)) or start(*arguments)
    writes = bench.bus.writes
    rows = selftest(bench)
    assert int(rows["Poll"].split()[0]) == pytest.approx(min(costs_us), rel=0.25)
    assert rows["Doctor"].startswith('Chip "mux"') and rows["Problems"] == "none"
    assert (shown(bench), bench.bus.writes) == ([3, 3], writes) and max(rates) < 404e3


def test_a_chip_that_does_not_answer_is_a_problem(image):
    bench = EmulatedBench(load("tmds442_4x1"), image)
    bench.bus.mute = True
    assert 'chip "mux"' in selftest(bench, "--no-overclock")["Problem"]


def test_a_board_with_video_tries_its_own(image):
    bench = EmulatedBench(load("tmds442_slate"), image)
    bench.run("sw.video.stop()")
    bench.pico.on_flash(lambda _: setattr(bench.pico.mcu.pio[0], "fdebug", 1 << 24))  # TXSTALL
    assert re.match(r"PIO stalled in 1 of 1 .* 0 of 1 .* 252 MHz", selftest(bench)["Video"])
    assert bench.value("sw.video.pattern") is None


@pytest.mark.parametrize("command", ["sw.on()", "sw.off()"])
def test_a_dvi_sock_has_no_problem(image, command):
    bench = EmulatedBench(load("pico_dvi_sock"), image)
    bench.run(command)
    rows = selftest(bench)
    print(rows)
    assert rows["Problems"] == "none" and rows["Jitter"].endswith("periods of 10.0 ms")
    assert re.match(r"PIO stalled in 0 of 1 .* 0 of 1 .* 252 MHz", rows["Video"])

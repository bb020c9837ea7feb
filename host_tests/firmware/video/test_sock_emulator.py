"""A Pico with a DVI Sock, and what lightsleep() does to a Pico, on real MicroPython."""

import pytest

from muxctl.emulator.bench import EmulatedBench
from muxctl.sim.bench import Bench
from muxctl.sim.equipment.dvi.probe import Probe
from muxctl.sim.equipment.dvi.receiver import Receiver
from support import load, muxctl, shown
from support.video_rig import painted

pytestmark = pytest.mark.emulator

SOCK = "pico_dvi_sock"


def test_deployed_to_a_bare_pico_it_sends_an_exact_frame_with_no_fault(image):
    bench = EmulatedBench(load(SOCK), image, files={})
    bench.pico.boot()
    with bench.pico.serial_port() as port:
        deployed = muxctl("deploy", SOCK, "--port", port)
    assert "No faults." in deployed.stdout, deployed.stderr
    bench.wait(s=10)  # longer than the watchdog allows
    state = bench.value("sw.state()")
    assert (state["faults"], state["warnings"], bench.pico.resets) == ([], [], 0)

    frame = Receiver(Probe(bench.pico.mcu, bench.board.spec.video.pairs)).frame()
    assert bench.pico.sys_hz == 252e6
    assert (frame.horizontal, frame.vertical) == ((16, 96, 48, 640), (10, 2, 33, 480))
    assert frame.image.tobytes() == painted(Bench(load(SOCK)).sw.video.canvas)
    assert len(frame.image.getcolors()) == 5  # black, white, red, green and blue


def test_after_lightsleep_the_video_waits_for_its_clock(image):
    bench = EmulatedBench(load(SOCK), image)
    bench.run("import machine; machine.lightsleep(50)")
    bench.wait(ms=100)
    assert "not 125" in bench.value("sw.state()['faults']")[0] and shown(bench) == [None]
    bench.run("machine.freq(252_000_000)")
    bench.wait(ms=1000)
    assert (bench.value("sw.state()['faults']"), shown(bench)) == ([], ["video"])


def test_after_lightsleep_the_control_port_has_its_rate_again(image):
    bench = EmulatedBench(load("tmds442_4x2"), image)
    bench.run("import machine; machine.lightsleep(50)")
    bench.wait(ms=600)
    assert bench.pico.mcu.clocks.peri_ctrl >> 5 & 7 == 0  # it is on clk_sys now
    assert bench.pico.uart_baud == pytest.approx(9600, rel=0.01)

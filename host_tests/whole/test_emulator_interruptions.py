"""Ctrl-C, callbacks and the collector in the midst of things, on real MicroPython."""

from contextlib import suppress

import pytest

from muxctl.emulator.bench import EmulatedBench
from muxctl.emulator.pico import RemoteError
from support import load, shown

pytestmark = pytest.mark.emulator

# A second mount shares no cache with the first, so it reads what a reset would find.
PRELUDE = """
import gc, micropython, os, rp2, time, vfs
def route_on_flash():
    volume = vfs.VfsLfs2(rp2.Flash(), progsize=256)
    with volume.open('tmdsmux.routes', 'rb') as file:
        return file.read()[10]  # output 1's input, after the record's header and the mode
"""


@pytest.fixture
def bench(image):
    bench = EmulatedBench(load("tmds442_4x1"), image, [1, 2, 3, 4])
    bench.run(PRELUDE)
    return bench


def interrupt(bench, code, after_us):
    """Run code with a Ctrl-C on the way, and say whether that stopped it."""
    pico = bench.pico
    start = len(pico.serial_received)
    pico.start(code)
    pico.run_ms(after_us / 1000)
    pico.interrupt()
    pico.run_ms(1)
    with suppress(RemoteError):  # a Ctrl-C that came too late may still be pending
        bench.run("pass")
    return b"KeyboardInterrupt" in pico.serial_received[start:]


def test_ctrl_c_in_a_loop_of_file_operations_then_a_route_and_a_reset(bench):
    assert interrupt(bench, "any(open('/boot.py').close() for _ in range(99999))", 25_000)
    bench.run("sw.route(2)")
    bench.pico.hard_reset()
    state = bench.value("sw.state()")
    assert (shown(bench), state["outputs"][0]["mode"], state["faults"]) == ([2], "manual", [])


@pytest.mark.parametrize(
    "code",
    [
        "for _ in range(6): open('/boot.py').close(); os.listdir('/tmdsmux')",
        "for _ in range(6):\n with open('mine', 'wb') as f: f.write(bytes(700))\n"
        " os.rename('mine', 'old')",
        "sw.name(1, str(time.ticks_us()) + 'a')",
        "sw.route(1); sw.off(); sw.on()",
    ],
    ids=["reading", "writing", "a save", "commands"],
)
def test_after_ctrl_c_at_any_point_a_command_is_stored(bench, code):
    bench.wait(s=2)  # or the reading of the display's EDID would be timed too
    if "sw.route" not in code:
        # Most of the time would go on erases, and a Ctrl-C in one lands in the poll that waited.
        bench.pico.set_erase_ms(0)
    times_us = []
    for _ in range(4):  # one may meet a compaction of the directory
        start_us = bench.pico.now_us
        bench.run(code)
        times_us.append(bench.pico.now_us - start_us)
    whole_us, points, stopped = min(times_us), 20, 0
    for point in range(points):
        bench.wait(s=2 * code.count("sw."))  # or else it is a flood, whose saves are rationed
        stopped += interrupt(bench, code, whole_us * point / points)
        number = 2 + point % 3
        bench.run(f"sw.route({number})")
        assert bench.value("route_on_flash()") == number, point
        transfers = bench.bus.transfers
        bench.wait(ms=11)
        assert bench.bus.transfers > transfers, point
        assert bench.value("[gc.isenabled(), sw.state()['faults']]") == [True, []], point
    assert stopped >= points // 2
    bench.pico.hard_reset()
    assert bench.value("sw.state()['faults']") == [] and shown(bench) == [number]


def test_files_left_open_do_not_hang_the_file_system_under_busy_polls(bench):
    bench.run(
        "from machine import Timer\n"
        "def litter(_): bytearray(20_000)\n"  # so that collections start inside callbacks
        "busy = Timer(period=7, callback=litter)\nsw.settings(poll_ms=2)",
        timeout_ms=20_000,  # the timer leaves the command very little of the CPU
    )
    for turn in range(8):
        (bench.plug if turn % 2 else bench.unplug)(1)
        bench.run(f"open('log{turn % 2}', 'w').write('x' * 300); open('/boot.py').read(9)")
        bench.run("for _ in range(3):\n with open('mine', 'w') as f: f.write('y' * 900)")
    bench.run("busy.deinit(); sw.route(3)")
    assert bench.value("[route_on_flash(), len(open('mine').read())]") == [3, 900]
    assert bench.value("open('log0').read()") == "x" * 300  # so the collector did close them
    assert (bench.pico.resets, bench.value("sw.state()['faults']")) == (0, [])


def test_a_save_from_a_callback_in_the_middle_of_a_file_write_harms_neither(bench):
    bench.run(
        "def later(skip):\n global routed\n"
        " inside = not gc.isenabled()\n"  # as it is during a flash operation
        " if skip or not inside: return micropython.schedule(later, skip - inside)\n"
        " sw.route(2 + at % 3)\n routed = at"
    )
    for at in range(7):
        write = f"with open('mine', 'wb') as f: f.write(bytes([{at}]) * 9000)"
        bench.run("gc.collect()")  # the callback cannot, and with no room it raises MemoryError
        bench.run(f"at = {at}\nmicropython.schedule(later, at)\n{write}\nassert routed == at")
        bench.wait(ms=100)
        assert bench.value(f"open('mine', 'rb').read() == bytes([{at}]) * 9000")
        assert bench.value("route_on_flash()") == 2 + at % 3

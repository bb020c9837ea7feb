"""The built firmware on real MicroPython, with the models on its pins."""

import pytest

from muxctl.emulator.bench import EmulatedBench
from support import load
from support.cec_stories import with_cec

pytestmark = pytest.mark.emulator

FLASH_WRITES = """
for _ in range(4):
    gc.collect()
    with open("scratch", "wb") as file:
        file.write(bytes(5000))
"""
EVERY_COMMAND = (
    "for n in range(24): sw.store(f'preset {n}')",
    "sw.status(); sw.help(); sw.registers(); sw.cec_monitor(); sw.presets(); sw.display(1)",
    "sw.name(1, 'Console'); sw.input(4, auto=False); sw.edid(4, '720p'); sw.edid(1)",
    "sw.restore(sw.backup())",
)
ALLOCATED = """
_before = _after = 0
_before = gc.mem_alloc()
time.sleep_ms(1200)
_after = gc.mem_alloc()
print(_after - _before)
"""


def started(board, image, sources, settings, settle_s=0):
    bench = EmulatedBench(load(board), image, sources)
    bench.run(f"import gc, rp2, time; sw.cec({settings})", timeout_ms=20_000)
    bench.wait(s=settle_s)
    if settle_s:
        bench.wait_until_idle()
    assert bench.value("sw.state()['faults']") == []
    return bench


def free_heap(bench):
    return int(bench.run("import gc; gc.collect(); print(gc.mem_free())"))


def is_fitted(bench, kind):
    """Whether a new display of this kind gets as far as the stores."""
    writes = bench.store(1).writes
    bench.unplug_display(1)
    bench.wait(ms=200)
    bench.plug_display(1, kind=kind)
    for _ in range(100):  # the 10 s in which a picture is promised
        if bench.store(1).writes == writes:
            bench.wait(ms=100)
    return bench.store(1).writes > writes


@pytest.fixture
def bench(image, variant):
    """A board with no stores starts sooner."""
    return started(with_cec(variant, "tmds442_4x2"), image, [2], "wake=True, sleep_s=60", 1.5)


def test_a_managed_board_does_it_all_and_has_heap_left(image):
    bench = started("tmds442_managed", image, [2, 3], "wake=True, sleep_s=60, follow=True", 4)
    cec = bench.cec(1)
    assert bench.value("[sw.cec_send('f0:36'), sw.cec_send('f5:36')]") == [True, False]
    assert not bench.display(1).on
    cec.send("4f:82:13:00")
    bench.wait(ms=1500)
    assert bench.display(1).watching == 3 and "e0:04" in cec.frames
    assert "CEC: display 1 answers, and is on." in bench.run("sw.doctor()")
    assert cec.frames[-2:] == ["e0:8f", "0e:90:00"] and not cec.wire.damaged
    bench.run("sw.route(2)")
    bench.wait(ms=900)
    assert cec.frames[-1] == "ff:80:13:00:10:00"  # input 2 is in pass-through
    assert "Playback 1 to all: Active Source 1.3.0.0" in bench.run("sw.log()")

    assert is_fitted(bench, "4k") and bench.value("sw.state()['faults']") == []
    for command in EVERY_COMMAND:
        bench.run(command, timeout_ms=30_000)
    bench.wait(s=30)  # for the commands' code to be let go
    assert free_heap(bench) >= 42_000  # a program's 20 kB with asyncio, and room for the jobs
    bench.run("sw.route(3)")
    assert bench.display(1).source == 3


def test_collections_and_flash_writes_lose_no_frame_and_break_no_timing(bench):
    cec, flash = bench.cec(1), []
    bench.pico.on_flash(flash.append)
    bench.run("sw.cec_monitor(); sw.off()")
    cec.flood("4f:87:00:00:01", "40:47:41:42:43", ms=900)
    bench.run("sw.on()" + FLASH_WRITES, timeout_ms=20_000)
    during = list(cec.frames)
    bench.wait(ms=1500)
    assert flash.count("erase") >= 8
    assert len(during) >= 5 and "ee" in during and "e0:04" in cec.frames
    heard = [entry["frame"] for entry in bench.value("sw.cec_monitor()")]
    assert heard.count("ee") == 1 and cec.frames.count("ee") == 4  # a poll, and its retries
    assert [f for f in heard if f != "ee"] == [f for f in cec.frames if f != "ee"]
    assert not cec.wire.damaged

    bench.wait(s=1)  # for the collection that follows a spell of work
    assert bench.run(ALLOCATED) == "0\n"  # and an idle poll allocates nothing


def test_a_soft_reset_wakes_nothing_and_leaves_no_transfer_behind(bench):
    """After the reset, other channels are free first. MicroPython 1.24 leaves the old ones busy."""
    bench.run("sw.cec(False, 0); time.sleep_ms(50)")
    bench.run("_taken = [rp2.DMA() for _ in range(5)]; sw.cec(wake=True)")
    bench.set_display(1, on=False)
    bench.soft_reset()
    bench.wait(ms=300)
    assert bench.cec(1).frames == []
    assert bench.value("sw.cec_send('f0:04')") and bench.cec(1).frames == ["f0:04"]


def test_it_runs_on_pio0_if_something_has_part_of_pio1(image, variant):
    """As a Pico W's radio has, if it starts first. The emulator has no radio."""
    bench = EmulatedBench(load(with_cec(variant, "tmds442_4x2")), image, [2])
    bench.run("import rp2\n@rp2.asm_pio()\ndef idle(): nop()\nrp2.StateMachine(4, idle)")
    assert bench.value("sw.cec_send('f0:36')") and not bench.display(1).on
    bench.run("sw.cec(wake=True)")
    bench.plug(1)
    bench.wait(s=2)
    assert bench.display(1).watching == 1 and "0e:90:00" in bench.cec(1).frames
    assert [machine.enabled for machine in bench.pico.mcu.pio[0].machines].count(True) >= 1


def test_it_works_beside_video_at_252_mhz(image, variant):
    bench = started(with_cec(variant, "tmds442_slate"), image, [1], "wake=True")
    bench.unplug(1)  # only now, for running video slows the emulator
    while bench.display(1).source != "video" and bench.pico.now_us < 20e6:
        bench.wait(ms=5)
    assert bench.pico.sys_hz == 252e6 and bench.display(1).source == "video"
    assert bench.value("sw.cec_send('f0:36')") and not bench.display(1).on
    assert bench.cec(1).frames == ["f0:36"]
    bench.run("sw.route(2); sw.name(2, 'Player')")
    bench.soft_reset()
    status = bench.run("sw.status(); sw.log()")
    assert "Player" in status and "No faults." in status and free_heap(bench) > 10_000

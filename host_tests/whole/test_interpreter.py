"""The built firmware on the MicroPython interpreter, against the same chip models."""

import random

import pytest

from muxctl import build
from muxctl.resources import FIRMWARE
from support import BOARDS, LARGE, SMALL, load, shown
from support.remote_bench import FirmwareError, InterpreterBench

NO_VIDEO = [name for name in BOARDS if not load(name).spec.video]


@pytest.fixture
def start(tmp_path):
    benches = []

    def start(board, sources=(), files=None, **options):
        benches.append(InterpreterBench(load(board), tmp_path, sources, files, **options))
        if not files:
            benches[-1].boot()
        return benches[-1]

    yield start
    for bench in benches:
        bench.close()
        bench.check()


def test_every_module_imports(start):
    files = {p.relative_to(FIRMWARE).as_posix(): p.read_bytes() for p in FIRMWARE.rglob("*.py")}
    bench = start("tmds442_4x2", files=files, heap_kb=2000)  # room to compile the source
    names = {name for board in BOARDS for name in build.module_names(load(board))}
    for name in sorted(names - {"tmdsmux.video.encoder"}):  # Thumb: the emulator tests import it
        assert (
            bench.run(f"import sys\nprint(__import__({name!r}, None, None, '_').__name__)")
            == name + "\n"
        )
        bench.forget_modules()


@pytest.mark.parametrize("board", NO_VIDEO)
def test_it_switches_and_an_idle_poll_allocates_nothing(start, board):
    last = len(load(board).spec.inputs)
    bench = start(board, [last])
    bench.run("sw.priority()\nsw.settings(manual_fallback_s=99)\nsw.on_change(len)")
    bench.wait(ms=100)
    assert set(shown(bench)) == {last}
    bench.plug(1, lazy=True)
    bench.wait(s=3)
    assert set(shown(bench)) == {1}
    # Each tick samples once. One that met a MemoryError would sample again, or be cut short.
    locked = (
        "def idle():\n core = sw._core\n count = [0]\n sample = core.sense.sample\n"
        " def counted():\n  count[0] += 1\n  return sample()\n"
        # The poller's attribute is found by its value, because a compact build renames it.
        " (name,) = [k for k, v in core.poller.__dict__.items() if v == sample]\n"
        " setattr(core.poller, name, counted)\n"
        " def failed(_=None):\n  count[0] -= 9\n core.cut_short = core.router.check = failed\n"
        " micropython.heap_lock()\n time.sleep_ms(2000)\n micropython.heap_unlock()\n"
        " setattr(core.poller, name, sample)\n return count[0]\n"
    )
    bench.run(locked)
    assert bench.value("idle()") == 200
    bench.unplug(1, last)
    bench.run("sw.route(1)")
    bench.wait(s=2)
    assert bench.value("idle()") == 200  # with the standby and fallback timers running
    bench.plug(last)
    assert bench.value("idle()") < 200  # and a change does allocate, so the lock is real


def test_commands_storage_and_the_fronts(start, tmp_path):
    bench = start("tmds442_4x2", [1, 2, 3])
    bench.plug_display(1, edid=LARGE)
    bench.plug_display(2, edid=SMALL)
    bench.run(
        "sw.name(3, 'Télé \"📺\"\\n\\x1b!')\nsw.route('TÉLÉ \"📺\"\\n\\x1b!', 2)\nsw.store('Été')"
    )
    bench.run("sw.auto('distinct', 1)\nsw.priority(3, 2)\nsw.signal(output=1, de_emphasis_db=3)")
    assert shown(bench) == [2, 3]
    assert (
        bench.send(b"1b2.Status2.x.\r")
        == b"AV:01->02\rAV: 01->02\r\nIR: 01->02\rError: unknown command\r"
    )
    bench.press(2)
    assert shown(bench) == [3, 2]
    with pytest.raises(FirmwareError, match="ValueError: input must be 1 to 4"):
        bench.run("sw.route(7)")
    backup = bench.value("sw.backup()")
    bench.run("sw.factory_reset()")
    bench.run(f"sw.restore({backup!r})\nsw.recall('éTÉ')")
    bench.boot()
    assert (bench.value("sw.backup()")["names"], shown(bench)) == (backup["names"], [1, 3])
    bench.run("import os\nos.mkdir('work')\nos.chdir('work')")  # as mpremote mount does
    printed = bench.run("sw.status()\nsw.log()\nsw.doctor()\nsw.registers()\nsw.help()\nprint(sw)")
    for words in (r'Télé "📺"\x0a\x1b!', "prefers 3840x2160 at 297 MHz", "0:00:00.0", "main_sink"):
        assert words in printed
    assert bench.value("sw.display(2)")["raw"] == SMALL.hex()


def test_a_file_that_a_user_leaves_open_is_written_when_it_is_collected(start):
    bench = start("tmds442_4x1", [1])
    bench.run("for n in range(5):\n open('mine%d' % n, 'w').write('kept')")
    bench.run("gc.collect()")
    assert bench.value("open('mine0').read()") == "kept"


def test_neither_the_guard_nor_a_quiet_tick_starts_a_collection(start):
    """Inside littlefs, one would close files that were left open, and corrupt its list of them."""
    bench = start("tmds442_4x1", [1])
    bench.run(
        "def collects(call):\n gc.collect()\n for _ in range(50):\n  bytearray(100)\n"
        " before = gc.mem_alloc()\n gc.threshold(16)\n call()\n gc.threshold(-1)\n"
        " return gc.mem_alloc() < before\n"
        "file = open('mine', 'wb')\nfile.write(bytes(600))"
    )
    bench.wait(ms=3700)
    assert not bench.value("collects(file.close)")
    assert not bench.value("collects(lambda: sw._core.poller._tick(None))")
    assert bench.value("collects(list)")


def test_diagnostics_and_faults(start):
    bench = start("isl54100_4x2", [1])
    bench.plug(2, content="prbs7", cable_m=25)
    assert bench.value("sw.link_test(2, 0.2)")["ber"] > 1e-8
    assert bench.value("sw.tune(2, 0.05)") == pytest.approx(12.2)
    bench.run("sw.pattern('high', 2)")
    assert bench.display(2).signal.content == "high"
    bench.bus.shorted = True
    with pytest.raises(
        FirmwareError, match=r'ChipError: chip "mux.", ISL54100 at 0x3.: the bus timed'
    ):
        bench.run("sw.route(2)")
    bench.bus.mend()
    bench.chip("mux1").brown_out()
    bench.wait(s=1)
    assert (shown(bench), bench.value("sw.state()['faults']")) == ([1, 1], [])


@pytest.mark.sweep
def test_memory_is_flat_from_1000_to_10000_events(start):
    bench, rng, used = start("tmds442_4x2"), random.Random(0), {}
    bench.run("sw.settings(debounce_ms=10)\nsw.on_change(len)\nsw.store('a')\nsw.state()")
    commands = ["route({n})", "auto('last')", "auto('hold', 2)", "priority({n})", "off(1)"]
    commands += ["name({n}, 'Name{n}')", "recall('a')", "replug({n})"]
    for count in range(1, 10_001):
        number, kind = rng.randint(1, 4), rng.random()
        if kind < 0.6:
            (bench.unplug if bench.source(number).plugged else bench.plug)(number)
        elif kind < 0.62:
            (bench.unplug_display if bench.display(2).plugged else bench.plug_display)(2)
        elif kind < 0.64:
            bench.chip("mux").brown_out()
        elif kind < 0.66:
            bench.bus.naks = 4
        else:
            bench.run(f"try:\n sw.{rng.choice(commands).format(n=number)}\nexcept OSError:\n pass")
        bench.wait(ms=10)
        if count % 1000 == 0:
            # Measure in one state: display 2's EDID is known, and the settings file is up to date.
            bench.bus.naks = 0
            bench.plug_display(2)
            bench.wait(s=1)
            bench.run("sw.settings(poll_ms=1000)")
            bench.wait(s=600)
            bench.run("sw.settings(poll_ms=10)\nsw.store('b')\nsw.delete('b')")
            bench.wait(ms=100)
            used[count] = int(bench.run("gc.collect()\nprint(gc.mem_alloc())"))
    print(used)
    assert max(used.values()) - used[1000] < 1500  # the texts in the log vary in length

"""Upgrading, and restarting a user's program, on real MicroPython with the real mpremote."""

import io
import json
import os
import pickle
import random
import subprocess
import sys
import tarfile

import pytest

from muxctl import build
from muxctl.board import heap
from muxctl.deploy.installer import Installer
from muxctl.emulator.bench import EmulatedBench
from support import ROOT, load, mpremote, shown
from support.served import in_process

pytestmark = pytest.mark.emulator

RELEASE_1_2_0 = "7c1d1cc"
ON_A_PICO_W = ("fault_led = 25", 'module = "pico_w"\n#')
BUILD = """\
import pickle, sys
from muxctl import board, build
sys.stdout.buffer.write(pickle.dumps(build.files(board.load(sys.argv[1]))))
"""


@pytest.fixture
def built_by_1_2_0(tmp_path):
    """The device's files for a board file, as that release's own muxctl builds them."""
    command = ["git", "archive", RELEASE_1_2_0, "firmware", "tools", "boards"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"release 1.2.0 is not here: it needs git, and commit {RELEASE_1_2_0}")
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(tmp_path / "old", filter="data")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "old/tools")}

    def built(board_file):
        command = [sys.executable, "-c", BUILD, board_file]
        return pickle.loads(subprocess.check_output(command, env=environment))

    return built


def files_on(bench):
    bench.run(
        "import os\ndef walk(top):\n for name, kind, *_ in os.ilistdir(top + '/'):\n"
        "  yield from walk(top + '/' + name) if kind == 0x4000 else [(top + '/' + name)[1:]]"
    )
    return set(bench.value("list(walk(''))"))


def user_files(kb):
    return {f"mine/{n}": random.Random(n).randbytes(10_240) for n in range(kb // 10)}


@pytest.mark.parametrize("beside", ["100 kB", "a staged copy"])
def test_a_pico_w_with_1_2_0_is_upgraded_twice(pico_w_image, variant, built_by_1_2_0, beside):
    board_file = variant("tmds442_4x2", *ON_A_PICO_W)
    old, mine = built_by_1_2_0(board_file), user_files(100 if beside == "100 kB" else 0)
    staged = {f"tmdsmux.new/{name}": old[name] for name in list(old)[: 0 if mine else 62]}
    bench = EmulatedBench(load(board_file), pico_w_image, [1, 3], old | mine | staged)
    bench.pico.boot()
    bench.run("sw.name(3, 'Télé')\nsw.route(3, 2)\nsw.store('Film')\nsw.settings(standby_s=99)")
    bench.wait(s=3)
    before = bench.value("sw.backup()")
    assert bench.value("sw.state()['version']") == "1.2.0" and before["format"] == 3
    falls = []
    with bench.pico.serial_port() as port:
        for _ in range(2):
            done = in_process("deploy", board_file, "--port", port)
            assert "No faults." in done.stdout, done
            with bench.pico.paused():
                bench.wait(s=3)
                falls.append([source.hpd_falls for source in bench.circuit.sources.values()])
        after = json.loads(
            mpremote(port, "exec", "import json; print(json.dumps(sw.backup()))").stdout
        )
    for key in ("names", "outputs", "presets"):
        assert after[key] == before[key]
    assert before["settings"].items() <= after["settings"].items()
    assert (shown(bench), bench.pico.resets) == ([1, 3], 0)
    # A new route table makes the firmware forget which EDID each source holds, so it may pulse HPD.
    assert max(falls[0]) <= 1 and falls[1] == falls[0]
    bench.run("sw.store('Still storing')")
    held = {name for name in files_on(bench) if "/" in name or not name.startswith("tmdsmux.")}
    assert held == {*build.files(bench.board), *mine}


def test_a_power_cut_in_a_tight_upgrade_is_mended(pico_w_image, variant, monkeypatch):
    board_file = variant("tmds442_4x1", *ON_A_PICO_W)
    new = build.files(load(board_file))
    old = {name: content + b"\n" for name, content in new.items()}
    bench = EmulatedBench(load(board_file), pico_w_image, [1, 4], old | user_files(200))
    bench.pico.boot()
    bench.run("sw.route(4)")
    bench.wait(s=3)
    write, written = Installer.write, []

    def write_until_the_cut(installer, path, content):
        written.append(write(installer, path, content))
        if len(written) == 20:
            with bench.pico.paused():
                bench.pico.hard_reset()
            installer._remote.transport.serial.close()

    with monkeypatch.context() as patched, bench.pico.serial_port() as port:
        patched.setattr(Installer, "write", write_until_the_cut)
        assert "connection was lost" in in_process("deploy", board_file, "--port", port).stderr
    bench.wait(s=10)
    assert "did not start" in bench.run("sw.status()")
    with bench.pico.serial_port() as port:
        assert "manual" in in_process("deploy", board_file, "--port", port).stdout
    assert (shown(bench), bench.pico.resets) == ([4], 0)


# Each part notes its calls in a list that outlives a restart. A callback may not print.
PROJECT = {
    "main.py": """\
import asyncio
from machine import Timer
import helper

calls = sw.__dict__.get("calls", [])
sw.calls = calls

async def beat(note=calls.append, word=helper.WORD):
    while True:
        note(word)
        await asyncio.sleep_ms(500)

async def main():
    asyncio.create_task(beat())
    hidden = Timer(period=500, callback=lambda _, note=calls.append: note("local timer"))
    while True:
        await asyncio.sleep_ms(100)
        if "now" in calls:
            sw.route(9)

timer = Timer(period=500, callback=lambda _, note=calls.append: note("global timer"))
sw.on_change(lambda event: event["what"] == "live" and calls.append("callback"))
asyncio.run(main())
""",
    "lib/helper.py": "WORD = open('data/word.txt').read()\nballast = bytearray(10_000)\n",
    "data/word.txt": "task",
}
RESTARTED = "main.py was stopped for this command, and has been restarted.\n"


def test_a_project_is_deployed_and_runs_on_once_only_after_each_command(image, tmp_path):
    board = "tmds442_slate"
    for name, text in PROJECT.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    bench = EmulatedBench(load(board), image, [1])
    bench.pico.boot()
    with bench.pico.serial_port() as port:
        done = in_process("deploy", board, "--main", tmp_path, "--port", port)
    assert done.stderr == "main.py has been started.\n", done
    for started_by in ("muxctl", "MicroPython"):
        if started_by == "MicroPython":
            bench.pico.hard_reset()
        bench.wait(s=10)
        reboots = bench.pico.serial_received.count(b"soft reboot")
        with bench.pico.serial_port() as port:
            log = json.loads(in_process("log", "--json", "--port", port).stdout)
            for _ in range(3):
                with bench.pico.paused():
                    bench.wait(s=1)
                done = in_process("status", "--port", port)
                assert "No faults." in done.stdout and done.stderr == RESTARTED, done
        bench.wait(s=1)
        bench.plug(2)
        bench.wait(s=3)
        bench.pico.interrupt()
        bench.wait(ms=100)
        calls = bench.value("calls")
        assert sorted(calls[-6:]) == sorted(2 * ["global timer", "local timer", "task"])
        assert calls.count("callback") == 1
        assert bench.value("sw.events()")[: len(log)] == log
        assert bench.pico.serial_received.count(b"soft reboot") == reboots  # which blinks video
        bench.unplug(2)
    assert bench.pico.resets == 0


def test_the_fullest_board_has_room_to_restart_the_program_that_the_budget_allows(image):
    board = load("tmds442_managed")
    files = build.files(board)
    take = f"__taken = bytearray(gc.mem_alloc() + gc.mem_free() - {heap.size(board.spec)})"
    files["boot.py"] = f"import gc\n{take}\n".encode() + files["boot.py"]
    files["main.py"] = b"import asyncio, time\nheld = bytearray(20_000)\ntime.sleep(999)"
    bench = EmulatedBench(board, image, [1], files)
    bench.wait(s=12)
    with bench.pico.serial_port() as port:
        for command in ("doctor", "display", "status", "status"):
            assert in_process(command, "--port", port).stderr == RESTARTED
            with bench.pico.paused():
                bench.wait(ms=700)


def test_a_program_that_raises_is_reported_by_deploy_and_then_by_status(image, tmp_path):
    (tmp_path / "main.py").write_text("import helper")
    (tmp_path / "helper.py").write_text("\n1 / 0")
    bench = EmulatedBench(load("tmds442_4x1"), image, [1])
    bench.pico.boot()
    with bench.pico.serial_port() as port:
        done = in_process("deploy", "tmds442_4x1", "--main", tmp_path, "--port", port)
        assert "ended with an error" in done.stderr and "ZeroDivisionError" in done.stderr
        status = in_process("status", "--port", port)
    assert "Fault: main.py ended with an error: ZeroDivisionError" in status.stdout
    assert 'File "helper.py", line 2' in status.stdout and not status.stderr


def test_ctrl_c_is_sent_again_if_a_poll_swallows_it(image):
    """The program makes one poll last until a Ctrl-C lands in it."""
    main = b"""\
import time
sw.on_change(lambda event: sw._core.poller.interruptions or time.sleep(7))
sw.route(2)
while True:
    time.sleep(1)
"""
    board = load("tmds442_4x1")
    bench = EmulatedBench(board, image, [1, 2], build.files(board) | {"main.py": main})
    bench.wait(s=4)
    with bench.pico.serial_port() as port:
        assert in_process("lock", "--port", port).stderr == RESTARTED
    bench.wait(s=1)
    for _ in range(3):  # a poll may swallow the test's own Ctrl-C too
        bench.pico.interrupt()
        bench.wait(ms=13)
    assert bench.value("sw._core.poller.interruptions")

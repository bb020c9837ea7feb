"""A command stops a running main.py, and gives the Pico back to it afterwards."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from muxctl import foreground
from muxctl.sim.bench.realtime import real_time
from support import logged
from support.served import served

LOOPING = """\
import time
from machine import Timer
import helper
sw.on_change(lambda event: None)
timer = Timer(period=50, callback=lambda _: None)
helper.runs += 1
while True:
    time.sleep_ms(20)
"""
RESTARTED = "main.py was stopped for this command, and has been restarted.\n"


@pytest.fixture
def start(make, tmp_path):
    benches = []

    def start(text=LOOPING):
        (tmp_path / "main.py").write_text(text)
        (tmp_path / "helper.py").write_text("runs = 0")
        benches.append(make("tmds442_4x1", [1, 2], 200, main=tmp_path))
        return benches[-1]

    yield start
    for bench in benches:
        bench.close()


def test_it_runs_afresh_after_any_command_with_nothing_doubled_and_the_log_kept(start):
    bench = start()
    log, timers, switch = logged(bench), len(bench.pico.timers), bench.main.globals["sw"]
    with served(bench) as run:
        status = run("status")
        assert "No faults." in status.stdout and status.stderr == RESTARTED
        assert run("route", 9).stderr.startswith(RESTARTED + "input must be")
    bench.wait(ms=100)
    assert bench.main.running and bench.main.globals["helper"].runs == 1
    assert (len(bench.pico.timers), len(switch._core.log.listeners)) == (timers, 1)
    assert bench.main.globals["sw"] is switch and logged(bench)[: len(log)] == log


def test_one_that_has_ended_with_a_callback_is_left_alone(start):
    bench = start("heard = []\nsw.on_change(heard.append)")
    heard = bench.main.globals["heard"]
    with served(bench) as run:
        assert (run("route", 2).stderr, run("status").stderr) == ("", "")
    assert bench.main.globals["heard"] is heard and heard


def test_ctrl_c_is_sent_again_and_a_program_that_catches_it_is_restarted_too(start):
    bench = start(
        "import time\nfor n in range(2):\n try: time.sleep(99)\n except KeyboardInterrupt: pass"
    )
    with served(bench) as run:
        assert run("lock").stderr == RESTARTED
    bench.wait(ms=10)
    assert bench.main.running and bench.main.globals["n"] == 0


def test_a_soft_reset_restarts_it_if_nothing_gentler_can(start):
    bench = start("import time\ndel sw\ntime.sleep(99)")
    with served(bench) as run:
        assert run("lock").stderr.startswith("main.py has been restarted, with a soft reset.")
    assert bench.main.running


def test_one_that_never_stops_is_named_as_a_cause(start, monkeypatch):
    monkeypatch.setattr(foreground, "PATIENCE_S", 0.1)
    bench = start("import time\nwhile True:\n try: time.sleep(99)\n except BaseException: pass")
    with served(bench) as run:
        assert "catches KeyboardInterrupt" in run("status").stderr
    assert bench.main.running


@pytest.mark.parametrize("command", ["status", "doctor"])
def test_an_error_is_a_fault_once_muxctl_has_started_the_program(start, command):
    bench = start("import time\ntime.sleep(30)\nsw.route(9)")
    with served(bench) as run:
        run("lock")
        bench.skip(s=31)
        done = run(command)
    assert "Fault: main.py ended with an error: ValueError" in done.stdout and not done.stderr
    assert '(File "main.py", line 3, in <module>)' in done.stdout


@pytest.mark.parametrize("command", ["status", "doctor"])
def test_a_program_that_has_gone_since_the_reset_is_pointed_out(start, command):
    with served(start("sw.route(9)")) as run:
        assert run(command).stderr.startswith("main.py is not running")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_watch_says_that_the_program_waits_and_restarts_it_however_it_ends(start, tmp_path, ending):
    bench, port = start(), tmp_path / ".usb"
    command = [Path(sys.executable).with_name("muxctl"), "watch", "--port", port]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with real_time(bench, usb=port), subprocess.Popen(command, **pipes) as watch:
        assert "stopped until this command ends" in watch.stderr.readline()
        watch.stdout.readline()
        watch.send_signal(ending)
        assert watch.communicate()[1] == RESTARTED
    assert bench.main.running

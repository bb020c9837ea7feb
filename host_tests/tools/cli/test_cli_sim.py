"""`muxctl sim` as a process with serial ports, and its prompt."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import serial

from muxctl.sim.bench.prompt import completions
from muxctl.sim.bench.repl import Repl
from support import mpremote, muxctl

BIN = Path(sys.executable).parent


def heed_ctrl_c():
    """A test run that a shell has put in the background ignores it, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def running(*arguments, **options):
    command = [BIN / "muxctl", *map(str, arguments)]
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True} | options
    with subprocess.Popen(command, preexec_fn=heed_ctrl_c, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def read_until(process, text):
    assert any(text in line for line in process.stdout)


def test_muxctl_mpremote_and_the_control_port_share_one_simulator(tmp_path):
    usb, uart = tmp_path / "usb", tmp_path / "uart"
    (tmp_path / "mine").write_text("the host's")
    with running("sim", "--port", usb, "--control-port", uart, cwd=tmp_path) as sim:
        read_until(sim, "muxctl status --port")
        assert muxctl("route", 3, env=os.environ | {"MUXCTL_PORT": str(usb)}).returncode == 0
        assert mpremote(usb, "eval", "bench.display(1).source").stdout.strip() == "3"
        with serial.Serial(str(uart), timeout=30) as line:
            line.write(b"2B1.\r")
            assert line.read_until(b"\r") == b"AV:02->01\r"
        mpremote(usb, "rm", "mine")  # its files are the simulated flash's
        assert "exists already" in muxctl("sim", "--port", usb).stderr
        assert usb.stat().st_mode & 0o777 == 0o600
    assert sim.returncode == 0 and [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_ctrl_c_in_muxctl_stops_a_link_test_on_the_switch(tmp_path):
    usb = tmp_path / "usb"
    with running("sim", "isl54100_4x1", "--port", usb) as sim:
        read_until(sim, "muxctl status --port")
        mpremote(usb, "exec", "bench.plug(4, content='prbs7'); bench.wait(s=2)")
        with running("tune", 4, "--seconds", 10, "--port", usb) as tune:
            read_until(tune, " dB ")
            tune.send_signal(signal.SIGINT)
            assert tune.wait() == 130
        # Ask the REPL directly: muxctl and mpremote both start with a Ctrl-C of their own.
        with serial.Serial(str(usb), timeout=30) as line:
            line.write(b"\x01")  # Ctrl-A, which only an idle REPL answers
            assert line.readline().strip().startswith(b"raw REPL")


def test_what_the_port_cannot_do_is_refused(tmp_path):
    usb, program = tmp_path / "usb", tmp_path / "main.py"
    program.write_text("print(1)")
    with running("sim", "tmds442_4x1", "--port", usb) as sim:
        read_until(sim, "muxctl status --port")
        copied = mpremote(usb, "cp", program, ":main.py")
        assert copied.returncode and "start it with --main" in copied.stdout + copied.stderr
        assert "main.py" not in mpremote(usb, "eval", "__import__('os').listdir()").stdout
        refused = muxctl("selftest", "--port", usb)
        assert refused.returncode == 1 and refused.stderr.startswith("that port is muxctl sim")


def test_a_program_runs_beside_the_prompt_and_its_error_is_the_exit_status(tmp_path):
    program = tmp_path / "mine.py"
    program.write_text(
        "import time\nturns = 0\nwhile 1 / (5 - turns):\n time.sleep(1)\n turns += 1"
    )
    lines = "bench.wait(ms=500)\nprint('turns', turns)\n"
    done = muxctl("sim", "--main", program, stdin=lines)
    assert done.returncode == 0 and done.stdout.endswith("turns 2\n")
    done = muxctl("sim", "--main", program, stdin="bench.wait(s=4)\n")
    assert done.returncode == 1 and 'File "main.py", line 3' in done.stdout


def test_history_outlives_the_session(tmp_path):
    def session(typed):
        ours, theirs = os.openpty()
        home = {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path), "TERM": "xterm"}
        with running(
            "sim", "tmds442_4x1", stdin=theirs, stdout=theirs, env=os.environ | home
        ) as sim:
            for keys in (typed, b"\x04"):
                seen = b""
                while not seen.endswith(b">>> "):
                    seen += os.read(ours, 4096)
                os.write(ours, keys)
                yield seen
            assert sim.wait() == 0
        os.close(ours), os.close(theirs)

    assert b"\n42" in list(session(b"41 + bench.display(1).sourc\t\r"))[1]
    assert b"\n42" in list(session(b"\x1b[A\r"))[1]


@pytest.mark.parametrize(
    ("before", "word", "expected"),
    [
        ("", "sw.rou", ["sw.route("]),
        ("print(", "benc", ["bench"]),
        ("", "min", ["min(", "mine"]),
        ('bench.chip("mux")', ".brown", [".brown_out()"]),
        ("bench.display(9)", ".s", []),
        ("bench.power_cycle()", ".s", []),
        ("", "", ["    "]),
    ],
)
def test_completion(bench, before, word, expected):
    repl = Repl(bench)
    repl.run_lines(["mine = 1"])
    assert completions(repl.locals, before, word) == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("help()", "help(bench)"),
        ("help", "help(bench)"),
        ("help(sw)", "sw.route("),
        ("help(bench)", "bench.unplug("),
        ("help(bench.wait)", "wait(ms=0, s=0)\nLet simulated time pass."),
        ("help(len)", "number of items"),
    ],
)
def test_help(bench, capsys, line, expected):
    Repl(bench).run_lines([line])
    assert expected in capsys.readouterr().out


def test_a_traceback_quotes_the_users_lines_and_no_others(bench, capsys):
    Repl(bench).run_lines(["# mine", "def go(n):", "    sw.route(n)", "", "go(9)", "1 +"])
    printed = capsys.readouterr().err.splitlines()
    assert printed[:5] == [
        "Traceback (most recent call last):",
        '  File "<sim>", line 5, in <module>',
        "    go(9)",
        '  File "<sim>", line 3, in go',
        "    sw.route(n)",
    ]
    assert printed[5].startswith("ValueError: input must be")
    assert printed[6:8] == ['  File "<sim>", line 6', "    1 +"]

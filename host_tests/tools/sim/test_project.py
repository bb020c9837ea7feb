"""A program of several files, run from the simulated flash, with devices of its own."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from muxctl.errors import UserError
from muxctl.sim.bench.repl import Repl
from support import BOARDS, SWITCHES, muxctl, shown


@pytest.fixture
def project(tmp_path):
    def project(main, files=()):
        for name, text in {"main.py": main, **dict(files)}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(textwrap.dedent(text).lstrip())
        return tmp_path

    return project


@pytest.fixture
def run(make, project):
    benches = []

    def run(main, files=(), board="tmds442_4x2", ms=20):
        benches.append(make(board, [1] * (board in SWITCHES), ms, main=project(main, files)))
        return benches[-1]

    yield run
    for bench in benches:
        bench.close()


ROUTES = {
    "helper.py": "import json\ndef wanted():\n    return json.load(open('data/in.json'))['input']",
    "data/in.json": '{"input": 3}',
}


def test_a_helper_reads_a_data_file(run):
    bench = run("import helper\nchosen = helper.wanted()\nsw.route(chosen, 2)", ROUTES)
    bench.plug(3)
    bench.wait(s=1)
    assert shown(bench) == [1, 3] and bench.main.globals["chosen"] == 3


def test_muxctl_sim_takes_the_folder(project):
    folder = project("import helper\nsw.route(helper.wanted(), 2)", ROUTES)
    typed = "from helper import wanted\nbench.display(2).source, wanted()\n"
    done = muxctl("sim", "--main", folder, stdin=typed)
    assert done.returncode == 0 and done.stdout.endswith("(3, 3)\n")


def test_modules_are_found_where_micropython_finds_them(run, tmp_path, capsys):
    says = "print(__name__, {!r})".format
    files = {name: says(name) for name in ("both.py", "lib/both.py", "lib/oled.py", "heapq.py")}
    files |= {name: says(name) for name in ("math.py", "pkg.py", "bare/mod.py", "extra/far.py")}
    files |= {"pkg/__init__.py": "from . import one", "pkg/one.py": "from .sub.two import X"}
    files |= {"pkg/sub/two.py": "from ..three import X", "pkg/three.py": "X = 3\nY = _Z = 4"}
    files |= {"ping.py": "import pong\nprint('ping')", "pong.py": "import ping\nprint('pong')"}
    files |= {"broken.py": "print('again')\n1 / 0"}
    main = """
        import sys
        sys.path[:] = ["", ".frozen", "lib"]
        import both, oled, both, heapq, math, pkg, bare.mod, ping
        import pkg.sub.two as two
        from pkg.three import *
        print(pkg.one.X, two.X, Y, "_Z" in globals(), "oled" in sys.modules, pkg.one.__name__)
        for name in ("far", "pkg.none", "oled.none", "broken", "broken"):
            try:
                __import__(name)
            except Exception as error:
                print(name, type(error).__name__)
        sys.path.append("extra")
        import far
    """
    bench = run(main, files)
    command = [Path(sys.executable).with_name("micropython"), "main.py"]
    real = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert capsys.readouterr().out == real.stdout and not bench.main.error
    assert "far extra/far.py" in real.stdout


def test_lib_is_searched_after_the_frozen_modules(run):
    bench = run("import asyncio, oled", {"lib/asyncio.py": "1 / 0", "lib/oled.py": ""})
    assert bench.main.globals["oled"].__file__ == "/lib/oled.py"


def test_a_loop_in_a_module_takes_time_and_a_reset_imports_the_module_again(run, capsys):
    bench = run("import spin", {"spin.py": "print('imported')\nwhile True: pass"})
    bench.soft_reset()
    bench.wait(ms=5)
    assert bench.main.running and capsys.readouterr().out == "imported\n" * 2


@pytest.mark.parametrize(
    ("name", "text", "printed"),
    [
        ("lib/helper.py", "1 / 0", '"/lib/helper.py", line 1, in <module>\nZeroDivisionError'),
        ("helper.py", "pass\nif sw", '"helper.py", line 2\nSyntaxError: invalid syntax'),
        ("helper.py", "sw.off()", "NameError"),
        ("helper.py", "from . import x", "ImportError: can't perform relative import"),
        ("helper.mpy", "M", "ImportError: helper.mpy: .mpy files are not simulated"),
    ],
)
def test_an_error_in_a_module_is_shown_as_on_a_pico(run, capsys, name, text, printed):
    assert run("import helper", {name: text}).main.error
    out = capsys.readouterr().out
    assert '"main.py", line 1, in <module>\n' in out and printed in out


def test_what_it_writes_outlasts_a_power_cycle_and_stays_out_of_the_folder(run, tmp_path):
    main = """
        import os
        with open("data/boots.txt", "a", encoding="utf-8") as file:
            file.write("x")
        seen = open("/data/boots.txt").read(), list(os.ilistdir("data")), os.stat("data")[0]
    """
    bench = run(main, {"data/boots.txt": ""})
    bench.power_cycle()
    bench.wait(ms=20)
    assert bench.main.globals["seen"] == ("xx", [("boots.txt", 0x8000, 0, 2)], 0x4000)
    assert (tmp_path / "data/boots.txt").read_text() == ""


def test_the_prompt_shares_the_modules_of_the_program(run, capsys):
    bench = run("import helper\nhelper.count += 1", {"helper.py": "count = 6"})
    Repl(bench).run_lines(["from helper import count", "count"])
    assert capsys.readouterr().out == "7\n"


def test_a_folder_that_cannot_fit_is_refused(run):
    with pytest.raises(UserError, match="flash"):
        run("pass", {"big.txt": "x" * 1_500_000})


@pytest.mark.parametrize("board", BOARDS)
def test_framebuf_imports_on_every_board(run, board):
    main = "import framebuf as f\nb = bytearray(1)\nf.FrameBuffer(b, 1, 8, f.MONO_VLSB).fill(1)"
    assert run(main, board=board, ms=5).main.globals["b"] == b"\xff"


class Recorder:
    def __init__(self):
        self.heard = []

    def write(self, data):
        self.heard.append(data)

    def read(self):
        return b"to " + self.heard[-1]


@pytest.mark.parametrize(
    ("bus", "pins"),
    [
        ("I2C(0, sda=Pin(4), scl=Pin(5))", {}),
        ("I2C(1, sda=Pin(26), scl=Pin(27), freq=1_000_000)", {"sda": 26, "scl": 27}),
        ("SoftI2C(sda=Pin(3), scl=Pin(26))", {"sda": 3, "scl": 26}),
    ],
)
def test_a_device_of_the_tests_own_gets_whole_transfers(run, bus, pins):
    main = f"""
        from machine import I2C, Pin, SoftI2C
        i2c = {bus}
        found = i2c.scan()
        i2c.writevto(0x3C, [b"\\x40", memoryview(bytearray(b"pixels"))])
        i2c.writeto_mem(0x3C, 0x0102, b"!", addrsize=16)
        reply = i2c.readfrom_mem(0x3C, ord("R"), 5)
    """
    bench, device = run(main, board="tmds442_4x1", ms=0), Recorder()
    bench.add_i2c_device(0x3C, device, **pins)
    bench.wait(s=1)
    assert device.heard == [b"\x40pixels", b"\x01\x02!", b"R"]
    assert bench.main.globals["reply"] == b"to R\xff" and 0x3C in bench.main.globals["found"]
    assert shown(bench) == [1] and not bench.sw.state()["faults"]


@pytest.mark.parametrize(
    ("address", "device", "pins", "refusal"),
    [
        (0x2C, Recorder(), {}, "0x2c is taken"),
        (0x80, Recorder(), {}, "address must be"),
        (0x3C, object(), {}, "must have write"),
        (0x3C, Recorder(), {"sda": 18}, "two spare GPIOs"),
        (0x3C, Recorder(), {"sda": 18, "scl": 19}, "GP18 is not spare"),
    ],
)
def test_a_device_that_cannot_be_added_is_refused(bench, address, device, pins, refusal):
    with pytest.raises(ValueError, match=refusal):
        bench.add_i2c_device(address, device, **pins)

"""What the simulator cannot show: muxctl's side of the wire against real MicroPython."""

import json

import pytest

from muxctl.emulator.bench import EmulatedBench
from muxctl.remote import connect
from support import load, shown
from support.served import in_process

pytestmark = pytest.mark.emulator


@pytest.fixture
def bench(image):
    bench = EmulatedBench(load("isl54100_4x1"), image, [1, 2])
    bench.pico.boot()
    bench.wait(ms=100)
    return bench


def test_values_cross_unchanged_and_leave_no_names_behind(bench):
    values = [bytes(range(256)), "é'\"\\\n\x04\x1e\u202e📺", {"a": [None, True, -3, 5.75]}]
    bench.run("class Echo:\n def back(self, *a, **k): return [list(a), k]\nsw.echo = Echo()")
    before = bench.value("sorted(globals())")
    with bench.pico.serial_port() as port, connect(port) as remote:
        answer = remote.call("echo.back", *values, data=values[0])
    assert answer == [values, {"data": values[0]}]
    assert bench.value("sorted(globals())") == before


def test_keywords_progress_and_errors(bench):
    bench.set_source(2, content="prbs7")
    with bench.pico.serial_port() as port:

        def run(*words):
            return in_process(*words, "--port", port)

        assert run("signal", "-i", 2, "equalizer_db=5.8").stdout == "equalizer_db=5.8\n"
        assert run("priority", 2, "-o", 1).returncode == 0
        tested = run("link-test", 2, "--seconds", 0.05, "--json")
        assert json.loads(tested.stdout)["errors"] == [0, 0, 0] and "below" in tested.stderr
        assert run("settings", "poll_ms=0").stderr.startswith("poll_ms must be a whole number")
        assert run("video", "bars").stderr.startswith("this board has no video")
    assert shown(bench) == [2]


def test_deploy_needs_another_board_named_and_keeps_the_main_that_it_replaces(bench, tmp_path):
    bench.run("with open('/main.py', 'w') as file: file.write('old = 1')")
    (tmp_path / "mine.py").write_text("sw.route(2)\r\n", "utf-8-sig")
    with bench.pico.serial_port() as port:
        refused = in_process("deploy", "--port", port, "--main", tmp_path / "mine.py")
        assert refused.returncode == 1 and bench.board.spec.name in refused.stderr
        done = in_process("deploy", "isl54100_4x1", "--port", port, "--main", tmp_path / "mine.py")
    assert "kept as main.py.kept1" in done.stdout, done
    bench.wait(s=3)
    assert shown(bench) == [2]
    assert bench.value("open('/main.py.kept1').read()") == "old = 1"


def test_deploy_over_running_firmware_keeps_every_file_beside_the_package(bench):
    bench.run("sw.route(2)\nsw.name(2, 'Mine')")
    bench.run("with open('/tmdsmux.json.bad1', 'w') as file: file.write('kept')")
    bench.wait(s=2)
    listing = "sorted(__import__('os').listdir())"
    before = bench.value(listing)
    with bench.pico.serial_port() as port:
        deployed = in_process("deploy", "isl54100_4x1", "--port", port)
    assert "No faults." in deployed.stdout, deployed
    assert set(before) <= set(bench.value(listing)) and "tmdsmux.new" not in bench.value(listing)
    assert (shown(bench), bench.pico.resets) == ([2], 0)
    bench.check()

import json
import os
import subprocess
from types import SimpleNamespace

import pytest
import serial
from PIL import Image

from muxctl import build, deploy, remote
from muxctl.errors import UserError
from muxctl.resources import FIRMWARE
from support import LARGE, ROOT, load, muxctl


def sim(script, *arguments):
    result = muxctl("sim", *arguments, stdin=script)
    return result.returncode, result.stdout.partition("No faults.\n")[2].splitlines(), result.stderr


def test_sim_shows_the_status_falls_back_and_routes():
    script = "bench.unplug(1)\nbench.display(1).source\nsw.route(3)\nbench.display(2).source\n"
    assert sim(script) == (0, ["2", "3"], "")


def test_a_script_that_waits_has_the_time_to_itself():
    script = "bench.unplug(1)\nbench.wait(ms=30)\nprint(bench.display(1).source)\n"
    assert sim(script)[1] == ["None"]


def test_piped_blocks_need_no_blank_line_and_sw_outlives_a_reset():
    script = (
        "import json, machine\r\nfor n in (2, 3):\n    sw.route(n)\n\n    bench.power_cycle()\n"
        "try:\n    sw.route(\n9)\nexcept ValueError:\n    print('refused')\n"
        "print(sw.state()['outputs'][0]['input'], machine.freq())\nif True:\n    print('end')"
    )
    assert sim(script) == (0, ["refused", "3 125000000", "end"], "")


@pytest.mark.parametrize("line", ["sw.route(9)", "1 +", "assert False", "print(("])
def test_a_line_that_raises_makes_the_exit_status_1(line):
    code, _, complaint = sim(f"{line}\n")
    assert code == 1 and "Error" in complaint


def test_build_writes_exactly_the_files_for_the_device(tmp_path):
    folder = tmp_path / "build" / "tmds442_4x1" / "fs"
    folder.mkdir(parents=True)
    (folder / "stale.mpy").touch()
    assert muxctl("build", "--board", "tmds442_4x1", cwd=tmp_path).returncode == 0
    found = {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }
    assert found == build.files(load("tmds442_4x1"))
    assert {name for name in found if not name.endswith(".mpy")} == {
        "boot.py",
        "tmdsmux/board.json",
        "tmdsmux/help.txt",
        "tmdsmux/shape.json",
        "tmdsmux/storage/guard.py",  # native code, which the Pico compiles for itself
    }
    assert found["tmdsmux/core/choose/policy.mpy"][:2] == b"M\x06"


def test_each_optional_file_that_the_build_names_exists():
    patterns = build.optional_files(load("tmds442_4x1"))
    assert [each for each in patterns if not any(FIRMWARE.glob(f"tmdsmux/{each}.*"))] == []


def test_the_versions_agree(bench):
    version = bench.sw.state()["version"]
    assert muxctl("--version").stdout == f"muxctl {version}\n"
    assert json.loads((FIRMWARE / "package.json").read_text())["version"] == version


def test_the_mip_package_lists_the_drivers_and_they_need_nothing_else(bare):
    urls = json.loads((FIRMWARE / "package.json").read_text())["urls"]
    drivers = sorted((FIRMWARE / "tmdsmux" / "drivers").glob("*.py"))
    paths = [FIRMWARE / "tmdsmux" / "__init__.py", *drivers]
    assert urls == [[path.relative_to(FIRMWARE).as_posix()] * 2 for path in paths]
    bench = bare("tmds442_4x2")
    bench.pico.installed.clear()
    bench.pico.installed.update(
        ["tmdsmux", "tmdsmux.drivers", *(f"tmdsmux.drivers.{p.stem}" for p in drivers)]
    )
    assert all(bench.driver(path.stem) for path in drivers[1:])


def test_edid(tmp_path):
    (tmp_path / "dump.txt").write_text("EDID:\n" + LARGE.hex().upper())
    assert json.loads(muxctl("edid", tmp_path / "dump.txt", "--json").stdout)["width"] == 3840
    assert "3840x2160 at 30" in muxctl("edid", "-", stdin=LARGE.hex()).stdout


@pytest.mark.parametrize(
    ("ports", "advice"),
    [
        ([], "no board found: plug in"),
        (["/dev/ttyACM0", "/dev/ttyACM1"], "2 boards found .* --port"),
    ],
)
def test_no_board_or_two(monkeypatch, ports, advice):
    attached = [SimpleNamespace(device=port, vid=0x2E8A, pid=5) for port in ports]
    attached.append(SimpleNamespace(device="/dev/ttyUSB0", vid=0x0403, pid=0x6001))
    monkeypatch.setattr(remote.list_ports, "comports", lambda: attached)
    with pytest.raises(UserError, match=advice):
        remote.find_port(None)
    del attached[:-1]
    attached.append(SimpleNamespace(device="only", vid=0x2E8A, pid=5))
    assert remote.find_port(None) == "only"


@pytest.mark.parametrize(
    ("version", "machine", "advice"),
    [
        ([1, 23, 0], "Pico with RP2040", "has MicroPython 1.23.0 and needs 1.24"),
        ([1, 26, 0], "Pico2 with RP2350", "needs an RP2040"),
    ],
)
def test_a_micropython_that_will_not_do(version, machine, advice):
    answer = SimpleNamespace(run=lambda _: json.dumps([version, machine, 4870]))
    with pytest.raises(UserError, match=advice):
        deploy.deploy(answer, {})


@pytest.mark.parametrize(
    "command", [["deploy"], ["status"], ["route", "1"], ["auto"], ["log"], ["watch"]]
)
def test_a_missing_port_is_one_line(tmp_path, command):
    result = muxctl(*command, "--port", tmp_path / "tty")
    assert (result.returncode, result.stderr) == (
        1,
        f"{tmp_path}/tty: no such port; is the board plugged in?\n",
    )


def test_a_busy_port_and_one_that_is_unplugged_are_one_line():
    ours, theirs = os.openpty()
    port = os.ttyname(theirs)
    with serial.Serial(port, exclusive=True):
        busy = muxctl("status", "--port", port)
    with subprocess.Popen([*busy.args], stderr=subprocess.PIPE, text=True) as running:
        os.read(ours, 1)
        os.close(ours)
        lost = running.stderr.read()
    os.close(theirs)
    assert (busy.returncode, running.returncode) == (1, 1)
    assert ["is busy" in line for line in busy.stderr.splitlines()] == [True]
    assert ["connection was lost" in line for line in lost.splitlines()] == [True]


@pytest.mark.whole_frame
def test_the_screenshot_in_the_readme_is_what_the_pins_carry(tmp_path):
    assert muxctl("screenshot", tmp_path / "slate.png").returncode == 0
    taken, shipped = (Image.open(folder / "slate.png") for folder in (tmp_path, ROOT / "docs"))
    assert taken.size == (640, 480) and taken.tobytes() == shipped.tobytes()


def test_a_build_cannot_go_to_standard_output(tmp_path):
    refused = muxctl("build", "--out", "-", cwd=tmp_path)
    assert refused.returncode == 1 and "needs a folder" in refused.stderr
    assert not list(tmp_path.iterdir())

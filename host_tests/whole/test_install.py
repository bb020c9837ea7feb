"""The package, installed away from the checkout and with no extras."""

import json
import os
import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_main_job_works(tmp_path, source):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    options = {"cwd": tmp_path, "env": environment, "text": True}

    def run(*command, stdin="", check=True):
        result = subprocess.run(command, input=stdin, capture_output=True, check=False, **options)
        assert result.returncode == 0 or not check, result.stderr
        return result.stdout + result.stderr

    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        (package,) = tmp_path.glob("dist/*.whl")
    elif not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    run(sys.executable, "-m", "venv", "env")
    run("env/bin/pip", "install", package)
    listing = run("env/bin/pip", "list", "--format=freeze").lower()
    installed = {line.partition("==")[0] for line in listing.splitlines()}
    assert "tmdsmux" in installed
    assert not installed & {"pytest", "rp2040py", "hypothesis"}

    muxctl, version = "env/bin/muxctl", run("env/bin/muxctl", "--version").split()[1]
    printed = run(muxctl, "sim", stdin="sw.route(3)\nbench.display(1)")
    assert f"tmdsmux {version} on tmds442_4x2" in printed and "source=3" in printed
    assert "165 MHz" in run(muxctl, "check", "isl54100_8x1")
    run(muxctl, "build", "--board", "tmds442_slate")
    assert (tmp_path / "build/tmds442_slate/fs/tmdsmux/video/transmitter.mpy").is_file()
    for needs_extra in (["sim", "--board", "tmds442_slate"], ["bench", "--image", "x.uf2"]):
        assert "tmdsmux[emulator]" in run(muxctl, *needs_extra, check=False)

    # A managed board of the user's own, from a new file to a picture, driven from a shell.
    run(muxctl, "new", "mine.toml", "--like", "tmds442_managed")
    run(muxctl, "check", "mine.toml")
    assert "graph" in run(muxctl, "diagram", "mine.toml")
    run(muxctl, "build", "mine.toml")
    assert (tmp_path / "build/mine/fs/tmdsmux/stores/offers.mpy").is_file()
    serve = [muxctl, "sim", "mine.toml", "--port", "usb"]
    with subprocess.Popen(
        serve, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, **options
    ) as sim:
        try:
            assert any("muxctl status --port" in line for line in sim.stdout)
            environment["MUXCTL_PORT"] = "usb"
            run(muxctl, "name", "3", "Laptop")
            run(muxctl, "input-edid", "laptop", "720p", "--out", "offered.bin")
            run(muxctl, "route", "laptop", "--output", "2")
            seen = "bench.wait(s=3); print(bench.display(2).source, bench.source(3).edid.hex())"
            printed = run("env/bin/mpremote", "connect", "usb", "resume", "exec", seen)
            assert printed.split() == ["3", (tmp_path / "offered.bin").read_bytes().hex()]
            assert json.loads(run(muxctl, "status", "--json"))["faults"] == []
            assert "wake=true" in run(muxctl, "cec", "wake=true")
            # CEC runs on the emulator's PIO.
            assert "tmdsmux[emulator]" in run(muxctl, "doctor", check=False)
        finally:
            sim.terminate()
    assert "1280x720" in run(muxctl, "edid", "offered.bin", "--fit", "165")

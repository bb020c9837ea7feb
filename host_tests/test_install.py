"""The package, installed away from the checkout and with no extras."""

import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_sim_check_and_build_work(tmp_path, source):
    def run(*command, stdin="", check=True):
        options = {"cwd": tmp_path, "input": stdin, "capture_output": True, "text": True}
        result = subprocess.run(command, check=False, **options)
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
    assert (tmp_path / "build/tmds442_slate/fs/tmdsmux/video/link.mpy").is_file()
    for needs_extra in (["sim", "--board", "tmds442_slate"], ["bench", "--image", "x.uf2"]):
        assert "tmdsmux[emulator]" in run(muxctl, *needs_extra, check=False)

"""What muxctl does with a user's program, and for a control system."""

import json
from types import SimpleNamespace

import pytest

from muxctl import build, deploy
from muxctl.errors import UserError
from support.served import in_process, served


def test_build_takes_a_program_as_micropython_needs_it(tmp_path):
    (tmp_path / "mine.py").write_bytes("sw.name(1, 'Télé')\r\n".encode("utf-16"))
    words = ["build", "isl54101_extender", "--out", tmp_path, "--force", "--main"]
    assert "Wrote" in in_process(*words, tmp_path / "mine.py").stdout
    built = tmp_path / "isl54101_extender/fs/main.py"
    assert "keep the program elsewhere" in in_process(*words, built).stderr
    assert built.read_bytes() == "sw.name(1, 'Télé')\n".encode()


@pytest.mark.parametrize("command", ["build", "deploy"])
def test_a_program_that_cannot_compile_is_refused_first(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("pass\nif sw\n")
    assert in_process(command, "--main", "mine.py").stderr == "mine.py: line 2: invalid syntax\n"


@pytest.mark.parametrize(
    ("held", "refusal"),
    [
        (b'{"name": "Desk"}', 'holds the board "Desk"'),
        (b'{"na', "name cannot be read"),
        (b'{"name": "Default"}', "went on"),
        (None, "went on"),
    ],
)
def test_the_default_board_does_not_replace_another(held, refusal):
    def soft_reset():
        raise UserError("went on")

    remote = SimpleNamespace(
        run=lambda _: json.dumps([[1, 28, 0], "Pico with RP2040", 4870]),
        transport=SimpleNamespace(fs_exists=lambda _: held, fs_readfile=lambda _, **__: held),
        soft_reset=soft_reset,
    )
    with pytest.raises(UserError, match=refusal):
        deploy.deploy(remote, {build.TABLE: b'{"name": "Default"}'}, named=False)
    with pytest.raises(UserError, match="went on"):
        deploy.deploy(remote, {build.TABLE: b'{"name": "Default"}'})


def test_a_mode_in_any_letter_case(bench):
    with served(bench) as run:
        assert run("auto", "HOLD").returncode == 0
    assert bench.sw.state()["outputs"][0]["mode"] == "hold"

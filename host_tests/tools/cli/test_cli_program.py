"""What muxctl does with a user's program, and for a control system."""

import pytest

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


def test_build_takes_a_folder_and_leaves_out_its_own_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "main.py").write_text("import helper")
    (tmp_path / "helper.py").write_text("")
    assert "give the whole folder" in in_process("build", "--main", "main.py").stderr
    for _ in range(2):
        assert in_process("build", "--main", ".").returncode == 0
    built = {path.name for path in (tmp_path / "build/tmds442_4x2/fs").iterdir()}
    assert built == {"boot.py", "helper.py", "main.py", "tmdsmux"}


@pytest.mark.parametrize("command", ["build", "deploy", "sim"])
def test_a_folder_that_cannot_fit_is_refused_first(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    for name in ("main.py", *map(str, range(250))):  # only 150 kB, but a block for each
        (tmp_path / name).write_bytes(b"#" * 600)
    assert "the program cannot fit the flash" in in_process(command, "--main", ".").stderr
    assert not (tmp_path / "build").exists()


def test_a_build_with_no_image_leaves_no_stale_uf2(tmp_path):
    (stale := tmp_path / "tmds442_4x2/tmds442_4x2.uf2").parent.mkdir()
    stale.touch()
    assert "Removed" in in_process("build", "--out", tmp_path).stdout and not stale.exists()


def test_a_mode_in_any_letter_case(bench):
    with served(bench) as run:
        assert run("auto", "HOLD").returncode == 0
    assert bench.sw.state()["outputs"][0]["mode"] == "hold"

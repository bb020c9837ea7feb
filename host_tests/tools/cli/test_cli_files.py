"""Backups as people save them, the limits on them, and how names of files are printed."""

import io
import json
import re
import subprocess
import sys
from typing import get_args, get_type_hints

import pytest
import typer.main

from muxctl import backup_file, textfile
from muxctl.cli import app
from muxctl.errors import UserError
from muxctl.sim.edids import make_edid
from support.served import in_process

BACKUP = {"format": 1, "names": ["Télé 📺", None], "locked": False, "signals": {"a": {"b": 5.8}}}
TEXT = json.dumps(BACKUP, indent=2, ensure_ascii=False)
COMMANDS = typer.main.get_command(app).commands

AS_SAVED = {
    "Notepad": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "PowerShell": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": TEXT.encode("utf-16-be"),
    "DOS": TEXT.encode() + b"\r\n\x1a",
    "pasted from CPython": f" {BACKUP!r}\n".encode(),
    "pasted from MicroPython": f"{BACKUP!a}\r\n".encode(),
}
UNFIT = {
    "it is empty": b"\n",
    "not JSON: .* line 1 column 14": b'{"format": 1,}',
    "it is not JSON": b"{'a': __import__('os')}",
    "is not JSON": b"{'a': " + b"-" * 60_000 + b"1}",
    "does not start with {": b"[1]",
    "nested over the limit of 8": b'{"a":' * 9 + b"1" + b"}" * 9,
    "nested over the limit": b"[" * 200_000,
    "key over the limit of 64": b'{"' + b"k" * 40_000 + b'": 1}',
    "limit of 32 kB": json.dumps({f"k{n}": 1 for n in range(18_000)}).encode(),
    "limit of 256 kB": b" " * 300_000,
    "5000 digits": b'{"a": ' + b"9" * 5000 + b"}",
    "inf for a number": b'{"a": [1e999]}',
    "'a' twice": b'{"a": 1, "a": 2}',
    "save the file as UTF-8": '{"a": "Télé"}'.encode("cp1252"),
}


@pytest.mark.parametrize("how", AS_SAVED)
def test_a_backup_as_people_save_it(tmp_path, how):
    (tmp_path / "b").write_bytes(AS_SAVED[how])
    assert backup_file.read(tmp_path / "b") == BACKUP


@pytest.mark.parametrize("complaint", UNFIT)
def test_an_unfit_backup_gets_one_short_line(tmp_path, complaint):
    (tmp_path / "b").write_bytes(UNFIT[complaint])
    with pytest.raises(UserError, match=complaint) as refusal:
        backup_file.read(tmp_path / "b")
    assert len(str(refusal.value)) < len(str(tmp_path)) + 150


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def fills_the_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "b").write_text("old")
    monkeypatch.setattr(type(tmp_path), "write_bytes", fills_the_disk)
    with pytest.raises(UserError, match="No space left"):
        textfile.write_bytes(tmp_path / "b", b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_a_link_and_the_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    textfile.write_bytes(tmp_path / "link", b"new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    "words",
    [["restore"], ["check"], ["edid"], ["build", "--image"], ["status", "--port"], ["boards"], []],
)
def test_a_path_cannot_move_the_cursor_or_turn_the_line_round(words):
    result = in_process(*words, "a\x1b[2J\x9b\n\x07\u202e\u2066\udcffz")
    assert result.returncode and result.stderr.splitlines()[-1].isprintable()
    assert re.search(r"a\\x1b\[2J\\x9b\\(n|x0a)\\x07\\u202e\\u2066\\udcffz", result.stderr)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_and_takes_a_board_both_ways_or_not_at_all(name):
    usage = in_process(name, "-h")
    assert usage.returncode == 0 and f"\n  {name} " in in_process("-h").stdout
    assert ("[BOARD]" in usage.stdout) == ("--board BOARD" in usage.stdout)


@pytest.mark.parametrize("name", ["sim", "check", "build", "deploy", "screenshot"])
def test_the_board_is_the_same_as_an_argument_and_as_an_option(name):
    one, other = in_process(name, "lost.toml"), in_process(name, "--board", "lost.toml")
    assert one == other and one.stderr.startswith("lost.toml: no such file")
    assert in_process(name, "a.toml", "--board", "b.toml").returncode == 2


def test_a_backup_on_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(AS_SAVED["PowerShell"])))
    assert backup_file.read(textfile.STANDARD) == BACKUP


def test_an_edid_goes_through_a_pipe_and_its_report_goes_aside(tmp_path):
    raw = make_edid("Hall")
    command = [
        sys.executable,
        "-c",
        "from muxctl.cli import main; main()",
        "edid",
        "-",
        "--out",
        "-",
    ]
    done = subprocess.run(command, input=raw.hex().encode(), capture_output=True, cwd=tmp_path)
    assert (done.stdout, list(tmp_path.iterdir())) == (raw, [])
    assert b"Hall" in done.stderr


def test_saying_what_was_written_leaves_json_whole(tmp_path):
    given, out = tmp_path / "in", tmp_path / "out"
    given.write_bytes(make_edid("Hall"))
    assert in_process("edid", given, "--out", out).stdout.endswith(f"Wrote {out}.\n")
    done = in_process("edid", given, "--fit", 165, "--out", out, "--force", "--json")
    assert json.loads(done.stdout)["raw"] == out.read_bytes().hex()
    assert done.stderr == f"Wrote {out}.\n"


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["watch", "--count", 0], "--count must be a whole number, 1 or more"),
        (["watch", "--interval", "soon"], "--interval must be a number from 0.05 to 3600"),
        (["edid", "x", "--fit", "fast"], "--fit must be a number"),
        (["route"], "INPUT is missing"),
        (["edid"], "FILE is missing"),
        (["name", 1], "give either a name or --default"),
    ],
)
def test_a_usage_error_is_in_plain_words(words, complaint):
    done = in_process(*words)
    assert (done.returncode, done.stderr.splitlines()[-1]) == (2, f"Error: {complaint}")
    assert done.stderr.startswith(f"Usage: muxctl {words[0]} ")


def test_no_number_gets_the_parsers_own_words():
    for name, command in COMMANDS.items():
        hints = get_type_hints(command.callback)
        for param in command.params:
            hint = hints.get(param.name)
            if param.opts[0].startswith("--") and {int, float} & {hint, *get_args(hint)}:
                last = in_process(name, param.opts[0], "x").stderr.splitlines()[-1]
                assert last.startswith(f"Error: {param.opts[0]} must be a "), name

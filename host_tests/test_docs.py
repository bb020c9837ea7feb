"""The examples in the README and the manual run, and their tables are complete."""

import doctest
import re
import shlex
import subprocess
import textwrap
from pathlib import Path

import pytest
import typer.main

from muxctl.cli import app
from muxctl.sim.bench.repl import Repl
from support import BOARDS, ROOT, muxctl, shown

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- \w+: (\S+) -->\n)?^ *```(\w+)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
COMMANDS = typer.main.get_command(app).commands
NEEDS_A_PICO = ("deploy", "status", "route", "watch", "backup", "restore")  # see test_emulator.py


def examples(language):
    return [
        pytest.param(page, label, textwrap.dedent(body), id=f"{page.stem}-{number}")
        for page in PAGES
        for number, (label, kind, body) in enumerate(BLOCK.findall(page.read_text("utf-8")))
        if kind == language
    ]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A working folder that has the files which the manual says to save."""
    for example in examples("toml"):
        _, name, text = example.values
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


def as_make_run_leaves_it(make, board):
    bench = make(board or "tmds442_4x2", settle_ms=0)
    bench.plug(*list(bench.circuit.sources)[:3])
    bench.wait(s=2)
    return bench


@pytest.mark.parametrize(("page", "board", "text"), examples("pycon"))
def test_repl_examples(make, capsys, page, board, text):
    repl = Repl(as_make_run_leaves_it(make, board))
    for step in re.split(r"^>>> ", text, flags=re.MULTILINE)[1:]:
        line, _, expected = step.partition("\n")
        repl.run_lines([line])
        printed = capsys.readouterr()
        assert not repl.failed, printed.err
        assert doctest.OutputChecker().check_output(expected, printed.out, doctest.ELLIPSIS), (
            printed.out
        )


def test_the_callback_example(make):
    (text,) = [e.values[2] for e in examples("python") if e.values[0].stem == "using"]
    bench = as_make_run_leaves_it(make, "")
    exec(text, {"sw": bench.sw})
    bench.plug(4)
    bench.wait(ms=100)
    assert shown(bench) == [1, 4]


def test_the_example_of_a_test():
    (text,) = [e.values[2] for e in examples("python") if e.values[0].stem == "architecture"]
    exec(text, scope := {})
    scope["test_falls_back_when_the_cable_is_pulled"]()  # it makes its own assertion


def test_the_driver_example(bare):
    (text,) = [e.values[2] for e in examples("python") if e.values[0].stem == "drivers"]
    bench = bare("tmds442_4x2", sources=[1, 3])
    exec(text, dict(Repl(bench).locals))
    assert bench.display(1).source == 3 and bench.source(3).hpd


@pytest.mark.parametrize(("page", "_", "text"), examples("sh"))
def test_shell_examples(page, _, text):
    for program, *words in (shlex.split(line, comments=True) for line in text.splitlines()):
        if program == "make":
            subprocess.run(["make", "-n", "-C", ROOT, *words], check=True, capture_output=True)
        elif program == "muxctl" and words[0] in NEEDS_A_PICO:
            if words[0] == "restore":
                Path(words[1]).write_text("{}")
            assert "no such port" in muxctl(*words, "--port", "none").stderr
        elif program == "muxctl":
            assert muxctl(*words, stdin="sw.state()\n").returncode == 0


def test_the_control_port_table_is_a_true_conversation(make):
    bench = as_make_run_leaves_it(make, "")
    rows = re.findall(
        r"^\| `(.+?)` \| `(.+?)` \|", (ROOT / "docs/control-port.md").read_text(), re.M
    )
    assert len(rows) == 15
    for command, reply in rows:
        assert bench.send(command.encode()).decode() == reply.replace("` CR LF `", "\r\n") + "\r"


def test_the_tables_leave_nothing_out(bench):
    reference, boards = (
        (ROOT / "docs" / f).read_text("utf-8") for f in ("reference.md", "boards.md")
    )
    wanted = [f"`sw.{name}" for name in dir(bench.sw)] + [f"`muxctl {name}" for name in COMMANDS]
    wanted += [f"| `{name}` | {value} |" for name, value in bench.sw.settings().items()]
    wanted += [f"`{key}`" for key in (*bench.sw.state(), *bench.sw.state()["outputs"][0])]
    assert [text for text in wanted if text not in reference] == []
    assert [name for name in BOARDS if f"`{name}`" not in boards] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / file if file else page).read_text("utf-8")
        headings = [
            title.lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", text, re.M)
        ]
        assert not anchor or anchor in headings

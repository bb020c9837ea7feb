"""`sw` is a plain class, and what is said of it stays true."""

import inspect
import subprocess
import sys

import pytest

from muxctl import helptext
from muxctl.resources import FIRMWARE
from support import ROOT


def test_help_has_every_signature_and_docstring(bench, capsys):
    bench.sw.help()
    text = " ".join(capsys.readouterr().out.split())
    switch = type(bench.pico.globals["sw"])
    methods = [m for name, m in vars(switch).items() if inspect.isfunction(m) and name[0] != "_"]
    assert len(methods) > 30
    for method in [method for method in methods if method.__name__ != "help"]:
        parameters = list(inspect.signature(method).parameters.values())[1:]
        bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
        assert f"sw.{method.__name__}{bare} {' '.join(method.__doc__.split())}" in text


def test_the_reference_has_every_signature():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    signatures = [helptext.signature(method) for method in helptext.commands()]
    assert [each for each in signatures if f"`{each}" not in reference] == []


def test_mypy_checks_a_users_program(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "main.py").write_text(
        "from tmdsmux.switch import Switch\n\nsw: Switch\nsw.route('Laptop', output=2)\n"
        "sw.route(1, output=2.0)\nsw.rout(1)\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "main.py"]
    done = subprocess.run(
        command, cwd=tmp_path, env={"MYPYPATH": str(FIRMWARE)}, capture_output=True, text=True
    )
    assert [line.split(":")[1] for line in done.stdout.splitlines() if "error:" in line] == [
        "5",
        "6",
    ]

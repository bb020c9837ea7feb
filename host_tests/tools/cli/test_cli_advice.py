"""From a shell, the switch's advice names muxctl commands."""

import json
import re
import shlex

import pytest

from muxctl.cli.advice import for_a_shell
from support import shown
from support.served import served


@pytest.mark.parametrize(
    ("call", "command"),
    [
        ("sw.auto()", "muxctl auto"),
        ("sw.route(input)", "muxctl route INPUT"),
        ("sw.route(3, output=2)", "muxctl route 3 --output 2"),
        ("sw.pattern(None)", "muxctl pattern off"),
        ("sw.video.stop()", "muxctl video off"),
        ("sw.main_display(2)", "muxctl main-display 2"),
        ('sw.edid(input, "handover")', "muxctl input-edid INPUT handover"),
        ("sw.input(3, needs_5v=False)", "muxctl input 3 needs_5v=false"),
        ('sw.recall("Film night")', "muxctl recall 'Film night'"),
    ],
)
def test_a_call_becomes_its_command(call, command):
    assert for_a_shell(f"the board's advice: try {call}.") == f"the board's advice: try {command}."


@pytest.mark.parametrize(
    "text",
    [
        'input 1 ("sw.auto()")',
        'Chip "sw.on(1)" (TMDS442 at 0x2C)',
        'chip "a" sw.on(1) "b", which does not answer',
        "the poll failed: ValueError('sw.auto()')",
        "sw.route(not a call)",
    ],
)
def test_other_text_is_left_alone(text):
    assert for_a_shell(f"{text}: try sw.auto()") == f"{text}: try muxctl auto"


def test_the_doctor_s_advice_can_be_pasted_into_the_shell(make):
    bench = make(sources=[1])
    bench.sw.name(3, "sw.auto()")
    bench.sw.route(3)
    with served(bench) as run:
        report = run("doctor").stdout
        assert json.loads(run("doctor", "--json").stdout) == report.splitlines()
        assert "sw." not in report and "muxctl input 3 needs_5v=false" in report
        assert " sw.auto() " in run("status").stdout
        assert run(*shlex.split(re.search(r"try muxctl (.*)\.", report)[1])).returncode == 0
    assert shown(bench) == [1, 1]


def test_a_warning_in_the_status_names_a_command_too(make):
    bench = make(sources=[1], displays=[1])
    bench.plug_display(2, kind="dvi")
    bench.sw.main_display(1)
    bench.wait(s=2)
    with served(bench) as run:
        assert "muxctl main-display 2" in run("status").stdout

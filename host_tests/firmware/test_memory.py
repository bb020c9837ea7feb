"""The one rule: what no poll needs is loaded for its job, and let go afterwards."""

import ast
import re
import sys
from contextlib import suppress

import pytest

from muxctl.emulator.budget import EVERY_COMMAND
from muxctl.resources import FIRMWARE
from support import no_room_for


def loaded(bench):
    return {name for name, module in bench.pico.loader.modules.items() if len(vars(module)) > 7}


@pytest.mark.parametrize("board", ["isl54100_managed", "tmds442_slate", "isl54100_4x4"])
def test_no_command_leaves_its_code_behind(make, board):
    bench = make(board, settle_ms=0)
    bench.plug(1, content="prbs7")
    bench.wait(s=4)
    bench.sw.store("Preset 0")
    before = loaded(bench)
    for command in EVERY_COMMAND:
        if "cec_" not in command:  # those turn a front on for a minute
            with suppress(ValueError):
                eval(f"sw.{command}", {"sw": bench.sw})
            assert loaded(bench) == before, command
    assert not [name for name in before if re.search(r"\.(startup|settings|edid|jobs)\.", name)]


def test_only_one_module_knows_about_the_heap():
    def knows(path):
        nodes = ast.walk(ast.parse(path.read_bytes()))
        names = {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)}
        return any(name.startswith(("gc.", "sys.modules")) for name in names)

    knowing = {path.name for path in (FIRMWARE / "tmdsmux").rglob("*.py") if knows(path)}
    assert knowing == {"memory.py", "guard.py"}


@pytest.mark.parametrize(
    ("module", "command"),
    [
        ("tmdsmux.settings.archive", "sw.store('a')"),
        ("tmdsmux.settings.names", "sw.name(1, 'a')"),
        ("tmdsmux.diagnostics.doctor", "sw.doctor()"),
    ],
)
def test_running_short_is_a_clear_error_that_changes_nothing(bench, monkeypatch, module, command):
    before = bench.sw.backup()
    no_room_for(bench, monkeypatch, module)
    with pytest.raises(MemoryError, match="too little memory is free"):
        eval(command, {"sw": bench.sw})
    monkeypatch.undo()
    assert bench.sw.backup() == before and not bench.sw.state()["faults"]
    eval(command, {"sw": bench.sw})


@pytest.mark.parametrize(("free", "waits"), [(15_000, True), (60_000, False)])
def test_in_a_full_heap_a_command_waits_for_the_edid_that_is_being_made(
    make, monkeypatch, free, waits
):
    bench = make("isl54100_managed", settle_ms=4000)
    memory = bench.pico.loader.load("tmdsmux.memory")
    monkeypatch.setattr(memory.gc, "mem_free", lambda: free)
    bench.unplug_display(1)
    bench.wait(ms=200)
    bench.plug_display(1, kind="4k")
    for _ in range(200):
        bench.wait(ms=10 * (not memory._large_job.running))
    assert memory._large_job.running
    bench.sw.state()
    assert memory._large_job.running != waits


def test_a_callback_s_command_does_not_end_the_turn_of_the_one_that_it_interrupts(bench):
    memory, heard = bench.pico.loader.load("tmdsmux.memory"), []
    bench.sw.on_change(lambda _: heard.append(bench.sw.presets()))
    with memory.command():
        fitting = memory.as_large_job(iter(["a step"]))
        bench.plug(4)
        bench.wait(ms=200)
        assert heard and next(fitting) is None
    assert next(fitting) == "a step"


def test_a_poll_may_end_its_own_job_at_any_line_of_the_end_of_another(bench):
    memory = bench.pico.loader.load("tmdsmux.memory")
    tried, tracer = set(), sys.gettrace()

    def interrupt(frame, event, _):
        if frame.f_code.co_name not in ("_end_jobs", "_forget"):
            return None
        if event == "line" and len(tried) == count and frame.f_lineno not in tried:
            tried.add(frame.f_lineno)
            with memory.job():
                pass
        return interrupt

    for count in range(20):  # noqa: B007
        with memory.job():
            bench.pico.loader.load("tmdsmux.commands.presets")
            sys.settrace(interrupt)
        sys.settrace(tracer)
        assert "tmdsmux.commands.presets" not in bench.pico.loader.modules
    assert len(tried) > 6


def test_a_module_whose_import_a_poll_interrupted_is_let_go_too(bench):
    loader = bench.pico.loader
    with loader.load("tmdsmux.memory").job():
        loader.load("tmdsmux.commands.configure")
        for name in [name for name in loader.modules if re.search(r"(commands|settings)\.", name)]:
            del loader.modules[name]
    assert not hasattr(loader.modules["tmdsmux.commands"], "configure")


def test_cec_can_be_let_go_after_a_link_test(make):
    bench = make("isl54100_managed", settle_ms=0)
    bench.plug(1, content="prbs7")
    bench.wait(s=3)
    tasks = list(bench.sw._core.poller.tasks)
    bench.sw.cec(wake=True)
    bench.sw.link_test(1, 0.05)
    bench.sw.cec(wake=False)
    bench.wait(s=5)
    assert bench.sw._core.poller.tasks == tasks

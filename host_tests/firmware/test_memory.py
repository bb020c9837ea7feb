"""What no poll needs is loaded on first use, and kept while it is in use and there is room."""

import ast
import re
import sys
from contextlib import suppress

import pytest

from muxctl.emulator.budget import EVERY_COMMAND
from muxctl.resources import FIRMWARE
from support import no_room_for


def loaded(bench):
    return {
        name
        for name, module in bench.pico.loader.modules.items()
        if not hasattr(module, "__path__")
    }


def imports_during(bench, work):
    """The firmware modules whose code is run while `work` is."""
    loader, ran = bench.pico.loader, []
    run = loader.run
    loader.run = lambda path, namespace: (ran.append(path.stem), run(path, namespace))
    work()
    del loader.run
    return ran


def set_free_heap(bench, monkeypatch, free):
    monkeypatch.setattr(bench.pico.loader.load("gc"), "mem_free", lambda: free)


BOARDS = ["isl54100_managed", "tmds442_managed", "tmds442_slate", "isl54100_4x4", "tmds442_4x2"]


@pytest.mark.parametrize("board", BOARDS)
def test_a_minute_after_the_last_command_its_code_has_gone(make, board):
    bench = make(board, settle_ms=0)
    at_start = loaded(bench)
    bench.plug(1, content="prbs7")
    bench.wait(s=4)
    bench.sw.store("Preset 0")
    for command in EVERY_COMMAND:
        if "cec_" not in command:  # those turn a front on for a minute
            with suppress(ValueError):
                eval(f"sw.{command}", {"sw": bench.sw})
    assert loaded(bench) - at_start
    bench.skip(s=60)
    assert not loaded(bench) - at_start
    assert not [name for name in loaded(bench) if re.search(r"\.(startup|settings|edid)\.", name)]


@pytest.mark.parametrize("board", BOARDS)
def test_no_module_is_loaded_beside_a_resident_copy_of_itself(make, board):
    bench = make(board, sources=[1])
    bench.skip(s=30)
    modules = bench.pico.loader.modules
    for name, module in modules.items():
        for value in vars(module).values():
            home = (
                value.__name__ if type(value) is type(module) else getattr(value, "__module__", "")
            )
            assert not str(home).startswith("tmdsmux.") or home in modules, (name, home)


@pytest.mark.parametrize("command", ["state()", "recall('a')", "settings()", "control('Status1.')"])
@pytest.mark.parametrize("board", ["tmds442_4x2", "tmds442_managed"])
def test_a_command_that_is_repeated_loads_nothing(make, board, command):
    bench = make(board, sources=[1], settle_ms=4000)
    bench.sw.store("a")

    def call():
        eval(f"sw.{command}", {"sw": bench.sw})
        bench.skip(s=10)

    call()
    assert imports_during(bench, lambda: [call() for _ in range(3)]) == []


def test_code_is_let_go_soon_after_a_program_takes_the_room(bench, monkeypatch):
    bench.sw.state()
    assert "tmdsmux.commands.report" in loaded(bench)
    set_free_heap(bench, monkeypatch, 15_000)
    bench.wait(s=6)
    assert "tmdsmux.commands.report" not in loaded(bench)
    assert bench.sw.state()["outputs"]
    assert "tmdsmux.commands.report" not in loaded(bench)


def test_what_a_program_has_imported_for_itself_stays(make):
    bench = make("tmds442_managed")
    bench.pico.loader.load("tmdsmux.drivers.cec")
    bench.sw.state()
    bench.skip(s=60)
    assert "tmdsmux.drivers.cec" in loaded(bench)


def test_with_cec_off_reading_its_old_events_leaves_none_of_its_code(make):
    bench = make("tmds442_managed", sources=[1])
    bench.skip(s=30)
    before = loaded(bench)
    bench.sw.cec(wake=True)
    bench.sw.cec_send("f0:36")
    bench.sw.cec(wake=False)
    bench.skip(s=90)
    assert any(event["kind"] == "cec" for event in bench.sw.events())
    assert not [name for name in loaded(bench) if "drivers.cec" in name]
    bench.skip(s=30)
    assert loaded(bench) == before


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
        ("tmdsmux.settings.schema", "sw.name(1, 'a')"),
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
    with memory.command("any"):
        fitting = memory.as_large_job(iter(["a step"]))
        bench.plug(4)
        bench.wait(ms=200)
        assert heard and next(fitting) is None
    assert next(fitting) == "a step"


def test_a_poll_may_let_code_go_at_any_line_of_a_command_that_is_doing_so(bench):
    memory = bench.pico.loader.load("tmdsmux.memory")
    tried, tracer = set(), sys.gettrace()

    def interrupt(frame, event, _):
        if frame.f_code.co_name not in ("let_go", "_forget"):
            return None
        if event == "line" and len(tried) == count and frame.f_lineno not in tried:
            tried.add(frame.f_lineno)
            with memory.job():
                pass
            memory.let_go()
        return interrupt

    for count in range(20):  # noqa: B007
        with memory.job():
            bench.pico.loader.load("tmdsmux.commands.presets")
        sys.settrace(interrupt)
        memory.let_go()
        sys.settrace(tracer)
        assert "tmdsmux.commands.presets" not in bench.pico.loader.modules
    assert len(tried) > 6


def test_a_poll_that_interrupts_an_import_gets_a_whole_module(bench):
    loader, heard = bench.pico.loader, []
    bench.sw.on_change(lambda _: heard.append(bench.sw.state()["board"]))
    run = loader.run

    def interrupted(path, namespace):
        if path.stem == "report":
            del loader.run
            bench.plug(4)
            bench.wait(ms=200)
        run(path, namespace)

    loader.run = interrupted
    assert bench.sw.state()["board"] == "tmds442_4x2"
    assert set(heard) == {"tmds442_4x2"}
    bench.skip(s=30)
    assert not hasattr(loader.modules["tmdsmux.commands"], "report")


def test_an_import_that_a_job_interrupts_is_not_done_again(make):
    bench = make("tmds442_managed", settle_ms=4000)
    loader, memory = bench.pico.loader, bench.pico.loader.load("tmdsmux.memory")
    run = loader.run

    def interrupted(path, namespace):
        if path.stem == "cec_pio":
            del loader.run
            with memory.job():
                pass
        run(path, namespace)

    loader.run = interrupted
    bench.sw.cec(wake=True)
    bench.skip(s=30)
    assert imports_during(bench, lambda: (bench.plug(1), bench.wait(s=1))) == ["errands"]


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


@pytest.mark.parametrize("kind", ["polite", "dead_ddc"])
def test_a_display_is_read_with_at_most_one_module_loaded_in_a_poll(make, kind):
    bench = make(displays=[])
    bench.skip(s=30)
    bench.plug_display(1, kind=kind)
    polls = [imports_during(bench, lambda: bench.wait(ms=10)) for _ in range(800)]
    decoder = [["blocks"], ["decode"]] if kind == "polite" else []
    modules = [[name for name in names if name != "__init__"] for names in polls if names]
    assert modules == [["reading"], ["layout"], *decoder]


@pytest.mark.parametrize(("free", "collections"), [(55_000, 1), (120_000, 0)])
def test_no_collection_is_set_off_during_a_debounce(bench, monkeypatch, free, collections):
    set_free_heap(bench, monkeypatch, free)
    bench.sw.route(1)
    bench.wait(s=1)
    gc, calls = bench.pico.loader.load("gc"), []
    monkeypatch.setattr(gc, "threshold", calls.append)
    monkeypatch.setattr(gc, "collect", lambda: calls.append("collect"))
    bench.plug(1)
    bench.wait(ms=50)
    assert set(calls) == {-1}
    bench.wait(ms=30)
    assert calls.count("collect") == collections and calls[-1] > 0


def test_a_poll_may_let_code_go_at_any_line_of_a_job_within_a_job(make):
    loader = make().pico.loader
    memory, lines = loader.load("tmdsmux.memory"), []

    def two_jobs():
        with memory.job():
            loader.load("tmdsmux.diagnostics.layout")
            with memory.job():
                pass

    def trace(frame, event, _argument):
        # _imported() loops over sys.modules. Only CPython forbids a change during such a loop.
        is_looping = frame.f_code.co_qualname.startswith("job._imported")
        if event == "line" and frame.f_globals is vars(memory) and not is_looping:
            lines.append(frame.f_lineno)
            if len(lines) == at:
                memory.let_go()
        return trace

    two_jobs()
    at = 0
    while len(lines) >= at:
        memory.let_go()
        at += 1
        lines.clear()
        sys.settrace(trace)
        try:
            two_jobs()
        finally:
            sys.settrace(None)
        memory.let_go()
        assert "tmdsmux.diagnostics.layout" not in loader.modules, at
    assert at > 30

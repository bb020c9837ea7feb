"""Events say what happened, and who caused it."""

import pytest


def told(bench, action):
    serial = bench.sw.events()[-1]["serial"]
    action()
    bench.wait(ms=200)
    return [(e["kind"], e["what"], e["cause"]) for e in bench.sw.events() if e["serial"] > serial]


def test_a_cable(bench):
    routes = [("route", "routed", "auto")] * 2
    assert told(bench, lambda: bench.plug(1)) == [("input", "live", None), *routes]
    assert told(bench, lambda: bench.unplug(1))[:2] == [
        ("input", "gone", None),
        ("route", "idle", "auto"),
    ]


@pytest.mark.parametrize(
    ("action", "event"),
    [
        ("sw.route(2, 'output 1')", ("route", "routed", "command")),
        ("bench.press(1)", ("route", "routed", "button")),
        ("bench.send(b'2B1.')", ("route", "routed", "port")),
        ("sw.off(1)", ("route", "off", "command")),
        ("sw.store('b')", ("preset", "stored", "command")),
        ("sw.recall('a')", ("preset", "recalled", "command")),
        ("sw.delete('a')", ("preset", "deleted", "command")),
        ("sw.name(1, 'x')", ("setting", "named", "command")),
        ("sw.lock()", ("setting", "locked", "command")),
        ("sw.control('/%Lock;')", ("setting", "locked", "port")),
        ("sw.settings(debounce_ms=9)", ("setting", "changed", "command")),
        ("sw.factory_reset()", ("setting", "reset", "command")),
    ],
)
def test_a_command(make, action, event):
    bench = make(sources=[1, 2])
    bench.sw.store("a")
    assert told(bench, lambda: eval(action, {"sw": bench.sw, "bench": bench})) == [event]


def test_a_command_that_changes_nothing_is_no_event(bench):
    assert told(bench, bench.sw.unlock) == []


def test_an_async_callback_is_refused(bench):
    async def callback(event):
        pass

    with pytest.raises(ValueError, match="cannot be async"):
        bench.sw.on_change(callback)

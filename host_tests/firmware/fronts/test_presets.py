"""Presets as a control system and a desk use them: the one in force, and the board file's own."""

import pytest

from muxctl.emulator.bench import EmulatedBench
from muxctl.sim.edids import make_edid
from support import activity, load, shown

KVM, LEDS = "tmds442_kvm", {"Work": 20, "Play": 21}


def in_force(bench):
    return bench.sw.state()["preset"]


def lit(bench):
    return [name for name, pin in LEDS.items() if bench.led(pin)]


@pytest.fixture
def bench(make):
    bench = make(sources=[1, 2])
    bench.sw.route(2)
    bench.sw.store("Film")
    return bench


@pytest.fixture
def desk(make):
    return make(KVM, [1, 2, 3, 4], settle_ms=6000)


def test_the_preset_last_stored_or_recalled_is_in_force_through_a_power_cut(bench, capsys):
    bench.sw.store("Same")
    assert in_force(bench) == "Same"
    assert bench.send("Recall film.Preset.") == b"Recall film.\rPreset Film.\r"
    bench.wait(s=3)
    bench.power_cycle()
    assert (in_force(bench), bench.sw.control("preset.")) == ("Film", "Preset Film.\r")
    bench.sw.status()
    assert 'preset "Film"' in capsys.readouterr().out


@pytest.mark.parametrize(
    ("act", "expected"),
    [
        (lambda b: b.sw.route(1, output=2), None),
        (lambda b: b.sw.auto(), None),
        (lambda b: b.sw.priority(3), None),
        (lambda b: (b.sw.off(1), b.sw.on(1)), None),
        (lambda b: b.press(1), None),
        (lambda b: b.sw.delete("FILM"), None),
        (lambda b: b.sw.factory_reset(), None),
        (lambda b: b.sw.route(2), "Film"),
        (lambda b: b.sw.lock(), "Film"),
        (lambda b: b.unplug(2), "Film"),
        (lambda b: b.sw.restore(b.sw.backup()), "Film"),
        (lambda b: (b.sw.store("Old"), b.sw.recall("Film"), b.sw.delete("Old")), "Film"),
    ],
)
def test_what_ends_it(bench, act, expected):
    act(bench)
    bench.wait(ms=200)
    assert in_force(bench) == expected


def test_a_route_that_times_out_ends_it_and_the_result_can_be_stored(bench):
    bench.sw.settings(manual_fallback_s=1)
    bench.unplug(2)
    bench.wait(s=2)
    assert (shown(bench), in_force(bench)) == ([1, 1], None)
    bench.sw.store("Auto")
    assert in_force(bench) == "Auto"


def test_it_is_announced_as_one_line_of_ascii(bench):
    bench.sw.settings(announce=True, ir_line=False)
    assert bench.send(b"", 300).endswith(b"\rPreset Film.\r")
    bench.sw.priority(4)
    assert bench.send(b"", 300) == b"Preset.\r"
    bench.sw.store("Caf\u00e9\r1")
    assert bench.send(b"", 300) == b"Preset Caf???1.\r"


def test_one_button_moves_both_monitors_and_no_computer_notices(desk):
    assert (shown(desk), lit(desk)) == ([1, 2], [])
    falls = activity(desk)["HPD falls"]
    for name, routes in [("Play", [3, 4]), ("Work", [1, 2])] * 2:
        desk.press(1)
        desk.wait(s=3)
        assert (shown(desk), lit(desk), in_force(desk)) == (routes, [name], name)
    assert activity(desk)["HPD falls"] == falls
    desk.power_cycle()
    assert lit(desk) == ["Work"]
    desk.press(1, ms=1200)
    assert lit(desk) == []


def test_each_head_sends_its_own_monitor_s_mode(make):
    desk = make(KVM, displays=[], settle_ms=0)
    desk.plug_display(1, edid=make_edid("Wide", 1920, 1200, 60, 154))
    desk.plug_display(2, edid=make_edid("Square", 1280, 1024, 60, 108, 140))
    desk.plug(1, 2, 3, 4, kind="pc")
    desk.wait(s=20)
    falls = activity(desk)["HPD falls"]
    for routes in [3, 4], [1, 2]:
        desk.press(1)
        desk.wait(s=1)
        sizes = [tuple(desk.display(n).signal.mode)[:2] for n in (1, 2)]
        assert (shown(desk), sizes) == (routes, [(1920, 1200), (1280, 1024)])
    assert (activity(desk)["HPD falls"], desk.sw.state()["warnings"]) == (falls, [])


def test_from_other_routes_the_button_starts_at_its_first_preset(desk):
    desk.sw.route(4)
    desk.press(1)
    assert shown(desk) == [1, 2]


def test_the_button_and_the_led_follow_what_the_user_stores_and_deletes(desk):
    desk.sw.route(4)
    desk.sw.store("PLAY")
    assert lit(desk) == ["Play"]
    desk.sw.delete("Work")
    desk.power_cycle()
    desk.press(1)
    assert (shown(desk), desk.sw.presets()) == ([4, 4], ["PLAY"])
    desk.sw.factory_reset()
    desk.sw.recall("Play")
    assert (shown(desk), desk.sw.presets()) == ([3, 4], ["Play", "Work"])


def test_a_switch_with_stored_settings_gains_the_presets_that_its_board_file_gains(make, variant):
    before = make(variant(KVM, "[presets.Play]", "[presets.Old]"), [1, 2, 3, 4], settle_ms=0)
    before.sw.route(2)
    before.sw.store("work")
    after = make(KVM, [1, 2, 3, 4], boot=False)
    after.pico.flash.write("/tmdsmux.json", before.pico.flash.read("/tmdsmux.json"))
    after.soft_reset()
    after.wait(s=6)
    assert (after.sw.presets(), after.sw.state()["faults"]) == (["Old", "Play", "work"], [])
    for routes in [3, 4], [2, 2], [3, 4]:
        after.press(1)
        assert shown(after) == routes
    after.wait(s=3)
    after.power_cycle()
    assert in_force(after) == "Play"


@pytest.mark.emulator
@pytest.mark.parametrize("board", ["tmds442_4x2", KVM])
def test_on_micropython_there_is_stack_for_presets_beside_asyncio(image, board):
    bench = EmulatedBench(load(board), image, [1, 2, 3, 4])
    bench.pico.boot()
    bench.wait(s=10)
    bench.pico.start(
        "import asyncio\nasync def main(): await asyncio.sleep(4)\nasyncio.run(main())"
    )
    bench.wait(ms=500)
    for command, reply in ("Save A.",) * 2, ("Recall A.",) * 2, ("Preset.", "Preset A."):
        bench.pico.uart_received.clear()
        bench.pico.uart_send(command.encode())
        bench.wait(ms=900)
        assert bytes(bench.pico.uart_received).decode() == reply + "\r"
    bench.press(1)
    bench.wait(ms=500)
    assert shown(bench) == ([3, 4] if board == KVM else [2, 1])

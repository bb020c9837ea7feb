"""Routes from the control protocol that give way, and the end of any route's giving way."""

import pytest

from support import shown


def arrives(bench, number):
    bench.plug(number)
    bench.wait(ms=200)
    return shown(bench)


@pytest.fixture
def bench(make):
    return make(sources=[1, 2])


@pytest.mark.parametrize(
    ("settings", "command", "expected"),
    [
        ({}, "2All.", [2, 2]),
        ({"button_yields": True}, "2All.", [2, 2]),
        ({"port_yields": True}, "2All.", [4, 4]),
        ({"port_yields": True}, "2B1.", [4, 1]),
        ({"port_yields": True}, "2All.2$.", [4, None]),
        ({"port_yields": True}, "2All.Save A.Recall A.", [2, 2]),
    ],
)
def test_the_next_laptop_is_shown(bench, settings, command, expected):
    bench.sw.settings(**settings)
    bench.send(command)
    bench.wait(s=3)
    bench.power_cycle()
    bench.wait(s=1)
    assert arrives(bench, 4) == expected


def test_on_a_board_with_no_panel_it_is_a_default_of_the_board_file(make, variant):
    bench = make(variant("tmds442_4x1", "[i2c]", "[settings]\nport_yields = true\n[i2c]"), [1])
    bench.sw.control("3All.")
    assert arrives(bench, 2) == [2]
    bench.sw.route(3)
    assert arrives(bench, 4) == [None]


@pytest.mark.parametrize(("off", "expected"), [("button_yields", [2, 4]), ("port_yields", [4, 2])])
def test_each_setting_governs_its_own_routes(bench, off, expected):
    bench.sw.settings(button_yields=True, port_yields=True)
    bench.press(1)
    bench.send("2B2.")
    bench.sw.settings(**{off: False})
    assert arrives(bench, 4) == expected


@pytest.mark.parametrize("route", [lambda b: b.press(1), lambda b: b.send("2B1.")])
@pytest.mark.parametrize("then", [lambda b: None, lambda b: b.sw.priority(1), lambda b: b.sw.on()])
def test_priority_rules_again_once_the_route_has_timed_out(bench, route, then):
    bench.sw.settings(button_yields=True, port_yields=True, manual_fallback_s=1)
    route(bench)
    assert shown(bench) == [2, 1]
    bench.unplug(2)
    bench.wait(s=2)
    then(bench)
    assert arrives(bench, 4) == [1, 1]

import pytest

from support import logged, shown

INPUT_LEDS, AUTO_LED = (14, 15, 16, 17), 22


def lit(bench):
    return [number for number, pin in enumerate(INPUT_LEDS, 1) if bench.led(pin)], bench.led(
        AUTO_LED
    )


def test_a_short_press_steps_through_the_live_inputs_and_a_long_one_goes_back(make):
    bench = make(sources=[1, 2, 4])
    assert lit(bench) == ([1], True)
    for expected in (2, 4, 1, 2):
        bench.press(1, bounce_ms=12)
        assert (shown(bench), lit(bench)) == ([expected, 1], ([expected], False))
    bench.press(1, ms=1200)
    assert (shown(bench), lit(bench)) == ([1, 1], ([1], True))


def test_a_button_for_each_input(make):
    bench = make("isl54100_4x1", [1, 3])
    bench.press(3)
    assert (shown(bench), bench.led(27), bench.led(28)) == ([3], False, True)
    bench.press(2, ms=1200)
    assert (shown(bench), bench.led(27), bench.led(28)) == ([1], True, False)


@pytest.mark.parametrize("sources", [[], [1, 2]])
def test_a_glitch_or_a_press_with_nothing_live_changes_nothing(make, sources):
    bench = make(sources=sources)
    bench.press(1, ms=8 if sources else 100)
    assert bench.sw.state()["outputs"][0]["mode"] == "priority"


def test_a_button_held_through_a_reset_is_not_a_press(make):
    bench = make(sources=[1, 2])
    bench.circuit.pressed.add(12)
    bench.soft_reset()
    bench.wait(ms=200)
    bench.circuit.pressed.clear()
    bench.circuit.settle()
    bench.wait(ms=200)
    assert shown(bench) == [1, 1]


def test_the_lock_outlives_power_loss(make):
    bench = make(sources=[1, 2])
    bench.sw.lock()
    bench.power_cycle()
    bench.press(2)
    assert shown(bench) == [1, 1] and "button ignored: the panel is locked" in logged(bench)
    bench.sw.unlock()
    bench.press(2)
    bench.power_cycle()
    assert shown(bench) == [1, 2]


def test_a_press_on_a_dead_bus_is_logged(make):
    bench = make(sources=[1, 2])
    bench.bus.mute = True
    bench.press(1)
    assert logged(bench)[-1].startswith('button failed: chip "mux"')


@pytest.mark.parametrize(("yields", "expected"), [(False, 2), (True, 4)])
def test_a_buttons_choice_can_give_way_to_the_next_source(make, yields, expected):
    bench = make(sources=[1, 2])
    bench.sw.settings(button_yields=yields)
    bench.sw.route(2, output=2)
    bench.press(1)
    bench.power_cycle()
    bench.wait(s=2)
    assert shown(bench) == [2, 2]
    bench.plug(4)
    bench.wait(ms=100)
    bench.soft_reset()
    assert shown(bench) == [expected, 2]
    bench.unplug(4)
    bench.wait(ms=100)
    assert shown(bench) == [1 if yields else 2, 2]


def test_a_source_that_is_slow_to_start_after_a_power_cut_is_no_newcomer(make):
    bench = make("isl54100_4x1")
    bench.sw.settings(button_yields=True)
    bench.plug(1, 2, lazy=True)
    bench.wait(s=3)
    bench.press(2)
    bench.power_cycle()
    bench.wait(s=4)
    assert shown(bench) == [2]


@pytest.fixture
def film(make, variant):
    """Button 2 recalls a preset."""
    return make(variant("tmds442_4x2", "pin = 13, output = 2", 'pin = 13, preset = "Film"'), [1, 2])


def test_a_button_recalls_a_preset_and_a_long_press_goes_back_to_auto(film):
    film.sw.route(2)
    film.sw.store("film")
    film.sw.auto()
    film.press(2)
    assert shown(film) == [2, 2]
    assert [(e["what"], e["cause"]) for e in film.sw.events() if e["cause"] == "button"] == [
        ("recalled", "button"),
        ("routed", "button"),
        ("routed", "button"),
    ]
    film.skip(s=60)
    assert "tmdsmux.commands.presets" not in film.pico.loader.modules
    film.press(2, ms=1200)
    film.sw.lock()
    film.press(2)
    assert shown(film) == [1, 1]


def test_a_missing_preset_is_logged(film):
    film.press(2)
    event = film.sw.events()[-1]
    assert (event["what"], event["cause"]) == ("refused", "button")
    assert event["text"] == "button failed: no preset 'Film'; there are none yet"
    film.press(1)
    assert (shown(film), film.sw.state()["faults"]) == ([2, 1], [])


def test_an_active_low_led_is_right_from_the_start_and_steady_through_a_soft_reset(make, variant):
    edits = (
        "pin = 14,",
        "pin = 14, active_low = true,",
        "pin = 15,",
        "pin = 15, active_low = true,",
    )
    edits += ("fault_led = 25", "fault_led = { pin = 22, active_low = true }")
    edits += ('{ pin = 22, output = 1, mode = "auto" },', "")
    bench = make(variant("tmds442_4x2", *edits), [1, 2], settle_ms=0)

    def levels():
        return [bench.led(pin) for pin in (14, 15, 22)]

    assert levels() == [False, True, True]
    bench.press(1)
    edges = [bench.circuit.edges[pin] for pin in (14, 15, 22)]
    bench.soft_reset()
    assert levels() == [True, False, True]
    assert [bench.circuit.edges[pin] for pin in (14, 15, 22)] == edges
    bench.bus.mute = True
    bench.wait(s=1)
    assert not bench.led(22)

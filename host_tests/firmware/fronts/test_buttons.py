"""No press is missed while the polls are held up, and bounce and glitches are still no press."""

import pytest

from muxctl.emulator.bench import EmulatedBench
from support import load, shown

FIRST = 12  # on tmds442_4x2, this pin's button steps output 1
BOUNCY = (0.3, 0.5, 1, 0.2, 40, 0.4, 0.3, 1, 0.2)  # closed for 0.3 ms, open for 0.5 ms, and so on
CONTACTS = pytest.mark.parametrize(
    ("spans_ms", "presses"),
    [
        ((40,), 1),
        (BOUNCY, 1),
        ((40, 5, 40), 1),
        ((40, 40, 40), 2),
        ((0.01,), 0),
        ((15,), 0),
        ((8, 8) * 10 + (8,), 0),
    ],
)


def touch(bench, after_ms, *spans_ms, pin=FIRST):
    """Later on, close and open a contact in turn, for these times."""

    def flip():
        bench.circuit.pressed ^= {pin}

    for span_ms in (0, *spans_ms):
        after_ms += span_ms
        bench.circuit.after(after_ms, flip)


def hold_the_polls(bench, ms):
    bench.clock.advance(1000 * ms)
    bench.wait(ms=100)


def erase(bench, ms):
    """A program writes a file, which takes an erase."""
    pico, before = bench.pico, bench.pico.flash.chip.erases
    pico.erases_take_time, pico.erase_ms = True, ms
    pico.flash.write("/mine", bytes(2000))
    pico.erases_take_time = False
    assert pico.flash.chip.erases > before
    bench.wait(ms=300)


@pytest.fixture
def bench(make):
    return make(sources=[1, 2, 3, 4])


@CONTACTS
@pytest.mark.parametrize("held_up_ms", [0, 400])
def test_only_a_steady_contact_is_a_press(bench, spans_ms, presses, held_up_ms):
    touch(bench, 3, *spans_ms)
    hold_the_polls(bench, held_up_ms)
    bench.wait(ms=200)
    assert shown(bench) == [1 + presses, 1]


def test_a_long_press_is_still_long(bench):
    bench.sw.route(3)
    touch(bench, 10, 1100)
    hold_the_polls(bench, 1500)
    assert shown(bench) == [1, 3]


def test_presses_of_several_buttons_keep_their_order(make):
    bench = make("isl54100_4x1", [1, 2, 3])
    for after_ms, number in (10, 3), (110, 1), (210, 3), (310, 2):
        touch(bench, after_ms, 40, pin=bench.board.spec.buttons[number - 1].pin)
    hold_the_polls(bench, 400)
    assert [e["input"] for e in bench.sw.events() if e["cause"] == "button"] == [3, 1, 3, 2]


def test_a_press_between_two_slow_polls_counts(bench):
    bench.sw.settings(poll_ms=300)
    bench.wait(ms=610)
    touch(bench, 20, 40)
    bench.wait(ms=320)
    assert shown(bench) == [2, 1]


def test_a_press_while_an_edid_is_made_counts(make):
    bench = make("tmds442_managed", [1, 2])
    bench.sw.on_change(lambda event: event["kind"] == "setting" and bench.clock.advance(400_000))
    touch(bench, 100, 40, pin=22)
    bench.sw.edid(1, "display")
    bench.wait(s=2)
    assert shown(bench) == [2, 1]


@pytest.mark.parametrize("spans_ms", [(40,), BOUNCY])
@pytest.mark.parametrize("erase_ms", [45, 400])
def test_a_press_counts_once_wherever_it_falls_in_an_erase(bench, erase_ms, spans_ms):
    starts_ms = [-65, -45, -41, -30, -10, -0.5, 0.1, 3] + [erase_ms + ms for ms in (-39, -10, -1)]
    for count, start_ms in enumerate(starts_ms, 1):
        touch(bench, 100 + start_ms, *spans_ms)
        bench.clock.advance(100_000)
        erase(bench, erase_ms)
        assert bench.sw.state()["outputs"][0]["input"] == 1 + count % 4, start_ms


def test_a_glitch_beside_an_erase_is_no_press(bench):
    touch(bench, 1, 2)
    touch(bench, 56, 2)
    bench.wait(ms=10)
    erase(bench, 45)
    assert shown(bench) == [1, 1]


def test_a_handler_that_micropython_has_removed_is_put_back(bench):
    del bench.pico.irqs[FIRST]
    bench.press(1)
    touch(bench, 10, 40)
    hold_the_polls(bench, 400)
    assert shown(bench) == [3, 1]


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_the_handler_lets_no_interruption_escape(bench, monkeypatch, error):
    """MicroPython would print the exception, and remove the handler."""

    def fail():
        monkeypatch.undo()
        raise error

    monkeypatch.setattr(bench.pico.irqs[FIRST].pin, "value", fail)
    touch(bench, 1, 100)
    bench.clock.advance(2000)
    bench.wait(ms=300)
    assert shown(bench) == [2, 1]


def test_a_preset_s_press_waits_for_a_program_to_leave_the_flash(make):
    bench = make("tmds442_kvm", [1, 2, 3, 4], settle_ms=5000)
    guard = bench.pico.flash.mounts["/"]
    guard.busy = True
    bench.press(1)
    assert shown(bench) == [1, 2]
    guard.busy = False
    bench.wait(ms=50)
    assert shown(bench) == [3, 4]


@pytest.mark.emulator
class TestOnMicroPython:
    @pytest.fixture
    def bench(self, image):
        bench = EmulatedBench(load("tmds442_4x2"), image, [1, 2, 3, 4])
        bench.pico.boot()
        bench.run("import micropython, time")
        bench.wait(s=2)
        return bench

    @CONTACTS
    def test_while_the_scheduler_is_locked(self, bench, spans_ms, presses):
        touch(bench, 100, *spans_ms)
        bench.run("micropython.schedule(time.sleep_ms, 400); time.sleep_ms(500)")
        bench.wait(ms=300)
        assert shown(bench) == [1 + presses, 1]

    @pytest.mark.parametrize(("erase_ms", "after_ms"), [(45, 2), (45, 10), (400, 100)])
    def test_inside_an_erase(self, bench, erase_ms, after_ms):
        def press(operation):
            if operation == "erase" and not erases:
                erases.append(operation)
                touch(bench, after_ms, 40)

        erases = []
        bench.pico.set_erase_ms(erase_ms)
        bench.pico.on_flash(press)
        bench.run("with open('mine', 'wb') as file: file.write(bytes(2000))")
        bench.wait(ms=200)
        assert erases and shown(bench) == [2, 1]

    def test_there_is_stack_for_the_handler_under_a_program_six_calls_deep(self, bench):
        """Edges come all through the polls that carry out the first press."""
        touch(bench, 100, 40)
        touch(bench, 150, *(0.37,) * 999, pin=FIRST + 1)
        bench.run("def wait(n): wait(n - 1) if n else time.sleep_ms(900)\nwait(5)")
        assert bench.display(1).source == 2 and b"Uncaught" not in bench.pico.serial_received


@pytest.mark.emulator
def test_on_micropython_every_press_counts_while_edids_are_made_and_stored(image):
    bench = EmulatedBench(load("tmds442_managed"), image, [1, 2, 3, 4])
    bench.pico.boot()
    bench.wait(s=8)
    bench.run(
        "heard = []\nsw.on_change(lambda e: e['cause'] == 'button' and heard.append(e['input']))"
    )
    touch(bench, 50, *(40, 260) * 15, 40, pin=22)
    bench.run("for n in 1, 2, 3, 4: sw.edid(n, 'display', output=1 + n % 2)")
    bench.wait(s=7)
    assert bench.value("heard") == [2, 3, 4, 1] * 4

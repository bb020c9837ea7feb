"""CEC shares the two PIO blocks with a Pico W's radio, or with a program's own state machines."""

import pytest

from support.cec_stories import with_cec


@pytest.fixture
def pico_w(make, variant):
    def pico_w(fault_led):
        edits = ("fault_led = 25", f'module = "pico_w"\n{fault_led}')
        return make(variant("tmds442_managed", *edits), [1])

    return pico_w


def assert_both_wires_work(bench):
    bench.wait(s=1)
    assert bench.sw.state()["faults"] == []
    for output in 1, 2:
        assert bench.sw.cec_send("f0:36", output) and not bench.display(output).on
    bench.cec(1).television().turn_on()
    bench.wait(s=1)
    assert "CEC: display 1 answers, and is on." in bench.sw.doctor(as_data=True)
    bench.cec(2).television().turn_on()


@pytest.mark.parametrize("radio_first", [True, False])
def test_the_radio_and_cec_start_in_either_order(pico_w, radio_first):
    bench = pico_w("")
    if not radio_first:
        bench.sw.cec(wake=True)
    assert bench.pico.start_radio() and bench.pico.video.radio.block == radio_first
    bench.sw.cec(wake=True)
    assert_both_wires_work(bench)
    bench.soft_reset()  # the radio keeps what it has
    assert_both_wires_work(bench)


def test_the_radio_starts_while_cec_is_off_for_a_while(pico_w):
    bench = pico_w("")
    bench.sw.cec(wake=True)
    bench.sw.cec(wake=False)
    bench.wait(s=3)
    assert bench.pico.start_radio()
    bench.sw.cec(wake=True)
    assert_both_wires_work(bench)


def test_the_radio_s_led_can_be_the_fault_led(pico_w):
    bench = pico_w('fault_led = "LED"')
    bench.sw.cec(wake=True)
    bench.power_cycle()
    assert_both_wires_work(bench)
    assert bench.pico.video.radio


def test_the_radio_keeps_its_state_machine_until_a_hard_reset(pico_w):
    bench = pico_w("")
    bench.pico.start_radio()
    bench.soft_reset()
    with pytest.raises(ValueError, match="claimed by external resource"):
        bench.pico.loader.load("rp2").StateMachine(4)
    bench.power_cycle()
    bench.pico.loader.load("rp2").StateMachine(4)


@pytest.mark.parametrize(("board", "taken"), [("tmds442_4x2", (0, 1)), ("tmds442_slate", (1,))])
def test_with_no_block_to_itself_cec_is_a_fault_and_takes_nothing(make, variant, board, taken):
    bench = make(with_cec(variant, board), [1])
    before, theirs = bench.pico.video.in_use, [[0xA042], -1, -1]  # a NOP, loaded nowhere
    pio = bench.pico.loader.load("rp2").PIO
    for block in taken:
        pio(block).add_program(theirs)
    bench.sw.cec(wake=True)
    bench.wait(s=1)
    assert "a PIO block to itself" in bench.sw.state()["faults"][0]
    assert bench.pico.video.in_use == (before[0], before[1] + len(taken))
    pio(1).remove_program(theirs)
    bench.wait(s=6)
    assert not bench.sw.state()["faults"] and bench.sw.cec_send("f0:36")

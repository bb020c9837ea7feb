"""The TCA9535, alone and under the drivers that are handed its pins."""

import pytest

# On isl54101_1x4: DDC switches with pull-ups on P00 to P03, and output 3's CT_HPD and LS_OE.
ENABLE_N, CT_HPD, LS_OE = 0, 4, 6


@pytest.fixture
def bench(bare):
    return bare("isl54101_1x4")


def expander(bench, address=0x20, **masks):
    return bench.driver("tca9535").TCA9535(bench.i2c, address, **masks)


def companion(bench, io):
    return bench.driver("tpd12s016").TPD12S016(ct_hpd=io.pin(CT_HPD), ls_oe=io.pin(LS_OE))


def levels(bench):
    return bench.led("io.P04"), bench.led("io.P06")


def registers(bench):
    """Output, polarity and configuration of port 0."""
    return [bench.i2c.readfrom_mem(0x20, register, 1)[0] for register in (2, 4, 6)]


@pytest.mark.parametrize("number", [0, 1, 8, 9, 13])
def test_a_pin_is_driven_and_let_go(bare, number):
    bench = bare("isl54100_4x4")
    pin, name = expander(bench, 0x21).pin(number), f"steer.P{number:02o}"
    pin.init(pin.OUT, value=1)
    assert (bench.led(name), pin.value()) == (True, 1)
    pin.value(0)
    assert (bench.led(name), pin.value()) == (False, 0)
    pin.value(1)
    pin.init(pin.IN)
    assert (bench.led(name), pin.value()) == (False, 0)  # the board's pull-down


def test_pins_are_taken_over_at_the_levels_that_they_have(bench):
    seen = set()
    bench.circuit.on_settled.append(lambda: seen.add((*levels(bench), bench.led("io.P00"))))
    io = expander(bench)
    companion(bench, io)
    bench.driver("steering").DdcMux(enable_n=io.pin(ENABLE_N))
    assert seen == {(False, False, True)}
    assert registers(bench) == [0b1010_1111, 0, 0b1010_1110]


def test_sense_gives_the_chosen_pins_in_one_read(bare):
    bench = bare("isl54100_8x2", sources=[2, 7])
    io = expander(bench, sensed=0x40FF, inverted=0x0001)
    io.refresh()
    before = bench.circuit.bus.transfers
    assert io.sense() == 0b0100_0000_0100_0011  # input 7's clock and 5 V, input 2's 5 V, not 1's
    assert bench.circuit.bus.transfers - before == 2  # the pointer, and the pair


def test_what_another_program_left_is_put_right(bench):
    bench.i2c.writeto_mem(0x20, 4, b"\xff")
    bench.i2c.writeto_mem(0x20, 6, b"\xfd")
    assert expander(bench, sensed=0b10).sense() == 0b10
    assert registers(bench)[1:] == [0, 0xFF]


def test_an_output_is_read_with_no_transfer(bench):
    tpd = companion(bench, expander(bench))
    tpd.set(load_switch=True)
    before = bench.circuit.bus.transfers
    assert tpd.get("load_switch") and not tpd.refresh()
    assert bench.circuit.bus.transfers == before


def test_a_second_start_adopts_the_pins_with_no_write(bench):
    companion(bench, expander(bench)).set(load_switch=True, level_shifters=True)
    before = bench.circuit.bus.writes
    io = expander(bench)
    io.refresh()  # before its pins have been claimed
    assert companion(bench, io).get("level_shifters")
    assert (levels(bench), bench.circuit.bus.writes) == ((True, True), before)


def test_applying_its_idle_values_leaves_the_pins_alone(bench):
    io = expander(bench)
    companion(bench, io).set(load_switch=True)
    io.wanted[:] = io.idle
    io.release()
    io.commit()
    assert levels(bench) == (True, False)


def test_a_brown_out_is_told_once_and_mended_by_the_pins_own_driver(bench):
    io = expander(bench)
    tpd = companion(bench, io)
    tpd.set(load_switch=True, level_shifters=True)
    io.refresh()
    bench.chip("io").brown_out()
    assert [io.refresh(), io.refresh()] == [True, False]
    assert levels(bench) == (False, False) and registers(bench)[2] == 0b1010_1111
    tpd.set(load_switch=True, level_shifters=True)
    assert levels(bench) == (True, True)


def test_a_write_after_a_brown_out_does_not_pass_for_done(bench):
    io = expander(bench)
    tpd = companion(bench, io)
    tpd.set(load_switch=True)
    io.refresh()
    bench.chip("io").brown_out()
    with pytest.raises(OSError, match="TCA9535 at 0x20: it has lost the directions"):
        tpd.set(level_shifters=True)
    tpd.set(load_switch=True, level_shifters=True)
    assert levels(bench) == (True, True) and io.refresh()


@pytest.mark.parametrize("byte", range(24))
def test_one_misread_level_is_not_driven(bench, byte):
    io = expander(bench)
    companion(bench, io)
    bench.chip("io").brown_out()
    bench.circuit.bus.flip_in, bench.circuit.bus.flip_mask = byte, 1 << LS_OE
    for _ in range(2):
        try:
            io.refresh()
        except OSError:
            bench.circuit.bus.mend()
    assert levels(bench) == (False, False)


def test_drivers_start_while_it_is_silent_and_work_once_it_answers(bench):
    bench.chip("io").power_off()
    io = expander(bench)
    tpd = companion(bench, io)
    for action in (io.sense, io.refresh, io.pin(9).value, lambda: tpd.set(load_switch=True)):
        with pytest.raises(bench.driver("chip").ChipError, match="TCA9535 at 0x20: no ACK"):
            action()
    bench.chip("io").power_on()
    tpd.set(load_switch=True)
    assert levels(bench) == (True, False) and registers(bench)[2] == 0b1010_1111


def test_bad_arguments_say_what_is_allowed(bench):
    with pytest.raises(ValueError, match="0x20 to 0x27"):
        expander(bench, 0x28)
    with pytest.raises(ValueError, match="0 to 15"):
        expander(bench).pin(16)
    with pytest.raises(ValueError, match="IN or OUT"):
        expander(bench).pin(0).init(2)

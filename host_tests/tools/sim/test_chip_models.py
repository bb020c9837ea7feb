"""The expander, the I2C switch and the EEPROM have the habits of the real parts."""

import errno

import pytest

from muxctl.sim.bench.rig import DatasheetViolation
from muxctl.sim.edids import make_edid

STEER, SENSE, SWITCH, EEPROM = 0x21, 0x20, 0x70, 0x50
SERVE, HPD = 12, 16
EDID = make_edid("Stored")


@pytest.fixture
def matrix(bare):
    return bare("isl54100_4x4")


@pytest.fixture
def managed(bare):
    bench = bare("tmds442_managed")
    bench.i2c.writeto(SWITCH, b"\x01")
    return bench


def fill(bench, data):
    for start in range(0, len(data), 8):
        bench.i2c.writeto_mem(EEPROM, start, data[start : start + 8])
        bench.wait(ms=5)


def serve(bench):
    bench.Pin(SERVE, bench.Pin.OUT, value=1)
    bench.Pin(HPD, bench.Pin.OUT, value=1)


def test_an_expander_pin_made_an_output_before_it_is_written_goes_high(matrix):
    assert (matrix.led("steer.P00"), matrix.led("steer.P02")) == (False, True)  # the board's pulls
    matrix.i2c.writeto_mem(STEER, 6, b"\xfe")
    assert matrix.led("steer.P00")
    matrix.i2c.writeto_mem(STEER, 2, b"\x00")
    assert not matrix.led("steer.P00")


def test_an_expander_goes_to_and_fro_within_a_pair_of_registers(matrix):
    matrix.i2c.writeto_mem(STEER, 3, b"\x01\x02\x03")
    assert matrix.i2c.readfrom_mem(STEER, 2, 4) == b"\x02\x03\x02\x03"


def test_an_expander_reads_the_board_and_noise_on_its_open_pins(matrix):
    matrix.plug(2)
    assert matrix.i2c.readfrom_mem(SENSE, 0, 1)[0] & 0x0F == 0b0010
    assert len({matrix.i2c.readfrom_mem(SENSE, 1, 1)[0] for _ in range(200)} - {0}) == 15


@pytest.mark.parametrize("fault", ["brown_out", "power_off"])
def test_an_expander_lets_go_when_it_loses_power_and_not_when_the_rp2040_resets(matrix, fault):
    matrix.plug(1)
    matrix.i2c.writeto_mem(SENSE, 7, b"\xfe")
    matrix.pico.halt()
    assert matrix.source(1).hpd
    getattr(matrix.chip("sources"), fault)()
    assert not matrix.source(1).hpd


def test_an_expander_must_not_drive_what_the_board_drives(matrix):
    matrix.i2c.writeto_mem(SENSE, 6, b"\xfe")
    with pytest.raises(DatasheetViolation, match="P00 is an output, and the board drives it too"):
        matrix.check()


def test_a_channel_opens_at_the_stop_and_open_channels_answer_together(managed):
    fill(managed, b"\x0f")
    managed.i2c.writeto(SWITCH, b"\x02", False)
    assert managed.circuit.stores[1].on_bus
    assert managed.i2c.readfrom(SWITCH, 1) == b"\x02"
    fill(managed, b"\x3c")
    managed.i2c.writeto(SWITCH, b"\x03")
    assert managed.i2c.readfrom_mem(EEPROM, 0, 1) == b"\x0c"
    managed.chip("stores").brown_out()
    assert EEPROM not in managed.i2c.scan()


@pytest.mark.parametrize(
    ("page_bytes", "held"), [(16, b"0123456789\xff"), (8, b"89234567\xff\xff\xff")]
)
def test_a_long_write_wraps_round_its_page(managed, page_bytes, held):
    managed.store(1).page_bytes = page_bytes
    managed.i2c.writeto_mem(EEPROM, 0, b"0123456789")
    managed.wait(ms=5)
    assert (managed.i2c.readfrom_mem(EEPROM, 0, 11), managed.store(1).writes) == (held, 1)


def test_an_eeprom_gives_no_ack_for_5_ms_or_when_it_is_absent(managed):
    managed.i2c.writeto_mem(EEPROM, 0, b"x")
    managed.wait(ms=4.9)
    with pytest.raises(OSError):
        managed.i2c.readfrom(EEPROM, 1)
    managed.wait(ms=0.1)
    assert managed.i2c.readfrom_mem(EEPROM, 0, 1) == b"x"
    managed.store(1).power_off()
    with pytest.raises(OSError):
        managed.i2c.readfrom(EEPROM, 1)


def test_a_power_cut_tears_the_page_in_hand(managed):
    fill(managed, b"a" * 32)
    managed.i2c.writeto_mem(EEPROM, 16, bytes(16))
    managed.store(1).brown_out()
    memory = managed.store(1).memory
    assert memory[:16] == b"a" * 16 and memory[16:32] not in (b"a" * 16, bytes(16))


def test_a_source_reads_its_store_and_cannot_then_reach_the_display(managed):
    fill(managed, EDID)
    managed.i2c.writeto(SWITCH, b"\x00")
    managed.plug(1)
    serve(managed)
    managed.wait(ms=100)
    assert (managed.source(1).edid, managed.source(1).display) == (EDID, None)


@pytest.mark.parametrize("written", [0, 128, 240])
def test_a_source_must_not_see_a_half_written_store(managed, written):
    fill(managed, EDID[:written])
    managed.i2c.writeto(SWITCH, b"\x00")
    serve(managed)
    with pytest.raises(DatasheetViolation, match="source 1 can see a blank or half-written store"):
        managed.check()


def test_a_source_must_not_be_joined_to_the_boards_bus(managed):
    fill(managed, EDID)
    serve(managed)
    with pytest.raises(DatasheetViolation, match="source 1 is joined to the board's I2C"):
        managed.check()
    fill(managed, b"WP is high")
    assert managed.store(1).edid == EDID


def test_the_led_of_a_pico_w_is_on_its_radio(bare, variant):
    bench = bare(variant("tmds442_4x2", "fault_led = 25", 'module = "pico_w"\nfault_led = "LED"'))
    bench.Pin("LED", bench.Pin.OUT, value=1)
    assert (bench.led("LED"), bench.led(25)) == (True, False)
    bench.Pin(25)
    with pytest.raises(DatasheetViolation, match="GP25 belongs to the Pico W's radio"):
        bench.check()


@pytest.fixture
def jammed(bare, variant):
    """Store 1 holds SDA low, and its channel has just been opened. RESET is on GP22."""
    edits = ("0x70", "0x70\nreset = 22", "{ pin = 22, output = 1 },", "")
    bench = bare(variant("tmds442_managed", *edits))
    bench.reset_n = bench.Pin(22, bench.Pin.OUT, value=1)
    bench.store(1).holds_sda = True
    bench.i2c.writeto(SWITCH, b"\x02")
    assert bench.i2c.readfrom(EEPROM, 1) == b"\xff"  # the other stores are unharmed
    bench.i2c.writeto(SWITCH, b"\x01")
    return bench


def test_a_store_that_holds_sda_stops_the_bus_and_clocking_does_not_help(jammed):
    for _ in range(20):
        jammed.bus.scl_pulse()
    jammed.bus.mend()
    with pytest.raises(OSError, match=str(errno.ETIMEDOUT)):
        jammed.i2c.writeto(SWITCH, b"\x00")
    assert not jammed.led(4)


def test_reset_low_closes_the_channel_and_the_switch_is_deaf_meanwhile(jammed):
    jammed.reset_n.value(0)
    with pytest.raises(OSError, match=f"^{errno.EIO}$"):
        jammed.i2c.readfrom(SWITCH, 1)
    jammed.reset_n.value(1)
    assert jammed.i2c.readfrom(SWITCH, 1) == b"\x00"


def test_a_power_cycle_frees_the_bus_until_that_channel_is_opened_again(jammed):
    jammed.chip("stores").brown_out()
    jammed.store(1).brown_out()
    assert not jammed.bus.stuck
    jammed.i2c.writeto(SWITCH, b"\x01")
    assert jammed.bus.stuck

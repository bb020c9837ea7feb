import itertools

import pytest

from muxctl.sim.bench.rig import DatasheetViolation


def start(bare, board="isl54100_4x1", sources=(1, 2, 3, 4), **options):
    bench = bare(board, sources=sources)
    pins = {name: bench.Pin(options.pop(name)) for name in ("pd", "reset") if name in options}
    mux = bench.driver("isl5410x").ISL5410x(bench.i2c, 0x30, **options, **pins)
    mux.start()
    return bench, mux, bench.chip("mux").registers


def test_start_applies_the_recommended_values_with_the_outputs_off(bare):
    bench, mux, registers = start(bare)
    assert (registers[0x02], registers[0x03], registers[0x10]) == (0x00, 0x62, 0x12)
    assert (bench.display(1).source, mux.revision()) == (None, 2)


@pytest.mark.parametrize(
    ("field", "value", "register", "byte"),
    [
        ("channel", "D", 0x02, 0x03),
        ("select_by", "priority", 0x02, 0x04),
        ("select_by", "pins", 0x02, 0x08),
        ("power_down", True, 0x02, 0x20),
        ("tristate_unselected_clock", True, 0x03, 0x63),
        ("tristate_unselected_data", False, 0x03, 0x60),
        ("tristate_selected_clock", True, 0x03, 0x66),
        ("tristate_selected_data", True, 0x03, 0x6A),
        ("activity_mode", "common_mode", 0x03, 0x72),
        ("hysteresis_mv", 10, 0x03, 0x22),
        ("hysteresis_mv", 0, 0x03, 0x02),
        ("data_a_ohms", 100, 0x04, 0x01),
        ("data_d_ohms", 100, 0x04, 0x08),
        ("clock_b_ohms", 100, 0x04, 0x20),
        ("output", True, 0x05, 0x00),
        ("output", "data_only", 0x05, 0x01),
        ("output", "clock_only", 0x05, 0x02),
        ("invert_polarity", True, 0x05, 0x07),
        ("reverse_lanes", True, 0x05, 0x0B),
        ("drive_ma", 11, 0x06, 0x08),
        ("drive_ma", 11.875, 0x06, 0x0F),
        ("pre_emphasis_ma", 1, 0x06, 0x80),
        ("pre_emphasis_ma", 1.875, 0x06, 0xF0),
        ("equalizer_a_db", 1, 0x07, 0xC0),
        ("equalizer_b_db", 13, 0x07, 0xFC),
        ("equalizer_c_db", 9, 0x08, 0xCA),
        ("equalizer_d_db", 10.6, 0x08, 0xCC),
        ("pattern", "prbs7", 0x09, 0x01),
        ("pattern", "low", 0x09, 0x02),
        ("pattern", "high", 0x09, 0x03),
        ("count_errors", True, 0x09, 0x04),
        ("pll_khz", 4000, 0x10, 0x10),
        ("pll_khz", 500, 0x10, 0x13),
    ],
)
def test_register_listing(bare, field, value, register, byte):
    _, mux, registers = start(bare)
    mux.set(**{field: value})
    assert (registers[register], mux.get(field)) == (byte, value)


@pytest.mark.parametrize("by_pin", [False, True])
@pytest.mark.parametrize("active", list(itertools.product((0, 1), repeat=4)))
def test_auto_channel_selection_priorities(bare, variant, active, by_pin):
    """Table 1, with each of its "don't care" cells both ways."""
    sources = [number for number, on in enumerate(active, 1) if on]
    if by_pin:
        board = variant("isl54100_standalone", 'auto_ch_sel = "low"', "auto_ch_sel = 11")
        bench = bare(board, sources=sources)
        pins = {"auto_ch_sel": bench.Pin(11), "activity": [bench.Pin(n, 0) for n in (0, 1, 26, 27)]}
        mux = bench.driver("isl5410x_pins").ISL5410xPins(**pins)
    else:
        bench, mux, _ = start(bare, sources=sources)
        mux.set(output=True)
    mux.set(select_by="priority")
    found = bench.display(1).source, mux.active()
    assert found == (min(sources, default=None), ["ABCD"[n - 1] for n in sources])


def test_the_channel_follows_the_chip_in_auto_mode_and_us_after_it(bare):
    bench, mux, _ = start(bare, sources=(2, 4))
    mux.set(select_by="priority", output=True)
    assert mux.get("channel") == "B"
    mux.set(select_by="software", channel="D")
    assert bench.display(1).source == 4


@pytest.mark.parametrize("by_pin", [False, True])
def test_power_down_hides_clocks_and_power_up_recalibrates(bare, by_pin):
    bench, mux, _ = start(bare, "isl54102_2x1", (1, 2), channels=2, pd=14)
    mux.set(channel="B", output=True)
    mux.power_down(by_pin)
    assert (bench.display(1).source, mux.active(), bench.chip("mux").trimmed) == (None, [], False)
    mux.power_up()
    assert (bench.display(1).source, bench.chip("mux").trimmed) == (2, True)


@pytest.mark.parametrize("options", [{}, {"reset": 15}])
def test_reset_by_bit_and_by_pin(bare, options):
    bench, mux, _ = start(bare, "isl54102_2x1", (), channels=2, **options)
    mux.reset()
    assert (bench.chip("mux").registers[0x02], mux.get("activity_mode")) == (0x0C, "common_mode")


def test_a_channel_that_would_be_ignored_is_refused(bare):
    _, mux, _ = start(bare)
    mux.reset()
    with pytest.raises(ValueError, match="needs select_by='software'"):
        mux.set(channel="C")


def test_a_new_driver_that_finds_pd_high_recalibrates(bare):
    bench, mux, _ = start(bare, "isl54102_2x1", channels=2, pd=14, sources=[1])
    mux.set(output=True)
    mux.power_down(by_pin=True)
    again = type(mux)(bench.i2c, 0x30, 2, pd=bench.Pin(14))
    again.start()
    again.set(output=True)
    assert bench.chip("mux").trimmed


def test_a_smaller_part_has_fewer_channels(bare):
    _, mux, _ = start(bare, "isl54102_2x1", (), channels=2)
    with pytest.raises(ValueError, match="its channels are AB"):
        mux.set(channel="C")


def test_the_high_frequency_pattern_is_left_through_normal_mode(bare):
    bench, mux, _ = start(bare)
    mux.set(pattern="high", output=True)
    mux.set(pattern="prbs7")
    writes = [bytes(data) for _, _, data in bench.bus.history if data[0] == 9 and len(data) == 2]
    assert writes[-2:] == [b"\x09\x00", b"\x09\x01"]
    assert bench.display(1).signal.content == "prbs7"


def test_error_counters_saturate_and_clear(bare):
    bench, mux, _ = start(bare)
    mux.set(count_errors=True)
    bench.wait(ms=1)
    bench.set_source(1, content="prbs7")
    assert [mux.errors(), mux.errors()] == [(255, 255, 255), (0, 0, 0)]


def test_unstrapped_it_is_at_address_0_which_a_scan_skips(bare):
    bench = bare("isl54101_extender")
    assert bench.i2c.scan() == []
    assert bench.driver("isl5410x").ISL5410x(bench.i2c, channels=1).revision() == 2


def test_the_original_part_is_not_fought_over_ch_sel(bare):
    bench = bare("isl54100_standalone")
    pins = {"ch_sel0": bench.Pin(4), "auto_ch_sel": bench.Pin(11)}
    with pytest.raises(ValueError, match="drives CH_SEL"):
        bench.driver("isl5410x_pins").ISL5410xPins(**pins).set(select_by="priority")
    with pytest.raises(ValueError, match="drives CH_SEL"):
        bench.driver("isl5410x_pins").ISL5410xPins(ch_sel1=bench.Pin(5), auto_ch_sel=1)
    assert not bench.circuit.driven(5)


@pytest.mark.parametrize(
    ("board", "writes", "complaint"),
    [
        ("isl54100_4x1", [b"\x09\x03", b"\x09\x01"], "without normal mode"),
        ("isl54100_4x1", [b"\x02\x20", b"\x02\x00"], "no recalibration"),
        ("isl54100_4x1", [b"\x03\xe2", b"\x03\x62"], "less than 1 ms"),
        ("isl54100_4x1", [b"\x10\x02"], "reserved bits"),
        ("isl54100_4x1", [b"\x0a\x00"], "cannot be written"),
        ("isl54100_4x2", [b"\x05\x03", b"\x05\x00"], "needs 100 ohms"),
        ("isl54100_8x1", [b"\x05\x03", b"\x05\x00"], "drive one wire"),
        ("isl54100_dual_link", [b"\x02\x00", b"\x02\x01"], "different sources"),
    ],
)
def test_the_model_enforces_the_datasheet(bare, board, writes, complaint):
    bench = bare(board, sources=(1, 2))
    for data in writes:
        bench.i2c.writeto(0x30, data)
    with pytest.raises(DatasheetViolation, match=complaint):
        bench.check()


def test_the_model_catches_a_register_dump_and_an_early_pd(bare):
    bench = bare("isl54102_2x1")
    bench.i2c.readfrom_mem(0x30, 0, 11)
    bench.Pin(14, bench.Pin.OUT, value=1)
    with pytest.raises(DatasheetViolation, match=r"error counter.*within 100 ms"):
        bench.check()

"""The datasheet's tables, row by row: the driver sets the chip, and the model shows the result."""

import itertools

import pytest

from muxctl.sim.bench.rig import DatasheetViolation
from support import shown

GPIO_PINS = {
    "sa1": 12,
    "sb1": 13,
    "oe1": 14,
    "i2cen1": 4,
    "pre1": 0,
    "sa2": 15,
    "sb2": 16,
    "oe2": 17,
    "sp": 18,
}


def start(bare, ge=False, sources=(1, 2, 3, 4), displays=(1,)):
    bench = bare("tmds442_gpio" if ge else "tmds442_4x2", sources=sources, displays=displays)
    for ct_hpd in (8, 9):
        bench.Pin(ct_hpd, bench.Pin.OUT, value=1)
    if ge:
        pins = {name: bench.Pin(n) for name, n in (GPIO_PINS | {"i2cen2": 5}).items()}
        return bench, bench.driver("tmds442_gpio").TMDS442Gpio(**pins)
    return bench, bench.driver("tmds442").TMDS442(bench.i2c)


def hpd(bench):
    return [source.number for source in bench.circuit.sources.values() if source.hpd]


def ddc(bench, output=1):
    source = bench.circuit.source_on_ddc(output)
    return source and source.number


@pytest.mark.parametrize("ge", [False, True])
@pytest.mark.parametrize(
    ("sb", "sa", "oe", "i2cen", "tmds", "scl", "hot_plug"),
    [
        (0, 0, 0, 1, 1, 1, 1),
        (0, 1, 0, 1, 2, 2, 2),
        (1, 0, 0, 1, 3, 3, 3),
        (1, 1, 0, 1, 4, 4, 4),
        (1, 0, 0, 0, 3, None, 3),
        (1, 0, 1, 1, None, 3, 3),
        (1, 0, 1, 0, None, None, 3),
    ],
)
def test_source_selection_lookup(bare, ge, sb, sa, oe, i2cen, tmds, scl, hot_plug):
    bench, mux = start(bare, ge)
    mux.set(source1=1 + 2 * sb + sa, output1=not oe, ddc1=bool(i2cen))
    assert (bench.display(1).source, ddc(bench), hpd(bench)) == (tmds, scl, [hot_plug])
    if ge:
        assert [bench.led(GPIO_PINS[p]) for p in ("sb1", "sa1", "oe1", "i2cen1")] == [
            sb,
            sa,
            oe,
            i2cen,
        ]
    else:
        assert bench.chip("mux").registers[1] == int(f"{i2cen}{oe}{sb}{sa}", 2)


@pytest.mark.parametrize("ge", [False, True])
@pytest.mark.parametrize(("sp", "ddc1", "ddc2", "hpd_of"), [(0, 1, None, 1), (1, None, 1, 2)])
def test_sink_priority_control(bare, ge, sp, ddc1, ddc2, hpd_of):
    bench, mux = start(bare, ge, displays=(1, 2))
    mux.set(source1=1, source2=1, ddc1=True, ddc2=True, main_sink=1 + sp)
    assert (shown(bench), ddc(bench, 1), ddc(bench, 2)) == ([1, 1], ddc1, ddc2)
    bench.unplug_display(3 - hpd_of)
    assert hpd(bench) == [1]
    bench.plug_display(3 - hpd_of)
    bench.unplug_display(hpd_of)
    assert hpd(bench) == []


@pytest.mark.parametrize(
    ("ge", "en_5v", "pwr", "passes"),
    [(0, 1, 1, 1), (0, 1, 0, 0), (0, 0, 1, 1), (0, 0, 0, 1), (1, None, 1, 1), (1, None, 0, 0)],
)
def test_5v_pwr_status(bare, ge, en_5v, pwr, passes):
    bench, mux = start(bare, ge)
    bench.set_source(1, gives_5v=bool(pwr))
    mux.set(source1=1, ddc1=True, **({} if ge else {"gate_on_5v": bool(en_5v)}))
    expected = (1, 1, [1]) if passes else (None, None, [])
    assert (bench.display(1).source, ddc(bench), hpd(bench)) == expected


@pytest.mark.parametrize(
    "row",  # Table 5: GE, 5V_EN, 5V_PWR, I2CEN, EN
    "1x111 1x100 1x010 1x000 01111 01100 01010 01000 00111 00100 00011 00000".split(),  # noqa: SIM905
)
def test_i2c_enable_truth_table(bare, row):
    ge, en_5v, pwr, i2cen, enabled = (digit == "1" for digit in row)
    bench, mux = start(bare, ge)
    bench.set_source(1, gives_5v=pwr)
    mux.set(ddc1=i2cen, **({} if ge else {"gate_on_5v": en_5v}))
    assert (ddc(bench) == 1) == enabled


def test_the_worked_write(bare):
    bench, mux = start(bare)
    mux.set(source2=4, output2=False, ddc2=False, de_emphasis2_db=3)
    assert bench.chip("mux").registers[2] == 0b0001_0111
    bench.bus.history.clear()
    mux.set(source2=2, output2=True, ddc2=True, de_emphasis2_db=0)
    writes = [transfer for transfer in bench.bus.history if len(transfer[2]) > 1]
    assert writes == [(0b0101100, "write", bytes([0b0000_0010, 0b0000_1001]))]


def test_the_worked_read(bare):
    bench, mux = start(bare, sources=(1, 3))
    assert mux.powered() == [1, 3]
    assert list(bench.bus.history) == [(0x2C, "write", b"\x03"), (0x2C, "read", b"\x15")]


def test_the_model_refuses_a_repeated_start_and_a_long_transfer(bare):
    bench, _ = start(bare)
    for misuse, complaint in (
        (lambda: bench.i2c.readfrom_mem(0x2C, 3, 1), "repeated START"),
        (lambda: bench.i2c.writeto(0x2C, b"\x01\x08\x09"), "more than one"),
        (lambda: bench.i2c.readfrom(0x2C, 2), "more than one"),
        (lambda: bench.i2c.writeto(0x2C, b"\x01\x88"), "reserved"),
    ):
        misuse()
        with pytest.raises(DatasheetViolation, match=complaint):
            bench.check()


def test_the_model_refuses_i2cen_changing_during_a_transfer(bare):
    bench, mux = start(bare)
    bench.source(1).use_ddc(ms=20)
    bench.wait(ms=5)
    mux.set(ddc1=False)
    with pytest.raises(DatasheetViolation, match="during a DDC transfer"):
        bench.check()


def test_sp_and_5v_en_share_a_register_with_the_status(bare):
    bench, mux = start(bare, sources=(2, 4))
    for main, gate in itertools.product((2, 1), (False, True)):
        mux.set(main_sink=main, gate_on_5v=gate)
        assert (mux.get("main_sink"), mux.get("gate_on_5v"), mux.powered()) == (main, gate, [2, 4])
        assert bench.chip("mux").registers[3] == (main - 1) << 5 | gate << 4


@pytest.mark.parametrize("address", [0x2C, 0x2D, 0x2E, 0x2F])
def test_all_four_addresses(make, variant, address):
    bench = make(variant("tmds442_4x2", "0x2C", hex(address)), [3], settle_ms=0)
    assert shown(bench) == [3, 3]
    assert {transfer[0] for transfer in bench.bus.history} == {address}


def test_bad_values_name_what_is_allowed_and_write_nothing(bare):
    bench, mux = start(bare)
    with pytest.raises(ValueError, match="source1 must be one of 1, 2, 3, 4, not 5"):
        mux.set(output1=False, source1=5)
    with pytest.raises(ValueError, match="0x2C to 0x2F"):
        type(mux)(bench.i2c, 0x40)
    assert bench.bus.writes == 0
    with pytest.raises(OSError, match="TMDS442 at 0x2D: no ACK at register 0x03"):
        type(mux)(bench.i2c, 0x2D).powered()


def test_gpio_mode_always_gates_on_5v_and_has_no_status(bare):
    _, mux = start(bare, ge=True)
    with pytest.raises(ValueError, match="strapped"):
        mux.set(gate_on_5v=False)
    with pytest.raises(ValueError, match="no status"):
        mux.powered()


def test_gpio_mode_never_shows_a_third_source_on_the_way(bare):
    bench, mux = start(bare, ge=True)
    seen = set()
    bench.circuit.on_settled.append(lambda: seen.add(bench.display(1).source))
    mux.set(source1=4)
    assert seen == {None, 4}

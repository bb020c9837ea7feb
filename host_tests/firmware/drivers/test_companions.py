"""The TPD12S016 and the TMDS141."""

import itertools

import pytest

from muxctl.sim.bench.rig import DatasheetViolation

# Table 1: LS_OE, CT_HPD, then the load switch with HPD, and the level shifters
POWER_TABLE = [(False, False, False, False), (False, True, True, False), (True, True, True, True)]


@pytest.fixture
def port(bare):
    bench = bare("tmds442_4x2")
    pins = {"ct_hpd": bench.Pin(8), "ls_oe": bench.Pin(10), "hpd": bench.Pin(6, bench.Pin.IN)}
    return bench, bench.driver("tpd12s016").TPD12S016(**pins)


@pytest.mark.parametrize(("before", "row"), list(itertools.product(POWER_TABLE, repeat=2)))
def test_each_power_state_from_each_other(port, before, row):
    bench, tpd = port
    for ls_oe, ct_hpd, load_switch, shifters in (before, row):
        tpd.set(level_shifters=ls_oe, load_switch=ct_hpd)
        assert (bench.led(10), bench.led(8)) == (ls_oe, ct_hpd)
        assert (tpd.display(), bench.chip("hdmi1").level_shifters) == (load_switch, shifters)


def test_the_invalid_state_is_refused_by_the_driver_and_caught_by_the_model(port):
    bench, tpd = port
    with pytest.raises(ValueError, match="cannot be on"):
        tpd.set(level_shifters=True)
    assert not bench.led(10)
    bench.Pin(10).value(1)
    bench.Pin(8).value(1)
    with pytest.raises(DatasheetViolation, match="LS_OE is high while CT_HPD is low"):
        bench.check()


def test_the_firmware_waits_for_hpd_before_ls_oe(make):
    bench = make(displays=[2])
    assert [bench.led(pin) for pin in (8, 10, 9, 11)] == [True, False, True, True]
    bench.unplug_display(2)
    bench.wait(ms=70)
    assert (bench.led(9), bench.led(11)) == (True, False)


def test_tmds141_pins(bare):
    bench = bare("mixed_4x2", sources=[2])
    pins = {name: bench.Pin(n) for name, n in {"oe": 12, "pre": 13, "i2cen": 14, "ovs": 15}.items()}
    buffer, model = bench.driver("tmds141").TMDS141(**pins), bench.chip("buffer")
    for on, db in itertools.product((False, True), (0, 3.5)):
        buffer.set(output=on, ddc=on, de_emphasis_db=db)
        assert bench.display(2).source == (2 if on else None)
        assert (bench.source(2).display is not None, model.de_emphasis_db) == (on, db)
    for level, volts in (("low", 0.65), ("high", 0.8), ("open", 0.5)):
        buffer.set_ovs(level)
        assert model.sink_side_low_volts == volts
    with pytest.raises(ValueError, match=r"0\.0, 3\.5, not 3"):
        buffer.set(de_emphasis_db=3)


def test_a_strapped_pin_says_so(bare):
    bench = bare("mixed_4x2")
    buffer = bench.driver("tmds141").TMDS141(oe=bench.Pin(12), pre=1)
    assert buffer.get("de_emphasis_db") == 3.5
    with pytest.raises(ValueError, match="strapped"):
        buffer.set(de_emphasis_db=0)
    with pytest.raises(ValueError, match="strapped"):
        buffer.set_ovs("low")

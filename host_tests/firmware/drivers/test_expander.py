"""Shipped boards with every slow pin moved to TCA9535s: they work the same, and mend themselves."""

import re

import pytest

from support import ROOT, activity, load, logged, shown

# Between them: every kind of pin that an expander can have.
NAMES = ["tmds442_4x2", "tmds442_gpio", "mixed_4x2", "isl54100_standalone", "isl54102_2x1"]
NAMES += ["isl54100_4x1", "isl54100_4x2"]
SLOW = re.compile(
    r"\b(ct_hpd|ls_oe|hpd_a|hpd|pin|serve|fault_led|pull_ups|select|enable_n|activity|pd|reset|sp"
    r"|ch_sel\d|(?:sa|sb|oe|pre|i2cen)\d?) = (\d+|\[[\d, ]+\])"
)
EXPANDERS = """
[chips.low]
part = "TCA9535"
address = 0x20

[chips.high]
part = "TCA9535"
address = 0x21
"""


def moved(gpio):
    """GP0 to GP15 go to one expander, and the rest to the other."""
    return f"{'high' if gpio > 15 else 'low'}.P{gpio % 16:02o}"


@pytest.fixture
def expanded(make, tmp_path):
    def expanded(name, sources=(1, 2), **options):
        text, spec = (ROOT / "boards" / f"{name}.toml").read_text(), load(name).spec
        pulled = spec.pull_ups + [button.pin for button in spec.buttons]
        text = f"pull_ups = {pulled}\n" * bool(pulled) + re.sub(r"(?m)^pull_ups.*", "", text)
        text = SLOW.sub(
            lambda m: m[1] + " = " + re.sub(r"\d+", lambda n: f'"{moved(int(n[0]))}"', m[2]), text
        )
        text += EXPANDERS + "[i2c]\nsda = 28\nscl = 29\n" * (not spec.i2c)
        path = tmp_path / f"{name}.toml"
        path.write_text('module = "rp2040"\n' + text)
        return make(str(path), sources, **options)

    return expanded


def well(bench, source):
    """Every display shows the source, which has HPD and the DDC of one of them."""
    port = bench.source(source)
    everywhere = set(shown(bench)) == {source}
    return everywhere and port.hpd and port.display and bench.sw.state()["faults"] == []


@pytest.mark.parametrize("name", NAMES)
def test_it_switches_and_follows_the_cables(expanded, name):
    bench = expanded(name, [2])
    assert well(bench, 2)
    bench.plug(1, lazy=True)
    bench.wait(s=6)
    assert well(bench, 1)
    bench.unplug_display(1)
    bench.wait(ms=200)
    assert not bench.sw.state()["outputs"][0]["display"]


@pytest.mark.parametrize("name", NAMES)
def test_a_soft_reset_writes_nothing(expanded, name):
    bench = expanded(name, settle_ms=6000)
    before = activity(bench)
    bench.soft_reset()
    bench.wait(s=1)
    after = activity(bench)
    assert well(bench, 1) and after | {"DDC transfers": 0} == before | {"DDC transfers": 0}


@pytest.mark.parametrize("name", NAMES)
def test_a_hard_reset_finds_the_pins_still_driven(expanded, name):
    bench = expanded(name)
    bench.sw.route(2)
    bench.wait(s=3)
    bench.hard_reset()
    bench.wait(s=3)
    assert well(bench, 2)


@pytest.mark.parametrize("then_route", [False, True])
@pytest.mark.parametrize("chip", ["low", "high"])
@pytest.mark.parametrize("name", NAMES)
def test_a_brown_out_is_mended(expanded, name, chip, then_route):
    bench = expanded(name, settle_ms=6000)
    bench.sw.route(1 if then_route else 2)
    bench.wait(s=1)
    bench.chip(chip).brown_out()
    if then_route:  # before the next read-back has noticed
        bench.sw.route(2)
    bench.wait(s=4)
    assert well(bench, 2)


@pytest.mark.parametrize("chip", ["low", "high"])
@pytest.mark.parametrize("name", NAMES)
def test_one_that_is_absent_at_boot_is_the_only_fault_until_it_comes(expanded, name, chip):
    bench = expanded(name, [2], boot=False)
    bench.chip(chip).power_off()
    bench.hard_reset()
    bench.wait(s=2)
    (fault,) = bench.sw.state()["faults"]
    assert f'chip "{chip}"' in fault and "no ACK" in fault
    bench.chip(chip).power_on()
    bench.wait(s=5)
    assert well(bench, 2)


@pytest.mark.parametrize("name", NAMES)
def test_a_dead_bus_leaves_the_picture_and_refuses_a_route(expanded, name):
    bench = expanded(name, settle_ms=6000)
    blanks = bench.display(1).blanks
    bench.circuit.bus.shorted = True
    bench.wait(s=5)
    with pytest.raises(OSError, match="timed out"):
        bench.sw.route(2)
    bench.circuit.bus.mend()
    bench.wait(s=3)
    assert well(bench, 1) and bench.display(1).blanks == blanks
    bench.sw.route(2)
    bench.wait(s=1)
    assert well(bench, 2)


def test_buttons_and_leds(expanded):
    bench = expanded("tmds442_4x2")

    def lit():
        return [gpio for gpio in range(14, 22) if bench.led(moved(gpio))]

    assert lit() == [14, 18]
    bench.press(2)
    bench.wait(ms=100)
    assert (shown(bench), lit()) == ([1, 2], [14, 19])
    bench.chip("high").brown_out()
    assert lit() == [14]
    bench.wait(s=1)
    assert lit() == [14, 19] and 'chip "high" lost its settings: restoring' in logged(bench)


def test_the_fault_led(expanded):
    bench = expanded("tmds442_4x2")
    bench.chip("mux").deaf = True
    bench.wait(s=1)
    assert bench.led(moved(25))
    bench.chip("high").brown_out()
    bench.wait(s=1)
    assert bench.led(moved(25))
    bench.chip("mux").deaf = False
    bench.wait(s=1)
    assert not bench.led(moved(25))


def test_an_inverted_sense(make, variant):
    bench = make(
        variant("isl54100_8x2", '"sources.P01", via = "divider"', '"sources.P01", via = "inverter"')
    )
    bench.plug(2, lazy=True)
    bench.wait(s=3)
    assert well(bench, 2)


@pytest.mark.parametrize("name", ["isl54100_4x4", "isl54100_8x2", "isl54101_1x4"])
def test_a_spell_of_silence_moves_nothing(make, name):
    bench = make(name, [1], settle_ms=6000)
    expanders = [bench.chip(c.name) for c in bench.board.spec.chips if c.family == "tca9535"]
    before = activity(bench)
    for deaf in (True, False):
        for chip in expanders:
            chip.deaf = deaf
        bench.wait(s=3)
        assert len(bench.sw.state()["faults"]) == deaf * len(expanders)
    before["pin edges"][25] += 2  # the fault LED
    assert well(bench, 1) and activity(bench) == before


def test_eight_outputs(make, tmp_path):
    """A splitter three chips deep. Chip n feeds chips 2n and 2n + 1, and 8 to 15 the displays."""
    text = f"pull_ups = {[moved(n) for n in range(8)]}\n[i2c]\nsda = 4\nscl = 5\n{EXPANDERS}"
    text += '[[inputs]]\nto = ["r2.in1", "r3.in1"]\nhpd = 6\n'
    for n in range(2, 16):
        text += f'[chips.r{n}]\npart = "ISL54101A"\naddress = {0x30 + n}\n'
        if n < 8:
            text += f'[[links]]\nfrom = "r{n}.out1"\nto = ["r{2 * n}.in1", "r{2 * n + 1}.in1"]\n'
            continue
        text += f'[chips.ddc{n}]\npart = "DDC_MUX"\nselect = []\nenable_n = "{moved(n - 8)}"\n'
        text += f'[[outputs]]\nfrom = "r{n}.out1"\nddc_mux = "ddc{n}"\n'
        text += f'hpd = {{ pin = "{moved(n + 8)}", via = "direct" }}\n'
    (tmp_path / "wide.toml").write_text(text)
    bench = make(str(tmp_path / "wide.toml"), [1], displays=[8])
    assert shown(bench) == [None] * 7 + [1] and bench.source(1).display is bench.display(8)
    for number in range(1, 8):
        bench.plug_display(number)
    bench.sw.off(3)
    bench.wait(s=4)
    bench.soft_reset()
    bench.wait(s=1)
    assert shown(bench) == [1, 1, None, 1, 1, 1, 1, 1]

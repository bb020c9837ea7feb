"""Board files with expanders, stores, CEC and many outputs; modules, buses and defaults."""

import pytest

from muxctl import board
from muxctl.errors import UserError
from support import BOARDS, load, shown

NO_BLOCK = ("block = 0\n", "")
PICO_W = ("fault_led = 25", 'module = "pico_w"\nfault_led = "LED"')
CEC_ON_GP22 = (
    '{ pin = 22, output = 1, mode = "auto" },',
    "",
    "ls_oe = 10",
    "ls_oe = 10\ncec_a = 22",
)
LEAN = ("tmds442_4x1", *NO_BLOCK)


def settings(line):
    return ("[i2c]", f"[settings]\n{line}\n[i2c]")


def i2c(sda, scl):
    return (*LEAN, "sda = 4", f"sda = {sda}", "scl = 5", f"scl = {scl}")


def errors(path):
    with pytest.raises(UserError) as caught:
        board.load(path)
    return [line.removeprefix(f"{path}: ") for line in caught.value.args]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (("isl54100_4x4", "0x21", "0x28"), "not a TCA9535 address (0x20 to 0x27)"),
        (("isl54100_4x4", "address = 0x21", ""), "address is missing"),
        (("isl54100_4x4", "steer.P00", "steer.P08"), '"NAME.P00" to P07, or P10 to P17'),
        (("isl54100_4x4", "steer.P00", "steer.10"), '"NAME.P00" to P07, or P10 to P17'),
        (("isl54100_4x4", "steer.P00", "stear.P00"), 'no TCA9535 "stear"; did you mean "steer"?'),
        (("isl54100_4x4", "steer.P00", "mux1.P00"), 'there is no TCA9535 "mux1"'),
        (("isl54100_4x4", "steer.P00", "steer.P01"), "steer.P01 is used twice"),
        (("isl54100_4x4", "sda_a = 2", 'sda_a = "steer.P03"'), "an expander's pin will not do"),
        (("isl54100_4x4", "tx = 0", 'tx = "steer.P03"'), "an expander's pin will not do"),
        (("isl54100_4x4", "ct_hpd = 8", 'ct_hpd = "steer.P03"'), "driven by different chips"),
        (("isl54100_4x4", "ls_oe = 10", 'ls_oe = "steer.P03"'), "driven by different chips"),
        (
            ("isl54100_4x4", "[i2c]", '[panel]\nbuttons = [{ pin = "steer.P03" }]\n[i2c]'),
            "a TCA9535 has no pull-ups",
        ),
        (
            (
                "mixed_4x2",
                "ovs = 15",
                'ovs = "io.P00"',
                "[i2c]",
                '[chips.io]\npart = "TCA9535"\naddress = 0x20\n[i2c]',
            ),
            "ovs has three states",
        ),
        (("isl54100_managed", "0x70", "0x60"), "not a TCA9546A address (0x70 to 0x77)"),
        (("isl54100_managed", "0x30", "0x53"), "a 24C02 may answer"),
        (("isl54100_managed", "channel = 1", "channel = 0"), "is also that of input 1"),
        (("isl54100_managed", "channel = 1", "channel = 4"), "from 0 to 3"),
        (("isl54100_managed", 'mux = "stores", ', ""), "input 1: store: mux is missing"),
        (("isl54100_managed", 'mux = "stores"', 'mux = "ddc"'), "name a TCA9546A"),
        (("isl54100_managed", "serve = 7", "serve = 9"), "GP9 is used twice"),
        (("isl54100_managed", "page_bytes = 8", "page_bytes = 32"), "8 or 16"),
        (("isl54100_managed", 'wp = "serve"', 'wp = "high"'), "keeps the RP2040 from writing"),
        (("isl54100_managed", "store = {", "# {"), 'chip "edid1": it serves 0 inputs'),
        (("isl54100_managed", "hpd = 17", "hpd = 16"), "an input with a store needs its own"),
        (("tmds442_managed", "hpd = 16", ""), "needs an HPD driver of its own"),
        (("tmds442_managed", "format", "pull_ups = [16]\nformat"), "before its store has been"),
        (("tmds442_4x1", '"mux.in1"', '"mux.in1"\nhpd = 16'), "the TMDS442 drives this input's"),
        (("tmds442_managed", "cec_output = 1", "cec_output = 3"), "from 1 to 2"),
        (("tmds442_4x1", "ls_oe = 10", 'ls_oe = "low"\ncec_a = 20'), "shuts cec_a out"),
        (
            ("isl54100_8x2", "ls_oe = 10", "ls_oe = 10\ncec_a = 2"),
            "GP2 is used twice",
        ),
        (
            (
                "isl54101_1x4",
                "= 6\n",
                "= 6\ncec_a = 21\n",
                "= 7\n",
                "= 7\ncec_a = 22\n",
                "= 16\n",
                "= 16\ncec_a = 28\n",
            ),
            'chip "hdmi3": cec_a: PIO has room for 2 CEC wires',
        ),
        (("isl54100_4x1", "0x30", "0x30\nch_sel1 = 7"), "ch_sel1 is an output in software mode"),
        (("isl54100_16x1", '"open-drain"', '"direct"'), "use one of buffer, open-drain"),
        (("tmds442_4x1", "format", 'module = "pico_w"\nformat'), 'give fault_led = "LED"'),
        (("tmds442_4x1", *PICO_W, "= 8", "= 23"), "a Pico W keeps GP23 for its radio"),
        (("tmds442_slate", *PICO_W, *CEC_ON_GP22), "CEC and video leave no room in PIO"),
        (("tmds442_4x1", *PICO_W, "pico_w", "rp2040"), "has no LED of its own"),
        (("tmds442_4x2", '"mux.out1"', '"mux.out1"\nname = "output 2"'), "is taken"),
        (("tmds442_4x2", '"mux.out1"', '"mux.out1"\nhpd = "none"'), "remove one of the two"),
        (
            ("tmds442_4x1", *settings("poll_ms = 0")),
            "[settings]: poll_ms = 0 is not valid; give a whole number from 1 to 1000",
        ),
        (("tmds442_4x1", *settings("poll_ms = true")), "poll_ms = true is not valid"),
        (("tmds442_4x1", *settings("pol_ms = 5")), 'did you mean "poll_ms"?'),
        (i2c(5, 4), "sda and scl are swapped; give sda = 4 and scl = 5"),
        (
            i2c(4, 19),
            "scl: GP19 cannot be I2C0 SCL; use one of GP1, GP5, GP9, GP13, GP17, GP21 "
            "to go with sda on GP4",
        ),
        (
            i2c(17, 19),
            "sda: GP17 cannot be I2C1 SDA; use one of GP2, GP6, GP10, GP14, GP18, GP22, GP26 "
            "to go with scl on GP19",
        ),
        (
            ("isl54100_8x2", "tx = 0", "tx = 20"),
            "rx: GP1 cannot be UART1 RX; use one of GP5, GP9, GP21 to",
        ),
    ],
)
def test_one_mistake_gives_one_error(variant, edits, expected):
    (line,) = errors(variant(*edits))
    assert expected in line


def test_a_block_that_does_not_suit_a_good_pair_of_pins_is_the_thing_to_remove(variant):
    lines = errors(variant("tmds442_4x1", "sda = 4", "sda = 18", "scl = 5", "scl = 19"))
    assert all("or remove block, since these are I2C1's" in line for line in lines)


@pytest.mark.parametrize(("sda", "block"), [(0, 0), (2, 1), (12, 0), (14, 1), (20, 0), (26, 1)])
def test_the_i2c_block_follows_from_the_pins(variant, sda, block):
    assert board.load(variant(*i2c(sda, sda + 1))).spec.i2c.block == block


@pytest.mark.parametrize(("tx", "block"), [(0, 0), (12, 0), (16, 0), (20, 1)])
def test_the_uart_follows_from_the_pins(variant, tx, block):
    path = variant("isl54100_8x2", "tx = 0", f"tx = {tx}", "rx = 1", f"rx = {tx + 1}")
    assert board.load(path).spec.control_port.block == block


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (("isl54100_managed", 'wp = "serve"', 'wp = "low"'), "lets a source overwrite it"),
        (("isl54100_managed", "cec_a = 27", ""), "cannot follow the sources"),
        (("isl54100_16x1", '{ pin = 21, via = "open-drain" }', "21"), "fit an open-drain buffer"),
        (("tmds442_4x1", "hpd_a = 6", ""), 'say so with hpd = "none"'),
        (
            (
                "isl54100_standalone",
                'ISL54100A"',
                'ISL54100"',
                'auto_ch_sel = "low"',
                "auto_ch_sel = 7",
                "format",
                "pull_ups = [7]\nformat",
            ),
            "the CH_SEL pins are outputs",
        ),
    ],
)
def test_what_may_be_meant_is_a_warning(variant, edits, expected):
    (line,) = board.load(variant(*edits)).warnings
    assert expected in line


@pytest.mark.parametrize(
    "edits",
    [
        *[(name,) for name in BOARDS],
        ("isl54100_4x1", "0x30", '0x30\nch_sel0 = "open"'),
        ("isl54100_16x1", "0x30", '0x30\nch_sel0 = "low"'),
        ("isl54100_4x4", "steer.P00", "STEER.p0_0"),
        ("isl54100_4x4", '"sources.P00", via = "divider"', '"sources.P00", via = "direct"'),
        ("isl54100_4x4", "ct_hpd = 8", 'ct_hpd = "steer.P03"', "ups = [", 'ups = ["steer.P03", '),
        ("tmds442_4x1", "hpd_a = 6", "", "companion =", 'hpd = "none"\ncompanion ='),
        ("tmds442_4x1", *PICO_W),
    ],
    ids=lambda edits: edits[0],
)
def test_a_sound_board_gets_no_warning(variant, edits):
    assert board.load(variant(*edits)).warnings == []


def test_more_outputs_leave_room_for_fewer_inputs(variant):
    more = '[[inputs]]\nto = "x.in1"\n' * 23
    path = variant("isl54100_4x4", "[[outputs]]", more + "[[outputs]]")
    assert "there are 27, and with 4 outputs the limit is 26" in errors(path)[0]
    path = variant("isl54100_4x4", "[[outputs]]", "[[outputs]]\n" * 6)
    assert errors(path) == ["outputs: there are 9, and the limit is 8"]


@pytest.mark.parametrize(
    ("name", "polled"), [("isl54100_4x4", 1), ("isl54100_8x2", 1), ("isl54101_1x4", 0)]
)
def test_the_large_boards_poll_one_chip_at_most_and_add_four_bits_of_skew(name, polled):
    loaded = load(name)
    places = [bit for port in loaded.table["inputs"] for bit in port["power"] + port["clock"]]
    assert len({chip for chip, _ in places} - {None}) == polled
    assert max(len(route.first) for route in loaded.paths.routes.values()) <= 2
    assert all(output["ddc"] for output in loaded.table["outputs"])


@pytest.mark.parametrize(("name", "wires"), [("tmds442_managed", 2), ("isl54100_managed", 1)])
def test_the_managed_boards_have_a_protected_store_on_every_input_and_cec(name, wires):
    spec = load(name).spec
    assert [store.protected for store in spec.stores] == [True] * 4
    assert (spec.cec_output, sum(o.cec is not None for o in spec.outputs)) == (1, wires)


def test_names_and_default_settings_reach_the_switch(make, variant):
    edits = ('"mux.out1"', '"mux.out1"\nname = "Télé"', *settings("standby_s = 5\nir_line = false"))
    bench = make(variant("tmds442_4x1", *edits))
    assert bench.sw.state()["outputs"][0]["name"] == "Télé"
    assert (bench.sw.settings()["standby_s"], bench.sw.settings()["ir_line"]) == (5, False)


@pytest.mark.parametrize("name", ["tmds442_4x1", "isl54100_4x1"])
def test_an_output_with_no_hpd_pin_shows_a_picture(make, variant, name):
    bench = make(variant(name, "hpd_a = 6", "", "companion =", 'hpd = "none"\ncompanion ='))
    bench.plug(2, lazy=True)
    bench.wait(s=3)
    assert shown(bench) == [2] and bench.sw.state()["warnings"] == []


def test_a_pico_w_shows_a_fault_on_its_own_led(make, variant):
    bench = make(variant("tmds442_4x1", *PICO_W), [1])
    assert not bench.led("LED")
    bench.chip("mux").deaf = True
    bench.wait(s=1)
    assert bench.led("LED")

"""The keys with which a board file sets a product's own defaults, its panel and its reset pin."""

import pytest

from muxctl import board
from muxctl.errors import UserError

MANAGED, PLAIN = "tmds442_managed", "tmds442_4x2"
NAMED = ('"mux.in3"', '"mux.in3"\nname = "Laptop"', '"mux.out2"', '"mux.out2"\nname = "Projector"')


def on_output(line):
    return ('"mux.out1"', f'"mux.out1"\n{line}')


def on_input(line):
    return ('"mux.in1"', f'"mux.in1"\n{line}')


def cec(line):
    return ("[i2c]", f"[cec]\n{line}\n[i2c]")


def test_defaults_are_read(variant):
    edits = (
        *on_output('auto = "Last"\npriority = ["laptop", 2]'),
        *on_input('auto = false\nedid = "720P"'),
        *cec("wake = true\nsleep_s = 60\nfollow = true"),
    )
    spec = board.load(variant(MANAGED, *NAMED, *edits)).spec
    assert [(o.auto, o.priority) for o in spec.outputs] == [("last", [3, 2, 1, 4]), (None, None)]
    assert [(i.options, i.edid) for i in spec.inputs[:2]] == [({"auto": False}, "720p"), ({}, None)]
    assert spec.cec == {"wake": True, "sleep_s": 60, "follow": True}


def test_the_panel_takes_names_presets_and_active_low_leds(variant):
    edits = (
        *("pin = 12, output = 1", 'pin = 12, output = "projector", input = "Laptop"'),
        *("pin = 13, output = 2", 'pin = 13, preset = "Film"'),
        *("pin = 14,", "pin = 14, active_low = true,"),
        *("fault_led = 25", "fault_led = { pin = 0, active_low = true }", "tx = 0", "tx = 28"),
        *("pin = 28,", "pin = 25,"),
    )
    spec = board.load(variant(PLAIN, *NAMED, *edits)).spec
    assert [(b.output, b.input, b.preset) for b in spec.buttons] == [
        (2, 3, None),
        (None, None, "Film"),
    ]
    assert [led.active_low for led in spec.leds[:2]] == [True, False]
    assert (spec.fault_led, spec.fault_led_active_low) == (0, True)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ((PLAIN, *on_output('auto = "latest"')), 'did you mean "last"?'),
        ((PLAIN, *on_output("priority = [5]")), "give a number from 1 to 4, or one of the names"),
        ((PLAIN, *on_output("priority = [true]")), "priority = true is not known"),
        ((PLAIN, *on_output("priority = 2")), "give a list of numbers or names"),
        ((PLAIN, *NAMED, *on_output('priority = ["Labtop"]')), 'did you mean "Laptop"?'),
        ((PLAIN, *NAMED, *on_output('priority = [3, "Laptop"]')), "listed twice"),
        ((PLAIN, *on_output('name = "2"')), "is a number"),
        ((PLAIN, *on_input('auto = "no"')), "give true or false"),
        ((PLAIN, *on_input('edid = "720p"')), "with no store"),
        ((MANAGED, *on_input('edid = "4k"')), "passthrough, display"),
        ((PLAIN, *cec("wake = true")), "[cec]: wake: the RP2040 is on no CEC wire"),
        ((MANAGED, *cec("sleep_s = -1")), "from 0 to 432000"),
        ((MANAGED, *cec("follow = true"), "cec_output = 1", ""), "give store, cec_output"),
        ((PLAIN, "pin = 12,", 'pin = 12, preset = "Film",'), "remove input and output"),
        ((PLAIN, "pin = 14,", "pin = 14, active_low = 1,"), "give true or false"),
        ((PLAIN, "led = 25", 'led = { pin = "LED", active_low = true }'), "module's own LED"),
        ((MANAGED, "0x70", '0x70\nreset = "low"'), "keeps it in reset"),
        ((MANAGED, "0x70", "0x70\nreset = 12"), "GP12 is used twice"),
    ],
)
def test_a_mistake_gives_one_error(variant, edits, expected):
    with pytest.raises(UserError) as caught:
        board.load(variant(*edits))
    (line,) = caught.value.args
    assert expected in line


def test_a_reset_pin_on_an_expander_is_warned_of(variant):
    edits = ("0x70", '0x70\nreset = "io.P00"\n[chips.io]\npart = "TCA9535"\naddress = 0x20')
    (warning,) = board.load(variant(MANAGED, *edits)).warnings
    assert "cuts the expander off too" in warning


def test_a_default_that_a_command_would_refuse_is_warned_of(variant):
    (warning,) = board.load(variant("tmds442_gpio", *on_input("needs_5v = false"))).warnings
    assert "this board passes input 1 only while it has 5 V" in warning

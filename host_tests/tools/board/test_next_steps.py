"""What `muxctl check` tells somebody who writes a board file for the first time."""

import pytest

from muxctl import board
from muxctl.errors import UserError

LAST = 'companion = "hdmi1"'


def error(path):
    with pytest.raises(UserError) as caught:
        board.load(path)
    (line,) = caught.value.args
    return line.removeprefix(f"{path}: ")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("sda = 4", "sda = GP4", "not valid TOML: sda = GP4; write 4 in place of GP4"),
        ("sda = 4", "sda = GPIO04  # data", "write 4 in place of GPIO04"),
        ("sda = 4", "sda = 04", "write 4 in place of 04"),
        ("sda = 4", 'sda = "GP4"', 'for "GP4", write 4 with no quotes'),
        ("format", "pull_ups = [8, GP9]\nformat", "write 9 in place of GP9"),
        ("[i2c]", "[settings]\nir_line = True\n[i2c]", "write true in place of True"),
        ("[i2c]", '[settings]\nir_line = "False"\n[i2c]', "write false with no quotes"),
        ('"TMDS442"\nadd', "TMDS442\nadd", 'write "TMDS442" in place of TMDS442'),
        ('"mux.in1"', "mux.in1", 'write "mux.in1" in place of mux.in1'),
        ("0x2D", "2D", "write 0x2D in place of 2D"),
        ("0x2D", "0x58", "it is the 8-bit form, with the R/W bit, so give 0x2C"),
        ("0x2D", "0x5B", "so give 0x2D"),
        (LAST, f"{LAST}\ncec_output = 1", 'output 1: unknown key "cec_output"; move it to the top'),
        ("sda = 4", 'sda = 4\nmodule = "pico_w"', "above the first [table]"),
        ("format", 'module = "pico2"\nformat', "a Pico 2's RP2350 is not supported"),
        ("format", 'module = "Pico 2 W"\nformat', "is not supported"),
        (LAST, f"{LAST}\n[panel]\nbuttons = 12", "give a [[panel.buttons]] table for each button"),
        (LAST, f"{LAST}\n[[buttons]]\npin = 12", "write [[panel.buttons]]"),
        ("sda = 4", "sda = 4\nsda = 6", "sda = 6; it is given twice"),
        (LAST, f"{LAST}\n[i2c]", "[i2c]; it is given twice"),
        ('"mux.in1"', '"mux.in1', "close its quotes"),
        ("sda = 4", "sda: 4", "sda: 4; write key = value"),
        ('"mux.in1"', '"mux.in1"\nname = "C:\\Users"', "write a backslash twice"),
        (LAST, f"{LAST}\nsecond_link = [", "second_link = [; write key = value"),
    ],
)
def test_the_error_gives_the_next_step(variant, old, new, expected):
    assert expected in error(variant("tmds442_4x1", old, new))


def test_the_error_gives_the_line(variant):
    path = variant("tmds442_4x1", "sda = 4", "sda = GP4")
    with open(path) as file:
        number = file.read().split("\n").index("sda = GP4") + 1
    assert error(path).startswith(f"line {number}: ")


def test_an_address_that_lost_its_0x(variant):
    assert "70 is decimal, so give 0x70" in error(variant("tmds442_managed", "0x70", "70"))


def test_a_designator_keeps_its_case_in_an_error(variant):
    edits = ("chips.hdmi1", "chips.U3", '"hdmi1"', '"u3"', "ls_oe = 10", "ls_oe = 8")
    assert error(variant("tmds442_4x1", *edits)).startswith('chip "U3": ls_oe: GP8 is used twice')

"""`muxctl wiring`: what it says, against the datasheets' pin tables and the board file."""

import csv
import io
import json
import os
import re
from collections import Counter

import pytest

from muxctl import board
from muxctl.board import diagram, pins
from muxctl.board.summary import facts
from muxctl.board.wiring import catalogue, describe, sheet
from support import BOARDS, load, muxctl
from support.served import in_process


def lines(loaded):
    """Without the designators of the small parts, or the signal's name."""
    text = re.sub(r"\b(R|D|U|SW)\d+ (?=\d|[A-Z]{3}\w*( |$)|push)", "", sheet.text(describe(loaded)))
    return [line.rpartition("  ")[2] for line in text.splitlines()]


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("isl54100_4x1", "IN1 +5V (18) - 10 kΩ - [15 kΩ to GND] - Pico GP12 (16)"),
        ("isl54100_4x1", "IN4 HPD (19) - 1 kΩ - 74AHCT1G125 Y/A - [10 kΩ to GND] - Pico GP19 (25)"),
        ("isl54100_4x1", "IN3_BUF SDAB (6) - [12 kΩ to 5V] - ddc 2Y2 (2)"),
        ("isl54100_4x1", "OUT1 SDA (16) - hdmi1 SDA_B (9) - OUT1_BUF SDAB (6)"),
        ("isl54100_4x1", "ddc 2Z (3) - [47 kΩ to 5V] - OUT1_BUF SDAA (3)"),
        ("isl54100_4x1", "IN2_BUF EN (5) - [10 kΩ to GND] - IN2 +5V (18)"),
        ("isl54100_4x1", "mux ADDR4 - mux ADDR5 - 3V3"),
        ("isl54100_4x1", "mux CH_SEL_1 - open"),
        ("isl54100_4x1", "mux RES_TERM - 1 kΩ 1% - 3V3"),
        ("isl54100_4x2", "ddc2 E (6) - [10 kΩ to 3V3] - Pico GP28 (34)"),
        ("isl54100_8x1", "ddc_SCL S2 (9) - ddc_SDA S2 (9) - [10 kΩ to GND] - Pico GP28 (34)"),
        ("isl54100_16x1", "ddc_HPD Z (1) - [10 kΩ to GND] - Pico GP21 (27)"),
        (
            "isl54100_16x1",
            "IN16 HPD (19) - [1 kΩ to IN16 +5V (18)] - 74LVC1G07 Y/A - [100 kΩ to 3V3] - "
            "ddc_HPD Y15 (16)",
        ),
        ("isl54100_standalone", "ddc 1Z (13) - [4.7 kΩ to 3V3] - buffer RSCL (29)"),
        ("isl54101_extender", "IN1 SCL (15) - [47 kΩ to IN1 +5V (18)] - OUT1_BUF SCLA (2)"),
        ("isl54101_extender", "hdmi1 LS_OE (5) - hdmi1 CT_HPD (12)"),
        ("tmds442_4x1", "mux LC_A0 (72) - 3V3"),
        ("tmds442_4x1", "mux LC_A1 (71) - GND"),
        ("tmds442_4x2", "IN2 HPD (19) - 931 Ω - mux HPD2 (112)"),
        ("tmds442_4x2", "IN1 SCL (15) - [47 kΩ to IN1 +5V (18)] - mux SCL1 (5)"),
        ("tmds442_4x2", "OUT2 HPD (19) - mux HPD_SINK2 (49) - hdmi2 HPD_B (10)"),
        ("tmds442_4x2", "mux VSADJ (51) - 4.64 kΩ 1% - GND"),
        ("tmds442_8x2", "b 5V_SINK2 (48) - back 5V_PWR4 (77)"),
        ("tmds442_gpio", "mux GE (31) - 3V3"),
        ("tmds442_gpio", "mux OVS (32) - Pico GP1 (2)"),
        ("tmds442_slate", "Pico GP15 (20) - 270 Ω - mux B41 (81)"),
        ("tmds442_managed", "edid2 SDA (5) - [4.7 kΩ to 5V] - IN2_DDC 2Y1 (1) - stores SD1 (6)"),
        ("tmds442_managed", "IN2_DDC 2Y0 (2) - [47 kΩ to 5V] - mux SDA2 (114)"),
        ("tmds442_managed", "IN4 CEC (13) - OUT1 CEC (13)"),
        ("tmds442_managed", "hdmi2 CEC_A (1) - Pico GP21 (27)"),
        (
            "tmds442_dual_link",
            "IN1 TMDS link 2 (13 12 5 4 21 20) - mux A22..B24 (121 120 124 123 127 126)",
        ),
        ("tmds442_dual_link", "mux B21 (117) - 1 kΩ - GND"),
        ("tmds442_4x2", "hdmi1 CLK, D (16 15 18 17 21 20 23 22) - OUT1 TMDS (10 12 7 9 4 6 1 3)"),
        ("tmds442_4x2", "OUT2 Utility (14) - 75 Ω - GND"),
        ("tmds442_4x2", "IN1 GND (2 5 8 11 17) - IN1 shell (SH) - GND"),
        ("mixed_4x2", "buffer GND (3 8 14 20 21 26 31 37) - buffer PowerPAD (41) - GND"),
        ("mixed_4x2", "IN4 +5V (18) - mux 5V_PWR4 (77)"),
        ("mixed_4x2", "OUT2 SDA (16) - hdmi2 SDA_B (9) - buffer TSDA (23)"),
    ],
)
def test_a_connection(name, line):
    assert line in lines(load(name))


@pytest.mark.parametrize(("part", "count"), [("tmds442", 129), ("tmds141", 41), ("tpd12s016", 24)])
def test_each_pin_of_a_package_has_one_name(part, count):
    """A thermal pad counts as a pin."""
    numbers = " ".join(catalogue.chip(part, part, 8).numbers.values()).split()
    assert sorted(map(int, numbers)) == list(range(1, count + 1))


@pytest.mark.parametrize("name", BOARDS)
def test_the_sheet_has_each_pin_of_the_board_file_once_and_invents_no_number(name):
    net = describe(load(name))
    wanted = list(dict.fromkeys(use.pin for use in pins.uses(load(name).spec)))
    assert [terminal.origin for _, _, terminal in net.firmware_pins()] == wanted
    found = sheet.facts(net)
    assert len(found["parts"]) == len(net.components())  # no designator is given twice
    for step in (step for each in found["connections"] for step in each["path"] if "pin" in step):
        is_isl = found["parts"][step["part"]]["value"].startswith("ISL")
        has_no_number = is_isl or step["pin"] in ("shell", "GP25", "LED")
        assert (step["numbers"] == []) == has_no_number, step


def test_thirty_two_channels_take_two_banks(variant):
    found = lines(board.load(variant("isl54102_2x1", "[20]", "[20, 21, 7, 9, 11]")))
    assert "IN2_BUF SDAB (6) - [12 kΩ to 5V] - ddc_SDA1 Y1 (8)" in found
    assert "ddc 2Y1 (5) - ddc_SDA2 Z (1)" in found
    assert "ddc S0 (10) - [10 kΩ to GND] - Pico GP11 (15)" in found


def test_a_designator_keeps_its_case_and_is_not_given_again(variant):
    edits = ("chips.steer", "chips.U3", "chips.sources", "chips.in1")
    path = variant("isl54100_4x4", *edits)
    with open(path, "r+") as file:
        text = file.read().replace('"steer.', '"u3.').replace('"sources.', '"IN1.')
        file.seek(0), file.truncate(), file.write(text)
    loaded = board.load(path)
    for printed in (
        sheet.text(describe(loaded)),
        diagram.source(loaded),
        json.dumps(facts(loaded)),
    ):
        assert re.search(r"U3[ .]P00", printed) and "u3" not in printed
    parts = sheet.facts(describe(loaded))["parts"]
    assert [parts[ref]["value"][:4] for ref in ("U1", "U3", "U4", "in1", "IN1_")] == [
        *("74AH", "TCA9", "74AH", "TCA9", "HDMI")
    ]
    designators = [part["designator"] for part in parts.values()]
    assert parts["U3"]["designator"] == "U3" and len(set(designators)) == len(designators)


@pytest.mark.parametrize("name", ["=1+1", "@x", "-2", "007", "1e5", "MAR1", "2-Mar", "true"])
def test_names_stay_text_for_a_spreadsheet(variant, name):
    edits = ("chips.hdmi1", f'chips."{name}"', '"hdmi1"', f'"{name}"')
    path = variant("tmds442_4x1", *edits, '"mux.in1"', '"mux.in1"\nname = "=Télé,\\"\\n"')
    rows = list(csv.reader(io.StringIO(sheet.parts(describe(board.load(path))))))
    assert {len(row) for row in rows} == {11}
    assert [f"'{name}", "TPD12S016PW"] in [row[:2] for row in rows]
    assert rows[1][2] == 'Input 1: =Télé,"'
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_a_parts_list_with_accents_has_a_byte_order_mark(variant):
    path = variant("tmds442_4x1", '"mux.in1"', '"mux.in1"\nname = "Télé"')
    text = muxctl("wiring", path, "--parts", encoding="utf-8").stdout
    assert text.startswith('\ufeff"Reference"') and "Télé" in text


@pytest.mark.parametrize("command", ["wiring", "check"])
def test_ohms_are_spelt_out_in_a_legacy_code_page(command):
    result = muxctl(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "10 kohm to GND" in result.stdout


def test_the_command_s_three_forms_agree():
    found = json.loads(in_process("wiring", "isl54100_managed", "--json").stdout)
    text = in_process("wiring", "isl54100_managed").stdout.partition("\nParts, ")[0]
    assert len(re.findall(r"(?m)^  ", text)) == len(found["connections"])
    table = in_process("wiring", "isl54100_managed", "--parts").stdout
    assert [row["Reference"] for row in csv.DictReader(io.StringIO(table))] == list(found["parts"])
    assert table.isascii() and "not both" in in_process("wiring", "--json", "--parts").stderr


def parts_of(loaded):
    return list(csv.DictReader(io.StringIO(sheet.parts(describe(loaded)))))


@pytest.mark.parametrize("name", BOARDS)
def test_the_parts_list_can_be_ordered_from(name):
    rows = parts_of(load(name))
    assert list(rows[0])[:4] == ["Reference", "Value", "Place", "Note"]
    assert not [cell for row in rows for cell in row.values() if cell.startswith("'")]
    assert len({row["Designator"] for row in rows}) == len(rows)
    for row in rows:
        assert re.fullmatch(r"[A-Z]{1,2}[1-9]\d*", row["Designator"])
        assert row["Package"] and row["Manufacturer"]
        assert row["MPN"] or re.fullmatch(r"ISL5410\dA", row["Value"])
        if row["MPN"]:
            same = [other for other in rows if other["MPN"] == row["MPN"]]
            assert sum(int(other["Quantity"]) for other in same) == int(row["Total"])


@pytest.mark.parametrize("name", ["4K", "2nd", "_mux", "Marker", "é"])
def test_a_name_that_a_spreadsheet_leaves_alone_gets_no_apostrophe(variant, name):
    path = variant("tmds442_4x1", "chips.hdmi1", f'chips."{name}"', '"hdmi1"', f'"{name}"')
    assert name in [row["Reference"] for row in parts_of(board.load(path))]


@pytest.mark.parametrize(
    ("ohms", "code"),
    [(75, "75R"), (931, "931R"), (1000, "1K"), (4640, "4K64"), (100_000, "100K"), (2345, None)],
)
def test_a_resistor_has_a_part_number_only_if_its_value_is_made(ohms, code):
    assert catalogue.resistor(ohms, "").part_number == (f"RC0603FR-07{code}L" if code else "")


def pins_on_nets(found):
    """The name of the net that each (part, pin) is on."""
    return {(pin["part"], pin["pin"]): name for name, pins in found["nets"].items() for pin in pins}


@pytest.mark.parametrize("name", BOARDS)
def test_each_supply_pin_has_a_capacitor_and_each_socket_its_clamps(name):
    found = sheet.facts(describe(load(name)))
    parts, net_of = found["parts"], pins_on_nets(found)
    bypassed = [
        (path[0]["part"], number)
        for path in (each["path"] for each in found["connections"] if each["signal"] == "bypass")
        if parts[path[1]["series"]]["value"].endswith("F") and path[2] == {"rail": "GND"}
        for number in path[0]["numbers"]
    ]
    clamped = {net for (ref, _), net in net_of.items() if parts[ref]["value"].startswith("TPD")}
    for ref, part in parts.items():
        for pin, numbers in part["pins"].items():
            if re.match("VCC|VIN", pin):
                assert all((ref, int(number)) in bypassed for number in numbers)
            if re.fullmatch("GND|VSS|shell|PowerPAD", pin):
                assert net_of[ref, pin] == "GND"
            elif "socket" in part["value"] and pin not in ("Utility", "NC") and "sock" not in name:
                assert net_of[ref, pin] in clamped


@pytest.mark.parametrize("name", BOARDS)
def test_the_regulators_carry_the_current_that_check_gives(name):
    loaded = load(name)
    found = sheet.facts(describe(loaded))
    net_of, drawn = pins_on_nets(found), Counter()
    for chip in (chip for chip in loaded.spec.chips if chip.part.inputs):
        rail = net_of[chip.label, "VD" if chip.family == "isl5410x" else "VCC"]
        drawn[rail] += chip.part.supply_ma
    assert drawn.total() == facts(loaded)["supply_ma"]["3.3"]
    regulated = [net_of[ref, "FB"] for ref, part in found["parts"].items() if "FB" in part["pins"]]
    assert sorted(regulated) == sorted(drawn)
    assert all(ma <= 1600 for ma in drawn.values())  # 80% of an AP63203's 2 A

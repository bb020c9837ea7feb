"""`muxctl wiring --netlist`, judged by kinparse and by KiCad's own symbols and footprints."""

import os
import re
from functools import cache
from pathlib import Path

import pytest

from muxctl import board
from muxctl.board.wiring import catalogue, describe, kicad
from muxctl.board.wiring.catalogue import Item
from support import BOARDS, load, muxctl
from support.served import in_process

# kinparse calls pyparsing by its old names.
pytestmark = pytest.mark.filterwarnings("ignore:.* deprecated - use")

SYMBOLS = Path(os.environ.get("KICAD_SYMBOL_DIR", "/usr/share/kicad/symbols"))
FOOTPRINTS = Path(os.environ.get("KICAD_FOOTPRINT_DIR", "/usr/share/kicad/footprints"))
NUMBERED = [name for name in BOARDS if not re.match("isl|mixed", name)]

FAMILIES = ("tmds442", "tmds141", "tpd12s016", "tca9535", "tca9546a", "24c02")
ITEMS = {
    item.value: item
    for item in (
        *(each for each in vars(catalogue).values() if isinstance(each, Item)),
        *catalogue.MODULES.values(),
        *catalogue.SENSE_GATES.values(),
        *(catalogue.chip(family, "", 8) for family in FAMILIES),
    )
}


def parsed(text):
    kinparse = pytest.importorskip("kinparse", reason="kinparse is not installed")
    return kinparse.parse_netlist(text)


def pads_by_net(text):
    """{net: {(designator, pad)}}. This is far quicker than kinparse, which checks it below."""
    found = re.findall(r'(?s)\(net \(code "\d+"\) \(name "([^"]*)"\)(.*?)\n    \)', text)
    assert len(dict(found)) == len(found)  # KiCad joins nets that share a name
    return {name: re.findall(r'\(ref "(\w+)"\) \(pin "(\w+)"\)', nodes) for name, nodes in found}


@pytest.mark.sweep
@pytest.mark.parametrize("name", ["tmds442_managed_reset", "tmds442_kvm"])
def test_kinparse_reads_a_whole_board(name):
    result = muxctl("wiring", name, "--netlist")
    netlist = parsed(result.stdout)
    nets = {net.name: [(pin.ref, pin.num) for pin in net.pins] for net in netlist.nets}
    assert nets == pads_by_net(result.stdout)
    fields = {part.ref: {each.name: each.value for each in part.fields} for part in netlist.parts}
    assert len(fields) == len(describe(load(name)).components())
    assert all(each["MPN"] and each["Package"] for each in fields.values())
    assert {ref for pads in nets.values() for ref, _ in pads} == set(fields)

    def named(net):
        return {(fields[ref]["Name"], int(pad)) for ref, pad in nets[net]}

    assert named("OUT1_CLK_P") == {("mux", 62), ("hdmi1", 16), ("OUT1", 10)}
    assert named("OUT2_D2_N") == {("mux", 35), ("hdmi2", 22), ("OUT2", 3)}
    assert named("IN1_D0_P") == {("IN1", 7), ("D2", 1), ("D2", 10), ("mux", 11)}
    bare = {part.value: fields[part.ref]["Package"] for part in netlist.parts if not part.footprint}
    assert list(bare) == ["TMDS442PNP", "Raspberry Pi Pico"] and "drawing PNP" in bare["TMDS442PNP"]
    assert "(TMDS442PNP) has no footprint" in result.stderr


# The pins that a design may leave open, by the start of the part's name.
MAY_BE_OPEN = {
    "TMDS442": r"[ABYZ]\d\d|HPD\d|5V_PWR\d|5V_SINK\d|HPD_SINK\d|OVS",
    "TMDS141": "OVS",
    "TPD12S016": "(CEC|SCL|SDA)_A|CEC_B",
    "TPD4E05U06": "(IO|NC)[34]",
    "Raspberry": r"GP\d+|RUN|ADC_VREF|3V3|VBUS|3V3_EN|VSYS",
    "RP2040": r"GP\d+|RUN|SWD|SWCLK",
    "Micro-USB": "VBUS|ID",
    "DVI-D": "NC",
    "74LVC": "NC",
}


def assert_whole(loaded, also_open=""):
    net = describe(loaded)
    text = kicad.netlist(net)
    nets = pads_by_net(text)
    pins = {
        (part.designator, pad): (part.item.value, pin)
        for part in net.components()
        for pin, pads in part.item.numbers.items()
        for pad in pads.split()
    }
    assert sorted(pad for pads in nets.values() for pad in pads) == sorted(pins)
    assert text.count("no_connect") == sum(name.startswith("unconnected-") for name in nets)
    for name, pads in nets.items():
        if name.startswith("unconnected-"):
            value, pin = pins[pads[0]]
            allowed = [names for kind, names in MAY_BE_OPEN.items() if value.startswith(kind)]
            assert re.fullmatch("|".join((*allowed, also_open)), pin), (value, pin)
        elif name[-2:] in ("_P", "_N"):
            other = nets[name[:-1] + {"P": "N", "N": "P"}[name[-1]]]
            assert len(other) == len(pads) > 1
            for value, pin in (pins[pad] for pad in pads):
                if re.fullmatch(r".*[+-]|[ABYZ]\d\d", pin):
                    assert bool(re.fullmatch(r".*\+|[AY]\d\d", pin)) == name.endswith("P"), value
        else:
            assert not any(re.match("data|clock", pins[pad][1]) for pad in pads), name
    return nets


@pytest.mark.parametrize("name", NUMBERED)
def test_every_pin_is_on_one_net_or_marked_and_every_pair_is_named(name):
    assert_whole(load(name), also_open="CEC|Utility|SCL|SDA|HPD" if "sock" in name else "")


NO_COMPANION = ("[chips.hdmi1]", "", 'part = "TPD12S016"\nhpd_a = 6\nct_hpd = 8\nls_oe = 10', "")


@pytest.mark.parametrize(
    "edits",
    [
        ("format", 'module = "rp2040"\nformat'),
        (*NO_COMPANION, 'companion = "hdmi1"', 'hpd = { pin = 6, via = "buffer" }'),
    ],
    ids=["bare RP2040", "no companion"],
)
def test_so_on_other_boards(variant, edits):
    assert_whole(board.load(variant("tmds442_4x1", *edits)))


def test_the_rp2040_s_own_video_passes_over_a_companion_s_clamps(variant):
    companion = 'companion = "h"\n[chips.h]\npart = "TPD12S016"\nhpd_a = 6\nct_hpd = 8\nls_oe = 10'
    nets = assert_whole(board.load(variant("pico_dvi_sock", 'hpd = "none"', companion)))
    assert sorted(pad for _, pad in nets["OUT1_D2_N"]) == [
        "2",
        "22",
        "3",
    ]  # resistor, clamp, socket


def test_a_board_with_no_known_pinout_is_refused():
    result = in_process("wiring", "mixed_4x2", "--netlist")
    assert result.returncode == 1 and not result.stdout
    assert re.search(r'no pinout for "\w+" \(ISL54101A\)', result.stderr)
    assert "takes no --json" in in_process("wiring", "--netlist", "--parts").stderr


@pytest.mark.sweep
def test_names_stay_text(variant):
    name = 'a") (b\\ /{é}'
    quoted = "'" + name + "'"
    edits = ("chips.hdmi1", f"chips.{quoted}", '"hdmi1"', quoted, '"tmds442_4x1"', quoted)
    result = muxctl(
        "wiring",
        variant("tmds442_4x1", *edits),
        "--netlist",
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        encoding="utf-8",
    )
    netlist = parsed(result.stdout)
    names = [netlist.source, *(part.fields[0].value for part in netlist.parts)]
    assert [re.sub(r"\\(.)", r"\1", each) for each in names].count(name) == 2
    assert all(re.fullmatch(r"[\w+()-]+", net.name, re.ASCII) for net in netlist.nets)


def test_two_nets_never_share_a_name():
    net = describe(load("tmds442_managed_reset"))
    for part in net.components():
        part.ref = "same"
    assert len(pads_by_net(kicad.netlist(net))) == len(assert_whole(load("tmds442_managed_reset")))


@cache
def library(name):
    """Older releases have a file for a library, and newer ones a folder."""
    files = [*SYMBOLS.glob(f"{name}.kicad_sym"), *SYMBOLS.glob(f"{name}.kicad_symdir/*")]
    return "".join(file.read_text("utf-8") for file in files)


def symbol_pins(lib, name):
    """{number: (name, electrical type)}."""
    found = re.search(
        rf'(?s)\n(  |\t)\(symbol "{re.escape(name)}".*?(?=\n\1\(symbol |\Z)', library(lib)
    )
    if not found:
        pytest.skip(f"KiCad's symbols in {SYMBOLS} are missing, or have no {lib}:{name}")
    if parent := re.search(r'\(extends "(.*?)"', found[0]):
        return symbol_pins(lib, parent[1])
    pins = re.findall(r'(?s)\(pin (\w+) .*?\(name "(.*?)".*?\(number "(.*?)"', found[0])
    return {number: (re.sub("[~{}]", "", name), kind) for kind, name, number in pins}


SOCKET = [(r"(D\d|CK).*S$", "GND"), ("CK", "clock"), (r"^D(\d)", r"data\1"), ("SH", "shell")]
GPIOS = [(r"GPIO(\d+).*", r"GP\1"), ("AGND", "GND")]
CD4000 = [("VDD", "VCC"), ("VSS", "GND"), ("Inh", "E")]
POLES = [(r"^X(\d)", r"1Y\1"), (r"^Y(\d)", r"2Y\1"), (r"^Z(\d)", r"3Y\1"), ("^Z$", "3Z")]
POLES += [("^X$", "1Z"), ("^Y$", "2Z"), *CD4000]


@pytest.mark.parametrize(
    ("value", "symbol", "renames"),  # the last turn KiCad's names for the pins into the sheet's
    [
        ("HDMI type A socket", "Connector:HDMI_A", [*SOCKET, ("UTILITY", "Utility")]),
        (
            "DVI-D dual-link socket",
            "Connector:DVI-D_Dual_Link",
            [*SOCKET, ("DDCCL", "SCL"), ("DDCIO", "SDA")],
        ),
        ("Micro-USB socket", "Connector:USB_B_Micro", [("Shield", "shell")]),
        ("Raspberry Pi Pico", "MCU_Module:RaspberryPi_Pico", GPIOS),
        ("RP2040", "MCU_RaspberryPi:RP2040", [*GPIOS, ("VREG_VIN", "VREG_IN"), ("SWDIO", "SWD")]),
        ("W25Q128JVS", "Memory_Flash:W25Q128JVS", [(r".*(IO)\D*(\d).*", r"\1\2")]),
        ("TCA9535", "Interface_Expansion:TCA9535PWR", []),
        ("TCA9546A", "Interface_Expansion:TCA9546APW", []),
        ("TCA9517A", "Logic_LevelTranslator:TCA9517ADGK", []),
        ("24LC02B", "Memory_EEPROM:24LC02", [("GND", "VSS")]),
        ("74HCT4051", "74xx:74HCT4051", [(r"A(\d)", r"Y\1"), ("^A$", "Z")]),
        ("74HCT4052", "4xxx:4052", [*POLES, ("^A$", "S0"), ("^B$", "S1")]),
        ("74HCT4053", "4xxx:4053", [*POLES, ("^A$", "S1"), ("^B$", "S2"), ("^C$", "S3")]),
        ("74HCT4067", "74xx:CD74HC4067M", [("^I", "Y"), ("COM", "Z")]),
        ("AP63203", "Regulator_Switching:AP63203WU", [("^IN", "VIN")]),
        ("TPD1E05U06", "Power_Protection:TPD1E05U06DYA", [("/", "")]),
        ("MBR0520L", "Diode:MBR0520LT", []),
        ("BAT54", "Diode:BAT54J", []),
        ("LED", "Device:LED", []),
    ],
)
def test_pin_numbers_agree_with_kicad_s_symbol(value, symbol, renames):
    theirs = {}
    for number, (name, _) in symbol_pins(*symbol.split(":")).items():
        for pattern, ours in renames:
            name = re.sub(pattern, ours, name)
        theirs[number] = name
    numbers = ITEMS[value].numbers
    assert {number: name for name in numbers for number in numbers[name].split()} == theirs


@pytest.mark.parametrize("value", ["74AHCT1G125", "74LVC1G07", "74LVC1G14", "74LVC1G17"])
def test_a_gate_s_pins_agree_with_kicad_s_symbol(value):
    """Those symbols give their pins a direction and no name."""
    theirs, ours = symbol_pins("74xGxx", value), ITEMS[value].numbers
    assert [theirs[ours[name]][0] for name in ("VCC", "GND")] == ["VCC", "GND"]
    assert theirs[ours["A"]][1] == theirs[ours.get("OE", ours["A"])][1] == "input"
    assert theirs[ours["Y"]][1] in ("output", "tri_state", "open_collector")


@pytest.mark.skipif(not FOOTPRINTS.is_dir(), reason="KiCad's footprints are not installed")
@pytest.mark.parametrize("value", [value for value in ITEMS if ITEMS[value].package.footprint])
def test_a_footprint_is_in_kicad_s_library_and_has_the_part_s_pads(value):
    item = ITEMS[value]
    lib, name = item.package.footprint.split(":")
    text = (FOOTPRINTS / f"{lib}.pretty" / f"{name}.kicad_mod").read_text("utf-8")
    assert set(re.findall(r'\(pad "?(\w+)', text)) == set(" ".join(item.numbers.values()).split())

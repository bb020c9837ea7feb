"""`muxctl check`: every kind of mistake, and files as people really save them."""

import json
import os
import re
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from muxctl import board, build
from muxctl.board import diagram
from muxctl.board.pullup import pullup_range
from muxctl.board.wiring import describe, sheet
from muxctl.errors import UserError
from muxctl.sim.bench import Bench
from support import ROOT, SWITCHES, load, muxctl, shown
from support.served import in_process

EXTRA_ISL = """
[chips.r{0}]
part = "ISL54101"
address = 0x4{0}
[[links]]
from = "r{0}.out1"
to = "{1}.in1"
"""


def problems(path):
    with pytest.raises(UserError) as caught:
        board.load(str(path))
    lines = str(caught.value).splitlines()
    assert all(line.startswith(f"{path}: ") for line in lines)
    return [line.removeprefix(f"{path}: ") for line in lines]


def in_series(count):
    extra = "".join(EXTRA_ISL.format(n, f"r{n - 1}" if n > 1 else "regen") for n in range(1, count))
    return ('to = "regen.in1"', f'to = "r{count - 1}.in1"', "\n[[inputs]]", extra + "\n[[inputs]]")


@pytest.mark.parametrize(
    ("name", "edits", "expected"),
    [
        (
            "tmds442_4x2",
            ("0x2C", "0x40"),
            'chip "mux": address 0x40 is not a TMDS442 address (0x2C to 0x2F)',
        ),
        (
            "tmds442_4x2",
            ("ambient_c", "ambiant_c"),
            'unknown key "ambiant_c"; did you mean "ambient_c"?',
        ),
        ("tmds442_4x2", ('TMDS442"\nadd', 'TMDS422"\nadd'), 'did you mean "TMDS442"?'),
        ("tmds442_4x2", ("mux.in2", "mix.in2"), 'input 2: to: there is no chip "mix"'),
        ("tmds442_4x2", ("mux.in2", "mux.out1"), "is not one of the chip's inputs"),
        ("tmds442_4x2", ("ct_hpd = 9", "ct_hpd = 8"), 'GP8 is used twice, by chip "hdmi1" ct_hpd'),
        ("tmds442_4x2", ("ct_hpd = 9", "ct_hpd = 30"), "a GPIO number from 0 to 29"),
        ("tmds442_4x2", ("ct_hpd = 9", "ct_hpd = 24"), "a Pico keeps GP24"),
        ("tmds442_4x2", ("ct_hpd = 9", ""), "ct_hpd is missing"),
        ("tmds442_4x2", ("block = 0", "block = 1"), "GP4 cannot be I2C1 SDA; use one of GP2, GP6"),
        ("tmds442_4x2", ("uart = 0", "uart = 1"), "GP0 cannot be UART1 TX; use one of GP4, GP8"),
        ("tmds442_4x2", ("khz = 400", "khz = 1000"), "from 100 to 400"),
        ("tmds442_4x2", ("mux.in2", "mux.in1"), "mux.in1 is doubly driven, by input 1"),
        ("tmds442_4x2", ("mux.in2", "mux.in1"), "in2 is unconnected"),
        ("tmds442_4x2", ('companion = "hdmi2"', "hpd = 7"), "output 2: hpd puts 5 V on a GPIO"),
        ("tmds442_4x2", ("ls_oe = 10", 'ls_oe = "high"'), "not a valid state"),
        ("tmds442_4x2", ("fault_led", "pull_ups = [10]\nfault_led"), "not a valid state"),
        (
            "tmds442_4x2",
            ('"hdmi1"\n', '"hdmi1"\nddc_port = "A"\n'),
            "cannot drive a TPD12S016's A port",
        ),
        (
            "tmds442_4x2",
            ('"hdmi1"\n', '"hdmi1"\nddc_pullup = {ohms = 2200}\n'),
            "has its own 1750 ohms",
        ),
        ("tmds442_4x2", ('"mux.in1"', '"mux.in1"\nequalizer_db = 9'), "has no such setting"),
        ("tmds442_4x2", ('"mux.in1"', '"mux.in1"\nname = "INPUT 2"'), "is taken"),
        ("tmds442_4x2", ("format = 1", "format = 2"), "newer than this muxctl"),
        ("tmds442_4x2", ("pin = 12, output = 1", "pin = 12, output = 3"), "button 1: output = 3"),
        ("tmds442_4x1", ("[i2c]", "[i2x]"), "i2c is missing"),
        ("tmds442_8x2", ("0x2D", "0x2C"), 'address 0x2C is also that of chip "a"'),
        (
            "tmds442_8x2",
            ("ohms = 4700", "ohms = 470"),
            "470 ohms is outside the range; use 1100 to 19670",
        ),
        ("tmds442_8x2", ("ohms = 4700", "ohms = 47000"), "outside the range"),
        (
            "tmds442_8x2",
            ('from = "b.out2"\nto = "back.in4"', 'from = "back.out2"\nto = "a.in1"'),
            "there is a loop",
        ),
        (
            "tmds442_gpio",
            ("sb1 = 13", 'sb1 = "low"'),
            "input 3: to: there is no path of its own to output 1",
        ),
        (
            "tmds442_gpio",
            ('power = { pin = 19, via = "divider" }', ""),
            "input 1: power is missing",
        ),
        ("tmds442_gpio", ("i2cen1 = 4", ""), "no pin can cut the source off"),
        ("tmds442_gpio", ('"mux.out2"', '"mux.out2"\nde_emphasis_db = 3'), "a pin is strapped"),
        (
            "tmds442_dual_link",
            ('"mux.in2"', '"mux.inX"', '"mux.in3"', '"mux.in2"', "inX", "in3"),
            "SA1 low, SA2 high",
        ),
        ("tmds442_slate", ("[12, 13]", "[12, 20]"), "two neighbouring GPIOs"),
        (
            "mixed_4x2",
            ("oe = 12", 'oe = 12\nddc = "reversed"'),
            "offset buffers cannot drive each other",
        ),
        ("isl54100_4x1", ("0x30", "0x80"), "not an ISL54100 address (0x00 to 0x7F)"),
        ("isl54100_4x1", ('"divider"', '"direct"'), "input 1: power puts 5 V on a GPIO"),
        ("isl54100_4x1", ('{ pin = 12, via = "divider" }', "12"), "power puts 5 V on a GPIO"),
        ("isl54100_4x1", ('ddc_mux = "ddc"', ""), "ddc_mux is missing"),
        ("isl54100_4x1", ("[20, 21]", "[20]"), "4 inputs take 2 pins"),
        ("isl54100_4x1", ("0x30", '0x30\nch_sel0 = "low"'), "is an output in software mode"),
        ("isl54100_4x1", ("0x30", "0x30\npll_khz = 3"), "pll_khz must be one of 4000, 2000"),
        ("isl54100_4x2", ("enable_n = 22", "", "[22, 28]", "[28]"), "two displays would answer"),
        ("isl54100_standalone", ('auto_ch_sel = "low"', 'auto_ch_sel = "high"'), "no say"),
        ("isl54101_extender", ("9.0", "9.1"), "equalizer_db must be one of 1.0, 1.8"),
        ("isl54102_2x1", ("fault_led", "pull_ups = [14]\nfault_led"), "pd must be low at power-up"),
        ("isl54100_4x2", ("hpd = 17", "hpd = 16"), "works only with one output"),
        ("isl54100_standalone", ("26, 27]", "26, 27, 7]"), "at most 4 pins"),
        (
            "tmds442_4x1",
            ("ls_oe = 10", 'ls_oe = "low"', '"hdmi1"\n', '"hdmi1"\nddc_port = "A"\n'),
            "from passing",
        ),
        ("isl54101_extender", in_series(4), "4 regenerators in series add up to 8 bits"),
    ],
)
def test_a_mistake_is_named(variant, name, edits, expected):
    assert any(expected in line for line in problems(variant(name, *edits)))


def test_three_regenerators_in_series_work(make, variant):
    assert shown(make(variant("isl54101_extender", *in_series(3)), [1])) == [1]


def test_a_regenerator_with_nothing_wired_to_it_works(make, variant):
    edits = (
        "address = 0x00",
        "",
        "equalizer_db = 9.0",
        "",
        "drive_ma = 11",
        "",
        "pre_emphasis_ma = 0.5",
        "",
    )
    assert shown(make(variant("isl54101_extender", *edits), [1])) == [1]


def test_all_problems_are_told_at_once_and_stop_a_build(variant, tmp_path):
    edits = (
        "0x2C",
        "0x40",
        "ambient_c",
        "ambiant_c",
        "ls_oe = 11",
        "ls_oe = 4",
        "uart = 0",
        "uart = 1",
    )
    path = variant("tmds442_4x2", *edits, '"hdmi1"\n', '"hdmi1"\nddc_port = "A"\n')
    assert len(problems(path)) == 6
    for arguments in (["check", path], ["build", "--board", path, "--out", tmp_path / "out"]):
        result = in_process(*arguments)
        assert (result.returncode, len(result.stderr.splitlines())) == (1, 6)
    assert not (tmp_path / "out").exists()


def test_a_good_board_gets_pins_paths_clock_and_current():
    text = " ".join(in_process("check", "mixed_4x2").stdout.split())
    assert 'GP12 out chip "buffer" oe' in text
    assert "regen in1-out1 > mux in4-out2 > buffer in1-out1 165" in text
    assert "pixel clock: 165 MHz" in text and f"{412 + 405 + 130} mA at 3.3 V" in text


@pytest.mark.parametrize(
    ("name", "pcb", "safe_c", "hot_c"),
    [
        ("tmds442_4x1", "low-k", 57, 59),
        ("isl54100_4x1", "high-k", 58, 60),
        ("isl54101_extender", "high-k", 44, 46),
    ],
)
def test_overheating_is_warned_of(variant, name, pcb, safe_c, hot_c):
    def warnings(ambient_c):
        return board.load(
            variant(name, "ambient_c = 40", f'ambient_c = {ambient_c}\npcb = "{pcb}"')
        ).warnings

    assert warnings(safe_c) == [] and "would overheat" in warnings(hot_c)[0]


# TMDS442 Tables 6 to 8. Rows are the low threshold, and columns the high one.
LOWS, HIGHS = (0.1, 0.15, 0.2, 0.25, 0.3), (0.7, 0.65, 0.6, 0.55, 0.5, 0.45, 0.4, 0.35, 0.3)
TABLE_6 = """1.0986 0.9445 0.8109 0.6931 0.5878 0.4925 0.4055 0.3254 0.2513
             1.0415 0.8873 0.7538 0.6360 0.5306 0.4353 0.3483 0.2683 0.1942
             0.9808 0.8267 0.6931 0.5754 0.4700 0.3747 0.2877 0.2076 0.1335
             0.9163 0.7621 0.6286 0.5108 0.4055 0.3102 0.2231 0.1431 0.0690
             0.8473 0.6931 0.5596 0.4418 0.3365 0.2412 0.1542 0.0741"""
TABLE_7 = """1.14 1.32 1.54 1.80 2.13 2.54 3.08 3.84 4.97
             1.20 1.41 1.66 1.97 2.36 2.87 3.59 4.66 6.44
             1.27 1.51 1.80 2.17 2.66 3.34 4.35 6.02 9.36
             1.36 1.64 1.99 2.45 3.08 4.03 5.60 8.74 18.12
             1.48 1.80 2.23 2.83 3.72 5.18 8.11 16.87"""
TABLE_8 = """1.82 2.12 2.47 2.89 3.40 4.06 4.93 6.15 7.96
             1.92 2.25 2.65 3.14 3.77 4.59 5.74 7.46 10.30
             2.04 2.42 2.89 3.48 4.26 5.34 6.95 9.63 14.98
             2.18 2.62 3.18 3.92 4.93 6.45 8.96 13.98 28.99
             2.36 2.89 3.57 4.53 5.94 8.29 12.97 26.99"""


def test_tables_6_to_8():
    cells = [(low, high) for low in LOWS for high in HIGHS if low < high]
    assert [f"{pullup_range(5.5, 800, *cell).k:.4f}" for cell in cells] == TABLE_6.split()
    for pf, table in ((800, TABLE_7), (500, TABLE_8)):
        assert [f"{pullup_range(5.5, pf, *c).max_ohms / 1000:.2f}" for c in cells] == table.split()


def test_the_pullup_command():
    arguments = ["pullup", "--vdd", 5.5, "--capacitance-pf", 800, "--low", 0.15, "--high"]
    found = json.loads(in_process(*arguments, 0.4, "--json").stdout)
    assert (round(found["min_ohms"]), round(found["max_ohms"], -1)) == (1833, 3590)
    assert "No resistor does both" in in_process(*arguments, 0.7).stdout
    for bad in (0.1, 1, "nan"):
        assert "fractions of the supply" in in_process(*arguments, bad).stderr


CLEAN = (
    (ROOT / "boards" / "tmds442_4x2.toml")
    .read_text()
    .replace('"mux.in1"', '"mux.in1"\nname = "Télé 📺"')
)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode(),
        unicodedata.normalize("NFD", CLEAN).encode(),
        CLEAN.replace('"TMDS442"', '"tmds442"').replace("mux.in2", "Mux.IN2").encode(),
    ],
    ids=["bom", "utf16", "utf16be", "crlf", "cr", "decomposed", "case"],
)
def test_a_file_as_people_save_it_gives_the_same_firmware(tmp_path, saved):
    (tmp_path / "clean.toml").write_text(CLEAN, "utf-8")
    (tmp_path / "saved.toml").write_bytes(saved)
    clean, other = (
        build.files(board.load(str(tmp_path / f))) for f in ("clean.toml", "saved.toml")
    )
    assert other == clean and "Télé 📺".encode() in clean["tmdsmux/board.json"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"#" * (256 * 1024 + 1), "over the limit of 256 kB"),
        (
            "".join(f'[chips.c{n}]\npart = "TMDS141"\n' for n in range(65)).encode(),
            "the limit is 64",
        ),
        ('\nname = "Télé"'.encode("cp1252"), "line 2: byte 0xE9"),
        (b"name = ", "not valid TOML"),
        ("format =\u00a01".encode(), "no-break spaces"),
        (b"a = " + b"[" * 5000, "too deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_is_refused_in_one_line(tmp_path, content, cause):
    (tmp_path / "b.toml").write_bytes(content)
    (line,) = problems(tmp_path / "b.toml")
    assert cause in line


def test_a_board_that_is_not_there():
    with pytest.raises(UserError, match='did you mean "tmds442_4x2"'):
        board.load("tmds442-4x2")


def test_names_stay_text_in_all_that_is_generated(make, variant, tmp_path):
    toml, text = r'"a\"b\n[red]../\u001b"', 'a"b\n[red]../\x1b'
    path = variant(
        "tmds442_slate", '"tmds442_slate"', toml, '"mux.in1"', f'"mux.in1"\nname = {toml}'
    )
    state = make(path).sw.state()
    assert state["board"] == state["inputs"][0]["name"] == text
    for arguments in (["check", path], ["sim", "--board", path]):
        printed = muxctl(*arguments).stdout
        assert "[red]" in printed and "\x1b" not in printed and "\n[red]" not in printed
    in_process("build", "--board", path, "--out", tmp_path / "out")
    (table,) = (tmp_path / "out").glob("*/fs/tmdsmux/board.json")
    assert json.loads(table.read_bytes())["name"] == text


def test_a_name_that_the_locale_cannot_show_is_escaped(variant):
    path = variant("tmds442_4x1", '"mux.in1"', '"mux.in1"\nname = "Télé"')
    result = muxctl("check", path, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.returncode == 0 and r"T\xe9l\xe9" in result.stdout


VALUES = [
    "0",
    "-1",
    "21",
    "99",
    "1.5",
    "nan",
    "true",
    '""',
    '"low"',
    '"high"',
    '"mux.in1"',
    '"mux.out1"',
]
VALUES += ['"steer.P17"', '"io.P10"', '"none"', '"LED"']
VALUES += ["[]", "[3]", '["a.out1", "mux.in2"]', "{}", "{ pin = 3 }", "[[1]]", "[{}]", "2020-01-01"]


@settings(max_examples=300)
@given(st.sampled_from(SWITCHES), st.randoms(use_true_random=False))
def test_any_edit_is_refused_clearly_or_gives_firmware_that_starts(tmp_path_factory, name, rng):
    lines = (ROOT / "boards" / f"{name}.toml").read_text().splitlines()
    for _ in range(rng.randint(1, 2)):
        at = rng.choice(
            [i for i, line in enumerate(lines) if re.match(r"\w+ = [^\n]*[^\[]$", line)]
        )
        lines[at] = rng.choice(["", *(f"{lines[at].split()[0]} = {value}" for value in VALUES)])
    path = tmp_path_factory.getbasetemp() / "edited.toml"
    path.write_text("\n".join(lines))
    try:
        edited = board.load(str(path))
    except UserError as error:
        assert str(error).startswith(str(path))
        return
    assert edited.spec.chips[0].label in diagram.source(edited) + sheet.text(describe(edited))
    bench = Bench(edited, [1])
    bench.wait(ms=100)
    assert bench.sw.state()["faults"] == [] and shown(bench)[0] == 1


def test_the_reference_boards_have_the_pins_of_the_contract():
    for name in ("tmds442_4x2", "tmds442_slate", "isl54100_4x1", "isl54100_8x1", "isl54100_4x2"):
        spec = load(name).spec
        assert (spec.i2c.block, spec.i2c.sda, spec.i2c.scl, spec.i2c.khz) == (0, 4, 5, 400)
        for n, output in enumerate(spec.outputs):
            assert output.companion.controls == {"ct_hpd": 8 + n, "ls_oe": 10 + n}
            assert output.companion.senses["hpd_a"] == 6 + n

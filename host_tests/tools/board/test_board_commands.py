"""`muxctl new`, `muxctl diagram` and `muxctl check --json`."""

import json
import os
import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from muxctl import board
from muxctl.board import diagram, pins, reader, template
from muxctl.board.spec import pin_name
from support import BOARDS, ROOT, load, muxctl, shown
from support.diagrams import drawn, needs_dot
from support.served import in_process

DIAGRAMS = sorted((ROOT / "docs" / "diagrams").glob("*.svg"))


@pytest.mark.parametrize(
    ("chip", "inputs", "outputs"),
    [(chip, None, None) for chip in template.SWITCHES]
    + [("tmds442", 2, 1), ("TMDS442", 1, 2), ("ISL54100A", 3, 1), ("ISL54102", 1, None)],
)
def test_a_new_board_has_no_warning_and_shows_a_picture(make, tmp_path, chip, inputs, outputs):
    (tmp_path / "b.toml").write_text(template.blank("b", chip, inputs, outputs))
    loaded = board.load(str(tmp_path / "b.toml"))
    last = len(loaded.spec.inputs)
    assert loaded.warnings == [] and last == (inputs or loaded.spec.chips[0].part.inputs)
    assert set(shown(make(str(tmp_path / "b.toml"), [last]))) == {last}


@pytest.mark.parametrize("chip", ["TMDS442", "ISL54100"])
def test_the_tables_that_a_new_board_has_as_comments_work(tmp_path, chip):
    text = re.sub(r"(?m)^# (\[|\w+ = )", r"\1", template.blank("b", chip, None, None))
    (tmp_path / "b.toml").write_text(text)
    spec = board.load(str(tmp_path / "b.toml")).spec
    assert spec.control_port and spec.buttons and spec.settings


@pytest.mark.parametrize("name", ['a"b\\1 {x}', "Télé\x1b\n", " ", "x" * 200])
def test_any_file_name_makes_a_board_name(tmp_path, name):
    expected = re.sub("[\x1b\n]", "_", name).strip()[:64] or "board"
    like = reader.find("tmds442_4x2")
    for text in (template.blank(name, "TMDS442", 1, 1), template.copy(name, like)):
        (tmp_path / "b.toml").write_text(text, "utf-8")
        assert board.load(str(tmp_path / "b.toml")).spec.name == expected


def test_new_writes_a_file_and_never_overwrites_one(tmp_path):
    assert (
        "muxctl check desk.toml"
        in muxctl("new", "desk", "--like", "mixed_4x2", cwd=tmp_path).stdout
    )
    again = muxctl("new", "--board", "desk.toml", cwd=tmp_path)
    assert again.returncode == 1 and "exists already" in again.stderr
    spec = board.load(str(tmp_path / "desk.toml")).spec
    assert (spec.name, len(spec.chips)) == ("desk", 5)


def test_new_says_what_a_chip_cannot_do(tmp_path):
    result = muxctl("new", "desk", "--chip", "isl54100", "--outputs", 2, cwd=tmp_path)
    assert result.returncode == 1 and "one ISL54100 has 1" in result.stderr
    assert not list(tmp_path.iterdir())


def test_check_gives_json_for_a_good_board_and_a_bad_one(variant):
    found = json.loads(in_process("check", "isl54100_4x4", "--json").stdout)
    assert (found["ok"], found["max_mhz"], len(found["paths"])) == (True, 165, 16)
    assert found["supply_ma"] == {"3.3": 4 * 435 + 8 * 405, "5": 4 * 55}
    by_name = {row["pin"]: (row["direction"], row["pull"]) for row in found["pins"]}
    assert [by_name[pin] for pin in ("GP8", "steer.P00", "steer.P02", "sources.P00")] == [
        ("out", "down"),
        ("out", "down"),
        ("out", "up"),
        ("in", None),
    ]
    result = in_process("check", "--json", "--board", variant("tmds442_4x2", "0x2C", "0x40"))
    found = json.loads(result.stdout)
    assert (result.returncode, found["ok"], len(found["errors"])) == (1, False, 1)


def test_ch_sel_is_spoken_of_wherever_a_part_with_no_a_is_on_the_bus():
    assert "Leave the CH_SEL pins of mux open" in in_process("check", "isl54100_4x1").stdout
    for name in BOARDS:
        spec, text = load(name).spec, reader.find(name).read_text()
        count = sum(chip.drives_ch_sel for chip in spec.chips)
        assert (
            text.count("CH_SEL pins are outputs")
            == diagram.source(load(name)).count("an output: leave open") / 2
            == count
        )


@needs_dot
@pytest.mark.parametrize("name", BOARDS)
def test_a_diagram_has_every_chip_pin_and_tmds_wire(name):
    spec = load(name).spec
    words, wires = drawn(diagram.render(load(name), "svg"))
    named = set(re.findall(r"(\w+ P\d\d|GP\d+)\b", "|".join(words)))
    assert {pin_name(use.pin).replace(".", " ") for use in pins.uses(spec)} <= named
    for chip in spec.chips:
        part = "74HCT" if chip.family == "ddc_mux" else chip.part.name
        assert any(word.startswith(chip.label) for word in words) and part in " ".join(words)
    for (source, _), route in load(name).paths.routes.items():
        nodes = [f"input{source.number}"] + [
            f"chip{spec.chips.index(h.chip) + 1}" for h in route.first
        ]
        assert {f"{a}->{b}" for a, b in pairwise(nodes)} <= set(wires)


@needs_dot
@pytest.mark.parametrize("name", ["isl54100_4x4", "isl54100_8x1", "tmds442_slate"])
def test_a_diagram_has_its_connectors_in_number_order(name):
    tree = ElementTree.fromstring(diagram.render(load(name), "svg"))
    titles = sorted(tree.iterfind(".//{*}text"), key=lambda text: float(text.get("y")))
    for kind, ports in (("Input", load(name).spec.inputs), ("Output", load(name).spec.outputs)):
        found = [title.text for title in titles if title.text.startswith(kind)]
        assert found == [port.name for port in ports]


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("isl54100_4x1", "10 kΩ - [15 kΩ to GND] - GP12"),
        ("isl54100_4x1", "1 kΩ - 74AHCT1G125 - [10 kΩ to GND] - GP16"),
        ("isl54100_4x1", "I2C SDA GP4 - [2.2 kΩ to 3V3]"),
        ("tmds442_slate", "GP14 - 270 Ω - mux A41"),
        ("tmds442_4x2", "LED: input 3 on output 2"),
    ],
)
def test_a_diagram_shows_the_parts_on_the_way(name, row):
    assert row in diagram.source(load(name)).replace("\u2013", "-")


def test_a_dash_is_standard_output_and_force_replaces(tmp_path):
    assert muxctl("new", "-", cwd=tmp_path).stdout.startswith("# A tmdsmux board file")
    assert muxctl("diagram", "--out", "-", cwd=tmp_path).stdout.startswith("digraph")
    assert not list(tmp_path.iterdir())
    for name, command in (("a.toml", ["new"]), ("a.dot", ["diagram", "--out"])):
        (tmp_path / name).write_text("old")
        assert f"Wrote {name}" in muxctl(*command, name, "--force", cwd=tmp_path).stdout
        assert (tmp_path / name).read_text() != "old"


def test_the_boards_as_json():
    assert [row["name"] for row in json.loads(in_process("boards", "--json").stdout)] == BOARDS


@needs_dot
@pytest.mark.parametrize("path", DIAGRAMS, ids=lambda path: path.stem)
def test_the_manual_s_diagrams_are_current(path):
    again = f"run: muxctl diagram {path.stem} --out {path.relative_to(ROOT)}"
    assert drawn(path.read_bytes()) == drawn(diagram.render(load(path.stem), "svg")), again


@needs_dot
def test_names_stay_text_in_a_diagram(variant, tmp_path):
    path = variant(
        "tmds442_4x1", '"mux.in1"', r'"mux.in1"' + "\n" + r'name = "<b>&\"\\N\u202e\uffff é"'
    )
    assert in_process("diagram", path, "--out", tmp_path / "d.svg").returncode == 0
    assert 'Input 1: <b>&"\\N\\u202e\ufffd é' in drawn((tmp_path / "d.svg").read_bytes())[0]


def test_a_diagram_without_graphviz(tmp_path):
    environment = os.environ | {"PATH": str(tmp_path)}
    assert muxctl("diagram", env=environment).stdout.startswith("digraph board {")
    result = muxctl("diagram", "--out", tmp_path / "d.png", env=environment)
    assert "install the package graphviz" in result.stderr and not list(tmp_path.iterdir())

"""`muxctl new`, `muxctl diagram` and `muxctl check --json`."""

import json
import os
import re
import shutil
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from muxctl import board
from muxctl.board import diagram, pins, reader, template
from muxctl.board.spec import pin_name
from support import BOARDS, ROOT, load, muxctl, shown

DIAGRAMS = sorted((ROOT / "docs" / "diagrams").glob("*.svg"))
needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz's dot is not installed")


def drawn(svg):
    """The words and the wires of a picture, which no version of Graphviz lays out otherwise."""
    tree = ElementTree.fromstring(svg)
    wires = [group.find("{*}title").text for group in tree.iterfind(".//*[@class='edge']")]
    words = [text.text for text in tree.iterfind(".//{*}text")]
    return sorted(filter(str.strip, words)), sorted(re.sub(r":[^>-]*", "", w) for w in wires)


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
    found = json.loads(muxctl("check", "isl54100_4x4", "--json").stdout)
    assert (found["ok"], found["max_mhz"], len(found["paths"])) == (True, 165, 16)
    assert found["supply_ma"] == {"3.3": 4 * 435 + 8 * 405, "5": 4 * 55}
    by_name = {row["pin"]: (row["direction"], row["pull"]) for row in found["pins"]}
    assert [by_name[pin] for pin in ("GP8", "steer.P00", "steer.P02", "sources.P00")] == [
        ("out", None),
        ("out", "down"),
        ("out", "up"),
        ("in", None),
    ]
    result = muxctl("check", "--json", "--board", variant("tmds442_4x2", "0x2C", "0x40"))
    found = json.loads(result.stdout)
    assert (result.returncode, found["ok"], len(found["errors"])) == (1, False, 1)


def test_ch_sel_is_spoken_of_wherever_a_part_with_no_a_is_on_the_bus():
    assert "Leave the CH_SEL pins of mux open" in muxctl("check", "isl54100_4x1").stdout
    for name in BOARDS:
        spec, text = load(name).spec, reader.find(name).read_text()
        count = sum(chip.drives_ch_sel for chip in spec.chips)
        assert (
            text.count("CH_SEL pins are outputs")
            == diagram.source(spec).count("leave open")
            == count
        )


@needs_dot
@pytest.mark.parametrize("name", BOARDS)
def test_a_diagram_has_every_chip_pin_and_tmds_wire(name):
    spec = load(name).spec
    words, wires = drawn(diagram.render(spec, "svg"))
    assert {pin_name(use.pin) for use in pins.uses(spec)} <= set(words)
    for chip in spec.chips:
        assert any(word.startswith(f"{chip.name}: {chip.part.name}") for word in words)
    for (source, _), route in load(name).paths.routes.items():
        nodes = [f"input{source.number}"] + [
            f"chip{spec.chips.index(h.chip) + 1}" for h in route.first
        ]
        assert {f"{a}->{b}" for a, b in pairwise(nodes)} <= set(wires)


@needs_dot
@pytest.mark.parametrize("path", DIAGRAMS, ids=lambda path: path.stem)
def test_the_manual_s_diagrams_are_current(path):
    again = f"run: muxctl diagram {path.stem} --out {path.relative_to(ROOT)}"
    assert drawn(path.read_bytes()) == drawn(diagram.render(load(path.stem).spec, "svg")), again


@needs_dot
def test_names_stay_text_in_a_diagram(variant, tmp_path):
    path = variant(
        "tmds442_4x1", '"mux.in1"', r'"mux.in1"' + "\n" + r'name = "<b>&\"\\N\u202e\uffff é"'
    )
    assert muxctl("diagram", path, "--out", tmp_path / "d.svg").returncode == 0
    assert 'Input 1: <b>&"\\N\\u202e\ufffd é' in drawn((tmp_path / "d.svg").read_bytes())[0]


def test_a_diagram_without_graphviz(tmp_path):
    environment = os.environ | {"PATH": str(tmp_path)}
    assert muxctl("diagram", env=environment).stdout.startswith("digraph board {")
    result = muxctl("diagram", "--out", tmp_path / "d.png", env=environment)
    assert "install the package graphviz" in result.stderr and not list(tmp_path.iterdir())

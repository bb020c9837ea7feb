"""The examples in the README and the manual run, and their tables are complete.

docs/testing.md says how each kind of block is run.
"""

import doctest
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import tomllib
from contextlib import ExitStack
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pytest
import typer.main

from muxctl import board
from muxctl.board.parts import PARTS
from muxctl.cli import app
from muxctl.edid_file import codec
from muxctl.resources import version
from muxctl.sim.bench import Bench, arguments
from muxctl.sim.bench.repl import Repl
from muxctl.sim.equipment.display import DISPLAY_KINDS
from muxctl.sim.equipment.source import SOURCE_KINDS
from support import BOARDS, ROOT, muxctl
from support.diagrams import drawn, needs_dot
from support.served import in_process, served
from support.story import oracle, promises

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (\w+): (\S+) -->\n)?^ *```(\w+)\n(.*?)^ *```", re.DOTALL | re.MULTILINE
)
COMMANDS = typer.main.get_command(app).commands
NEEDS_A_PICO = ("deploy", "selftest")  # see test_emulator.py and test_emulator_selftest.py
DEFAULT = "tmds442_4x2"

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


class Block(NamedTuple):
    labels: dict
    language: str
    text: str

    @property
    def board(self):
        return self.labels.get("board", DEFAULT)


def read(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def blocks(text, language=None):
    found = [Block({k: v}, kind, textwrap.dedent(body)) for k, v, kind, body in BLOCK.findall(text)]
    return [block for block in found if language in (None, block.language)]


def missing(names, text):
    """Those that do not start any piece of code in the text."""
    return [name for name in names if not re.search(rf"`[\[\"]*{re.escape(name)}\b", text)]


def assert_matches(expected, printed):
    printed = re.sub(r" +$", "", printed, flags=re.MULTILINE)
    assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


def as_make_run_leaves_it(make, name=DEFAULT):
    bench = make(
        name, sources=[port.number for port in board.load(name).spec.inputs[:3]], settle_ms=0
    )
    bench.wait(s=2)
    return bench


def is_part_of(part, whole):
    if isinstance(part, dict):
        return all(key in whole and is_part_of(part[key], whole[key]) for key in part)
    if isinstance(part, list) and part and isinstance(part[0], dict):
        return all(item in whole for item in part)
    return part == whole


class Reader:
    """Does what a page says, with one method for each language of block."""

    def __init__(self, make, capsys, monkeypatch, stack):
        self.make, self.capsys, self.monkeypatch, self.stack = make, capsys, monkeypatch, stack
        self.skipped = []

    def pycon(self, block):
        repl = Repl(as_make_run_leaves_it(self.make, block.board))
        for step in re.split(r"^>>> ", block.text, flags=re.MULTILINE)[1:]:
            line, _, expected = step.partition("\n")
            repl.failed = False
            repl.run_lines([line])
            printed = self.capsys.readouterr()
            assert repl.failed == expected.startswith("Traceback"), printed.err
            assert_matches(expected, printed.out + printed.err)

    def toml(self, block):
        if "file" in block.labels:
            Path(block.labels["file"]).write_text(block.text)
            assert not board.load(block.labels["file"]).warnings
        elif "bad" in block.labels:
            Path(block.labels["bad"]).write_text(block.text)
        else:
            whole = tomllib.loads((ROOT / "boards" / f"{block.labels['from']}.toml").read_text())
            assert is_part_of(tomllib.loads(block.text), whole), block.text

    def python(self, block):
        """Each is run by a test of its own, which knows what it should do."""
        if "file" in block.labels:
            Path(block.labels["file"]).write_text(block.text)

    def json(self, block):
        released = (ROOT / "host_tests/released/settings-format-2.recent").read_text()
        assert json.loads(block.text) == json.loads(released)

    def sh(self, block):
        self._block, self._switch = block, None
        for line in block.text.replace("\\\n", "").splitlines():
            status, printed = self._run(line)
            assert status == 0, printed

    def console(self, block):
        self._block, self._switch = block, None
        for step in re.split(r"^\$ ", block.text, flags=re.MULTILINE)[1:]:
            line, _, expected = step.partition("\n")
            line, echo, _ = line.partition("; echo $?")
            status, printed = self._run(line)
            assert echo or status == 0, printed
            assert_matches(expected, printed + (f"{status}\n" if echo else ""))

    def _run(self, line):
        words, variables = shlex.split(line, comments=True), {}
        while "=" in words[0]:
            variables.update([words.pop(0).split("=", 1)])
        done = getattr(self, f"_{Path(words[0]).name}")(words[1:], variables)
        return (done.returncode, done.stderr + done.stdout) if done else (0, "")

    def _muxctl(self, words, _):
        name = words[0]
        if name in NEEDS_A_PICO:
            assert "no such port" in in_process(*words, "--port", "none").stderr
        elif name == "bench":
            assert "RPI_PICO.uf2" in muxctl(*words).stderr  # there is no such image
        elif name == "diagram" and not shutil.which("dot"):
            self.skipped.append("muxctl diagram needs Graphviz's dot")
        elif name == "sim":
            return self._serve(words) if "--port" in words else muxctl(*words, stdin="sw.state()\n")
        elif "MUXCTL_PORT" in os.environ or "port" not in [p.name for p in COMMANDS[name].params]:
            return in_process(*words)
        else:
            self._switch = self._switch or self.stack.enter_context(
                served(as_make_run_leaves_it(self.make, self._block.board))
            )
            return self._switch(*words)
        return None

    def _serve(self, words):
        command = [Path(sys.executable).with_name("muxctl"), *words]
        sim = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
        self.stack.enter_context(sim)
        self.stack.callback(sim.terminate)
        assert any(line.startswith("In another terminal") for line in sim.stdout)

    def _export(self, words, _):
        self.monkeypatch.setenv(*words[0].split("=", 1))

    def _make(self, words, _):
        return subprocess.run(["make", "-n", "-C", ROOT, *words], capture_output=True, text=True)

    def _python(self, words, variables):
        """The variables are folders of the checkout."""
        paths = {name: [str(ROOT / folder), os.getenv(name)] for name, folder in variables.items()}
        env = os.environ | {name: os.pathsep.join(filter(None, p)) for name, p in paths.items()}
        return subprocess.run([sys.executable, *words], env=env, capture_output=True, text=True)

    def _mypy(self, words, variables):
        return self._python(["-m", "mypy", *words], variables)

    def _pytest(self, words, _):
        command = [sys.executable, "-m", "pytest", "--collect-only", *words]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    def _pip(self, words, _):
        project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
        assert words in [["install", f".[{extra}]"] for extra in project["optional-dependencies"]]

    def _mpremote(self, words, _):
        (file,) = [word for word in words if "." in word and not word.startswith(":")]
        assert Path(file).exists() or (ROOT / file).exists()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MUXCTL_PORT", raising=False)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.stem
)
def test_examples(make, capsys, monkeypatch, page):
    with ExitStack() as stack:
        reader = Reader(make, capsys, monkeypatch, stack)
        for block in blocks(page.read_text("utf-8")):
            if block.language not in ("text", "mermaid", "yaml"):
                getattr(reader, block.language)(block)
    if reader.skipped:
        pytest.skip(f"all else passed, but {reader.skipped[0]}")


def test_every_program_has_a_test():
    counts = {page.stem: len(blocks(page.read_text("utf-8"), "python")) for page in PAGES}
    tested = {"simulator": 3, "drivers": 3, "cec": 1}  # the last in test_cec_driver.py
    assert {name: count for name, count in counts.items() if count} == tested


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("docs/examples/*.py")), ids=lambda path: path.stem
)
def test_an_example_runs_from_the_manuals_command(path):
    """test_examples.py has what each should do. -o keeps make from setting up .venv."""
    main = f"MAIN=docs/examples/{path.name}"
    assert f"make run {main}" in read("using")
    tools = [f"BIN={Path(sys.executable).parent}", "-o", ".venv/.ready"]
    done = subprocess.run(
        ["make", "-s", "-C", ROOT, *tools, "run", main],
        input="bench.wait(s=11)\nbench.main\n",
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "<main.py, " in done.stdout, done.stdout + done.stderr


def test_the_examples_of_tests():
    of_a_board, program, of_the_program = blocks(read("simulator"), "python")
    Path(program.labels["file"]).write_text(program.text)
    exec(of_a_board.text + of_the_program.text, scope := {})
    scope["test_falls_back_when_the_cable_is_pulled"]()  # each makes its own assertions
    scope["test_the_readout_shows_the_input"]()


def run_driver_example(bare, number):
    block = blocks(read("drivers"), "python")[number]
    bench = bare(block.board, sources=[1, 3])
    exec(block.text, scope := dict(Repl(bench).locals))
    return bench, scope


def test_the_switch_driver_example(bare):
    bench, _ = run_driver_example(bare, 0)
    assert bench.display(1).source == 3 and bench.source(3).hpd


def test_the_expander_example(bare):
    bench, scope = run_driver_example(bare, 1)
    assert scope["powered"] == 1
    assert [bench.source(number).hpd for number in (1, 3)] == [True, False]


def test_the_eeprom_example(bare):
    bench, scope = run_driver_example(bare, 2)
    assert scope["header"] == bytes(bench.store(1).memory[:8]) == bench.display(1).edid[:8]


def test_the_worked_board_differs_from_a_new_one_only_as_the_page_says():
    (block,) = blocks(read("own-board"), "toml")
    assert in_process("new", "desk.toml", "--inputs", 3, "--outputs", 1).returncode == 0
    new, edited = tomllib.loads(Path("desk.toml").read_text()), tomllib.loads(block.text)
    for file in (new, edited):
        del file["chips"]["mux"]["address"]
        for connector in file["inputs"] + file["outputs"]:
            del connector["name"]
    del edited["panel"]
    assert edited == new


@needs_dot
def test_the_worked_board_s_diagram_is_current():
    Path("desk.toml").write_text(blocks(read("own-board"), "toml")[0].text)
    assert in_process("diagram", "desk.toml", "--out", "desk.svg").returncode == 0
    assert drawn(Path("desk.svg").read_bytes()) == drawn((ROOT / "docs/desk.svg").read_bytes())


def test_the_control_port_table_is_a_true_conversation(make):
    bench = as_make_run_leaves_it(make)
    rows = re.findall(r"^\| `(.+?)` \| `(.+?)` \|", read("control-port"), re.MULTILINE)
    assert len(rows) == 20
    for command, reply in rows:
        assert bench.send(command.encode()).decode() == reply.replace("` CR LF `", "\r\n") + "\r"


def test_the_reference_leaves_nothing_out(bench):
    reference, state = read("reference"), bench.sw.state()
    names = [f"sw.{name}" for name in dir(bench.sw)] + [f"muxctl {name}" for name in COMMANDS]
    names += [*state, *state["inputs"][0], *state["outputs"][0], *bench.sw.events()[0]]
    assert missing([*names, *bench.sw.display(1)], reference) == []
    for name, (default, allowed) in bench.pico.loader.load(
        "tmdsmux.settings.schema"
    ).SETTINGS.items():
        *most, last = map(str, (allowed[0], allowed[-1]) if isinstance(allowed, range) else allowed)
        span = ", ".join(most) + (" to " if isinstance(allowed, range) else " or ") + last
        assert f"| `{name}` | {default} | {span} |" in reference


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_has_every_option(name):
    (row,) = re.findall(rf"^\|[^|]*`muxctl {name}[ `].*", read("reference"), re.MULTILINE)
    said_once = {"--port", "--board"} | ({"--output"} if "OUTPUT" in row else set())
    options = [(p.secondary_opts or p.opts)[0] for p in COMMANDS[name].params]
    assert [o for o in options if o.startswith("--") and o not in said_once and o not in row] == []


def test_every_public_name_can_be_imported():
    names = read("reference").partition("## Python names")[2].partition("\n## ")[0]
    public = [
        (module, name)
        for row in re.findall(r"^\| (`.*) \| (.*) \|", names, re.MULTILINE)
        for module, name in product(*(re.findall("`(.+?)`", cell) for cell in row))
    ]
    drivers = re.findall(r"^\| `(\w+)\.(\w+)\(", read("drivers"), re.MULTILINE)
    public += [(f"tmdsmux.drivers.{module}", name) for module, name in drivers]
    assert ("muxctl.sim.rig", "DatasheetViolation") in public and len(drivers) == 9
    loader = Bench(board.load("tmds442_managed"), boot=False).pico.loader
    loader._installed = None
    for module, name in public:
        assert hasattr((import_module if "muxctl" in module else loader.load)(module), name)


def test_the_reference_has_every_kind_of_event():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "firmware").rglob("*.py"))
    pairs = re.findall(r'(?:log\.add\(|news ?= ?\(?)\s*"(\w+)", "(\w+)"', source)
    rows = read("reference").splitlines()
    assert len(pairs) > 15
    assert [pair for pair in pairs if not any(missing(pair, row) == [] for row in rows)] == []


def test_the_board_pages_leave_nothing_out():
    def keys(value):
        if isinstance(value, dict):
            return {*value}.union(*map(keys, value.values()))
        return set().union(*map(keys, value)) if isinstance(value, list) else set()

    wanted = set()
    for name in BOARDS:
        file = tomllib.loads((ROOT / "boards" / f"{name}.toml").read_text())
        file["presets"] = list(file.get("presets", {}).values())  # their names are not keys
        wanted |= keys([*file.pop("chips", {}).values(), file])
    for part in [part for pair in PARTS.values() for part in pair if part]:
        wanted |= {*part.controls, *part.pin_lists, *part.senses, *part.settings}
    assert missing(sorted(wanted), read("board-file")) == []
    assert [name for name in BOARDS if f"`{name}`" not in read("boards")] == []


def test_the_other_tables_leave_nothing_out(bench):
    equipment = [*SOURCE_KINDS, *DISPLAY_KINDS, *arguments.SOURCE, *arguments.DISPLAY]
    assert missing(equipment, read("simulator")) == []
    assert missing(codec.module("names").NAMES, read("edid")) == []
    assert missing(bench.sw.backup(), read("storage")) == []
    targets = re.search(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1]
    assert (
        missing([f"make {t}" for t in targets.split()], read("reference") + read("testing")) == []
    )
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"](docs/{page.name}) |" not in readme] == []
    assert json.loads((ROOT / "firmware/package.json").read_text())["version"] == version()


def test_the_stated_limits_are_those_of_the_soak():
    page = " ".join(read("equipment").split())
    pulses, blanks = (
        promises.QUIET_LIMITS[key] for key in ("HPD pulses to one source", "blanks of one display")
    )
    within = [promises.RIGHT_WITHIN_S[kind] for kind in (oracle.QUICK, oracle.SLOW)]
    stated = [int(figure) for figure in re.findall(r"\| (\d+) (?:s|times) \|", page)]
    assert stated == [*within, promises.BLANKS_FOR_ONE_MOVE, pulses[0], blanks[0]]
    assert f"{pulses[1]} pulses and {blanks[1]} blanks" in page


def test_the_files_that_maintainers_are_sent_to_exist():
    text = read("architecture") + read("storage") + read("testing")
    bases = [ROOT / base for base in ("", "firmware/tmdsmux", "firmware/tmdsmux/core")]
    bases += [ROOT / "tools/muxctl", ROOT / "tools/muxctl/sim"]
    paths = re.findall(r"`(\w[\w/]*(?:\.py|/))`", text)
    assert len(paths) > 40
    assert [path for path in paths if not any((base / path).exists() for base in bases)] == []


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / file if file else page).read_text("utf-8")
        titles = re.findall(r"^#+ (.*)", text, re.MULTILINE)
        headings = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
        assert not anchor or anchor in headings, f"{file}#{anchor}"

"""The currents on DDC, and what reaches a board that is off.

ngspice is the judge. Its circuit is made from the connections that `muxctl wiring --json` prints,
with models of the parts that share nothing with muxctl's own sums.
"""

import itertools
import json
import re
import shutil
import subprocess

import pytest

from muxctl import board
from muxctl.board.wiring import ddc, ddc_load, describe, sheet
from support import BOARDS, ROOT, load
from support.served import in_process

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")

# All that a source's own 1.5 kΩ draws from 5.3 V, with a sink's 47 kΩ beside it.
SOURCE_ALONE_MA = 4.9 / 1.5 + 4.9 / 47


def assert_within_limits(loaded):
    loads = ddc_load.loads(describe(loaded))
    pins = [pin for each in loads for pin in each.pins]
    for prefix, ports in (("IN", loaded.spec.inputs), ("OUT", loaded.spec.outputs)):
        if loaded.spec.inputs:
            assert all(f"{prefix}{n.number} {line}" in pins for n in ports for line in ddc.LINES)
    for each in loads:
        if re.match(r"IN\d+ ", each.pins[0]):
            assert each.ma == pytest.approx(SOURCE_ALONE_MA, abs=0.001) and each.limit_ma == 4
            assert each.joined == [each.net]  # no switch is on a source's cable
        else:
            assert 0 < each.ma <= 3, each


@pytest.mark.parametrize("name", BOARDS)
def test_no_ddc_segment_is_overloaded(name):
    assert_within_limits(load(name))


def test_the_manual_gives_the_worst_loads():
    worst = {}
    for each in (each for name in BOARDS for each in ddc_load.loads(describe(load(name)))):
        sockets = re.findall(r"\b(IN|OUT)\d+ ", " ".join(each.pins))
        place = (
            {"IN": "A source's cable", "OUT": "A display's cable"}[sockets[0]] if sockets else ""
        )
        worst[place] = max(worst.get(place, 0), each.ma)
    page = (ROOT / "docs" / "boards.md").read_text("utf-8")
    for place, ma in worst.items():
        assert f"| {place or 'Inside the board'} | {ma:.2f} mA" in page


REVERSED = ("oe = 28", 'oe = 28\nddc = "reversed"')


@pytest.mark.parametrize(
    "edits",
    [
        ("isl54102_2x1", "[20]", "[20, 21, 7, 9, 11]"),
        ("isl54100_standalone", "oe = 28", 'oe = 28\nddc = "bypassed"'),
        ("isl54100_standalone", *REVERSED),
        ("isl54100_standalone", *REVERSED, "ddc_mux", 'ddc_port = "A"\nddc_mux'),
    ],
    ids=["32 channels", "bypassed", "reversed", "A port"],
)
def test_nor_on_the_other_ways_to_wire_ddc(variant, edits):
    assert_within_limits(board.load(variant(*edits)))


def test_a_tca9517a_never_turns_its_offset_side_to_a_tmds141_s(variant):
    loads = ddc_load.loads(describe(board.load(variant("isl54100_standalone", *REVERSED))))
    joined = {pin: each.joined for each in loads for pin in each.pins}
    assert joined["IN1_BUF SDAB"] == ["IN1_SDA"]
    assert set(joined["IN1_BUF SDAA"]) & set(joined["buffer TSDA"])


@pytest.fixture
def no_buffers(monkeypatch):
    """Takes the TCA9517As out, so that the analogue switches meet the cables."""
    monkeypatch.setattr(ddc._Ddc, "_input_buffer", lambda self, source, end: end)
    monkeypatch.setattr(ddc._Ddc, "_output_buffer", lambda self, output, end: end)


@pytest.mark.parametrize(
    ("name", "pin", "ma"),
    [
        ("isl54100_4x1", "OUT1 SDA", 4.9 / 1.5 + 4.9 / 1.75 + 2 * 4.9 / 47),
        ("isl54100_4x2", "OUT1 SDA", 4.9 / 1.5 + 2 * 4.9 / 1.75 + 3 * 4.9 / 47),  # both displays
        ("tmds442_managed", "edid1 SDA", 4.9 / 1.5 + 4.9 / 47 + 4.9 / 4.7 + 3.065 / 2.2 + 0.061),
    ],
)
def test_without_the_buffers_the_sums_find_the_overload(no_buffers, name, pin, ma):
    (found,) = [each for each in ddc_load.loads(describe(load(name))) if pin in each.pins]
    assert (found.ma, found.limit_ma) == (pytest.approx(ma, abs=0.002), 3)


def test_a_declared_pull_up_that_overloads_a_source_is_reported_and_still_opens(variant):
    pullup = "ddc_pullup = { ohms = 2200, vdd = 5, capacitance_pf = 400, low = 0.3, high = 0.7 }"
    path = variant("tmds442_4x1", '"mux.in1"', f'"mux.in1"\n{pullup}')
    said = "DDC at IN1 SDA takes 5.5 mA to pull low, and the limit is 4 mA"
    checked, wired = (
        json.loads(in_process("check", path, "--json").stdout),
        in_process("wiring", path),
    )
    assert checked["ok"] and any(said in note for note in checked["notes"])
    assert said in wired.stderr and "IN1 SDA - mux SDA1: TOO MUCH" in wired.stdout


class Spice:
    """A board's resistors, diodes and wires, as the lines of a SPICE deck."""

    def __init__(self, name):
        facts = sheet.facts(describe(load(name)))
        self.parts, self._nodes, self._same, elements = facts["parts"], {}, {}, []
        for path in (each["path"] for each in facts["connections"]):
            here = self._pin(path[0])
            for step in path[1:]:
                if "shunt" in step:
                    elements.append((step["shunt"], here, self._pin(step["to"])))
                elif "series" in step:
                    near, far = ((step["series"], pin) for pin in step["pins"] or "12")
                    self._join(here, near)
                    elements.append((step["series"], *sorted((near, far))))  # a diode's A, then K
                    here = far
                elif step.get("rail") != "open":
                    self._join(here, self._pin(step))
        self._nodes[self._root(("GND",))] = "0"
        self.lines = [".model schottky D(is=1e-7)", ".model clamp D(is=1e-14)"]
        for ref, one, other in elements:
            ends, part = f"{self.node(*one)} {self.node(*other)}", self.parts[ref]
            if part["ohms"]:
                self.lines.append(f"{ref} {ends} {part['ohms']}")
            elif re.match("MBR|BAT", part["value"]):
                self.lines.append(f"{ref} {ends} schottky")

    def _pin(self, step):
        return (step["rail"],) if "rail" in step else (step["part"], step["pin"])

    def _root(self, pin):
        while pin in self._same:
            pin = self._same[pin]
        return pin

    def _join(self, one, other):
        if self._root(one) != self._root(other):
            self._same[self._root(one)] = self._root(other)

    def node(self, *pin):
        return self._nodes.setdefault(self._root(pin), f"n{len(self._nodes)}")

    def refs(self, pattern):
        return [ref for ref, part in self.parts.items() if re.match(pattern, part["value"])]

    def element(self, kind, one, other, value):
        self.lines.append(f"{kind}x{len(self.lines)} {self.node(*one)} {self.node(*other)} {value}")

    def plug_in_sources(self):
        for ref in (ref for ref in self.refs("HDMI|DVI") if ref.startswith("IN")):
            self.element("V", (ref, "+5V"), ("GND",), 5.3)
            for line in ("SCL", "SDA"):
                self.element("R", (ref, line), (ref, "+5V"), 1500)

    def run(self, commands):
        """The values that the commands print."""
        options = ".option rshunt=1e10"  # a path to ground for the nodes that have none
        deck = ["board", options, *self.lines, ".control", *commands, ".endc", ".end", ""]
        done = subprocess.run(
            ["ngspice", "-b"], input="\n".join(deck), capture_output=True, text=True
        )
        found = [float(value) for value in re.findall(r"(?m)^[iv]\(\w+\) = (\S+)", done.stdout)]
        assert len(found) == sum(command.startswith("print") for command in commands), done.stderr
        return found


def worst_ma_by_ngspice(name, pin):
    """Holds a pin at 0.4 V, for each setting of the switches that input 1's SDA can pass."""
    spice = Spice(name)
    spice.plug_in_sources()
    spice.element("V", ("5V",), ("GND",), 5.3)
    spice.element("V", ("3V3",), ("GND",), 3.465)
    for ref in (ref for ref in spice.refs("HDMI") if ref.startswith("OUT")):
        spice.element("V", (ref, "+5V"), ("GND",), 5.3)
        spice.element("R", (ref, "SDA"), (ref, "+5V"), 47_000)
    for ref in spice.refs("TPD12S016"):
        spice.element("R", (ref, "SDA_B"), (ref, "5V_OUT"), 1750)
    for ref in spice.refs("ISL"):
        spice.element("R", (ref, "SDA"), ("3V3",), 65_000)
    spice.element("R", ("Pico", "GP4"), ("3V3",), 50_000)

    poles = [[(ref, "2Z", f"2Y{n}") for n in range(4)] + [None] for ref in spice.refs("74HCT4052")]
    poles += [[(ref, "2Z", f"2Y{n}") for n in (0, 1)] for ref in spice.refs("74HCT4053")[:1]]
    poles += [[(ref, "SDA", "SD0"), (ref, "SDA", "SD1"), None] for ref in spice.refs("TCA9546A")]
    contacts = {way: f"Rsw{n}" for n, way in enumerate(filter(None, itertools.chain(*poles)))}
    for (ref, one, other), resistor in contacts.items():
        spice.lines.append(f"{resistor} {spice.node(ref, one)} {spice.node(ref, other)} 1e12")
    spice.lines.append(f"Vlow {spice.node(*pin.split())} 0 0.4")
    commands = []
    for closed in itertools.product(*poles):
        commands += [f"alter {r} = {80 if way in closed else 1e12}" for way, r in contacts.items()]
        commands += ["op", "print i(vlow)"]
    return 1000 * max(spice.run(commands))


@needs_ngspice
@pytest.mark.parametrize(
    ("name", "pin"),
    [
        ("tmds442_4x2", "mux SDA1"),
        ("tmds442_4x2", "OUT2 SDA"),
        ("tmds442_managed_reset", "edid1 SDA"),
        ("tmds442_managed_reset", "mux SDA1"),
        ("tmds442_managed_reset", "IN1 SDA"),
        ("isl54100_managed", "edid1 SDA"),
        ("isl54100_managed", "OUT1_BUF SDAA"),
        ("isl54100_4x2", "IN1_BUF SDAB"),
        ("isl54100_4x2", "OUT1 SDA"),
        ("isl54100_standalone", "buffer RSDA"),
    ],
)
def test_ngspice_agrees(name, pin):
    (ours,) = [each.ma for each in ddc_load.loads(describe(load(name))) if pin in each.pins]
    # Ours leave out the switches' 80 Ω, so they may be a little higher, but never lower.
    assert 0.97 * ours <= worst_ma_by_ngspice(name, pin) <= ours + 0.001


def volts_with_the_board_off(name, usb):
    """The 5V and 3V3 rails, and the Pico's 3V3 and 3V3_EN, with every source on."""
    spice = Spice(name)
    spice.plug_in_sources()
    for ref in spice.refs("74HCT"):  # each of their pins has a clamp diode to VCC
        for pin in spice.parts[ref]["pins"]:
            spice.element("D", (ref, pin), (ref, "VCC"), "clamp")
    for gpio in ("GP26", "GP27", "GP28"):  # so have the ADC's pins, to the Pico's own 3.3 V
        spice.element("D", ("Pico", gpio), ("Pico", "3V3"), "clamp")
    spice.element("R", ("Pico", "3V3_EN"), ("Pico", "VSYS"), 100_000)
    if usb:
        spice.element("V", ("Pico", "VSYS"), ("GND",), 5.25)
    nodes = [("5V",), ("3V3",), ("Pico", "3V3"), ("Pico", "3V3_EN")]
    for node in nodes:
        spice.element("R", node, ("GND",), "1e6")
    return spice.run(["op", *(f"print v({spice.node(*node)})" for node in nodes)])


@needs_ngspice
@pytest.mark.parametrize("name", [name for name in BOARDS if load(name).spec.inputs])
def test_neither_the_sources_nor_usb_power_a_board_that_is_off(name):
    """With 3V3_EN low the Pico is off, so its GPIOs drive nothing."""
    assert max(volts_with_the_board_off(name, usb=True)) < 0.3


@needs_ngspice
def test_without_the_buffers_the_sources_feed_the_5_v_rail(no_buffers):
    assert volts_with_the_board_off("tmds442_managed_reset", usb=False)[0] > 4


@needs_ngspice
def test_the_board_s_5_v_lets_the_pico_start():
    spice = Spice("tmds442_4x2")
    spice.element("V", ("5V",), ("GND",), 4.75)
    assert spice.run(["op", f"print v({spice.node('Pico', '3V3_EN')})"])[0] > 2

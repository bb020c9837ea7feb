"""The wiring sheet is safe to copy.

The judge here reads only what `muxctl wiring --json` prints, and knows the parts for itself.
"""

import re
from collections import defaultdict

import pytest

from muxctl import board
from muxctl.board.pins import uses
from muxctl.board.wiring import describe, sheet
from support import BOARDS, load

MOST_V, GPIO_MOST_V, HIGH_V = 5.5, 3.6, 2.31  # the last is 0.7 x 3.3 V, for a TCA9535
RAILS = {"GND": 0.0, "3V3": 3.3, "5V": MOST_V}
SOCKET = "HDMI|DVI"

# By the part's name, and then the pin's.
GIVES_5V = {SOCKET: r"\+5V|HPD|SCL|SDA", "TPD12": "5V_OUT|S.._B", "74AHCT1G125": "Y"}
GIVES_A_LEVEL = {  # a push-pull output, or a pull resistor inside the part
    "TMDS442": r"HPD\d|5V_SINK\d|5V_PWR\d|HPD_SINK\d",
    "ISL": "CH._Active|SCL|SDA",
    "TPD12": "(SCL|SDA|CEC)_[AB]|HPD_B|5V_OUT",
    "74AHCT|74LVC1G1": "Y",
}
NEEDS_A_LEVEL = {
    "TMDS442": r"GE LC_A0 LC_A1 LC_SCL LC_SDA SA1 SB1 OE1 I2CEN1 PRE1 SA2 SB2 OE2 I2CEN2 PRE2 SP "
    "SCL1 SDA1 SCL2 SDA2 SCL3 SDA3 SCL4 SDA4 SCL_SINK1 SDA_SINK1 SCL_SINK2 SDA_SINK2",
    "TMDS141": "OE PRE I2CEN RSCL RSDA TSCL TSDA",
    "ISL": "PD RESET TEST AUTO_CH_SEL " + " ".join(f"ADDR{n}" for n in range(7)),
    "TPD12": "CT_HPD LS_OE",
    "TCA9535": "SCL SDA A0 A1 A2 " + " ".join(f"P{n:02o}" for n in range(16)),
    "TCA9546A": "SCL SDA A0 A1 A2 RESET",
    "24L?C02": "SCL SDA WP A0 A1 A2",
    "74HCT4051": "E S0 S1 S2",
    "74HCT4052": "E S0 S1",
    "74HCT4053": "E S1 S2 S3",
    "74HCT4067": "E S0 S1 S2 S3",
    "74AHCT1G125": "A OE",
    "74LVC": "A",
    "TCA9517A": "EN SCLA SDAA SCLB SDAB",
}


class Circuit:
    """Nets, and the resistors between them. Every switch is taken to be closed."""

    def __init__(self, facts):
        self.parts, self._same, self._resistors, self.pins = facts["parts"], {}, [], set()
        self.pulled_by_pad = set()
        for connection in facts["connections"]:
            self._follow(connection["path"])
        for part, pin in list(self.pins):
            if self._is(part, "74HCT") and (channel := re.fullmatch(r"(\d?)Y\d+", pin)):
                self._resistors.append(((part, pin), (part, f"{channel[1]}Z"), 80))
            if (
                self._is(part, "TCA9546A")
                and re.fullmatch(r"S[CD]\d", pin)
                and self._runs_on_5v(part)
            ):
                self._resistors.append(((part, pin), (part, {"C": "SCL", "D": "SDA"}[pin[1]]), 10))
        self.neighbours = defaultdict(list)
        for one, other, ohms in self._resistors:
            self.neighbours[self.net(one)].append((self.net(other), ohms))
            self.neighbours[self.net(other)].append((self.net(one), ohms))

    def net(self, node):
        while node in self._same:
            node = self._same[node]
        return node

    def matching(self, table):
        return {
            (part, pin)
            for part, pin in self.pins
            for kind, names in table.items()
            if self._is(part, kind) and re.fullmatch(names, pin)
        }

    def volts(self, node, sources):
        """Solves the resistors around a node. None if they lead to no source."""
        start = self.net(node)
        free, edge = [] if start in sources else [start], False
        for net in free:
            for other, _ in self.neighbours[net]:
                edge |= other in sources
                if other not in sources and other not in free:
                    free.append(other)
        if not edge:
            return sources.get(start)
        volts = dict.fromkeys(free, 0.0) | sources
        for _ in range(2000):
            before = dict(volts)
            for net in reversed(free):
                pairs = self.neighbours[net]
                volts[net] = sum(volts[n] / r for n, r in pairs) / sum(1 / r for _, r in pairs)
            if all(abs(volts[net] - before[net]) < 1e-9 for net in free):
                break
        return volts[start]

    def _is(self, part, kind):
        return re.match(kind, self.parts[part]["value"])

    def _runs_on_5v(self, part):
        return self.net((part, "VCC")) == "5V"

    def _node(self, step):
        if "rail" in step:
            return step["rail"] if step["rail"] in RAILS else object()
        self.pins.add((step["part"], step["pin"]))
        return step["part"], step["pin"]

    def _join(self, one, other):
        one, other = sorted((self.net(one), self.net(other)), key=lambda net: net in RAILS)
        if one != other:
            assert one not in RAILS, f"{one} is shorted to {other}"
            self._same[one] = other

    def _follow(self, path):
        here = first = self._node(path[0])
        for step in path[1:]:
            if "shunt" in step:
                ohms = self.parts[step["shunt"]]["ohms"]
                self._resistors.append((here, self._node(step["to"]), ohms))
            elif "series" in step:
                part = step["series"]
                near, far = ((part, pin) for pin in step["pins"] or "12")
                self.pins |= {near, far}
                self._join(here, near)
                here = far
                if ohms := self.parts[part]["ohms"]:
                    self._resistors.append((near, far, ohms))
                elif self._is(part, "push button"):
                    self.pulled_by_pad.add(first)
            else:
                self._join(here, self._node(step))

    @property
    def gpios(self):
        return self.matching({"Raspberry|RP2040": r"GP\d+"})

    def overdriven(self):
        """The GPIOs that are too high with 5.5 V on every pin that can have it."""
        gates = {pin for pin in self.matching({"74LVC1G1": "Y"}) if self._runs_on_5v(pin[0])}
        live = {self.net(pin): MOST_V for pin in self.matching(GIVES_5V) | gates} | RAILS
        return sorted(pin[1] for pin in self.gpios if (self.volts(pin, live) or 0) > GPIO_MOST_V)

    def floating(self, outputs):
        """The input pins with no level, with nothing plugged in and no firmware running."""
        levels = {self.net(pin): 1.0 for pin in self.matching(GIVES_A_LEVEL)} | RAILS
        needy = {pin for pin in self.gpios - self.pulled_by_pad if pin[1] not in outputs}
        for part in self.parts:
            names = [names for kind, names in NEEDS_A_LEVEL.items() if self._is(part, kind)]
            needy |= {(part, name) for name in " ".join(names).split()}
        return sorted(" ".join(pin) for pin in needy if self.volts(pin, levels) is None)


def facts_of(loaded):
    return sheet.facts(describe(loaded))


def outputs_of(loaded):
    return {f"GP{use.pin}" for use in uses(loaded.spec) if use.direction == "out"}


def assert_safe(loaded):
    circuit = Circuit(facts_of(loaded))
    assert circuit.gpios
    assert circuit.overdriven() == []
    assert circuit.floating(outputs_of(loaded)) == []


@pytest.mark.parametrize("name", BOARDS)
def test_no_gpio_meets_5_v_and_no_input_floats(name):
    assert_safe(load(name))


NO_COMPANION = ("[chips.hdmi1]", "", 'part = "TPD12S016"\nhpd_a = 6\nct_hpd = 8\nls_oe = 10', "")


@pytest.mark.parametrize(
    "edits",
    [
        ("isl54100_4x1", '"divider"', '"buffer"', '"divider"', '"inverter"'),
        ("isl54100_4x1", "hpd = 16", 'hpd = { pin = 16, via = "open-drain" }', "hpd = 17", ""),
        ("isl54102_2x1", "[20]", "[20, 21, 7, 9, 11]"),
        ("isl54100_16x1", '{ pin = 21, via = "open-drain" }', "21"),
        (
            "isl54100_4x4",
            '"divider"',
            '"direct"',
            "led = 25",
            'led = { pin = "steer.P03", active_low = true }',
        ),
        ("tmds442_4x1", *NO_COMPANION, 'companion = "hdmi1"', 'hpd = { pin = 6, via = "divider" }'),
        ("tmds442_4x1", *NO_COMPANION, 'companion = "hdmi1"', 'hpd = "none"'),
        ("tmds442_4x1", "format", 'module = "rp2040"\nformat'),
        ("tmds442_managed", 'wp = "serve"', 'wp = "low"'),
        ("isl54100_standalone", "oe = 28", 'oe = 28\nddc = "bypassed"'),
        (
            "isl54100_standalone",
            "oe = 28",
            'oe = 28\nddc = "reversed"',
            "ddc_mux",
            'ddc_port = "A"\nddc_mux',
        ),
    ],
    ids=lambda edits: edits[0],
)
def test_nor_on_the_other_ways_to_wire_a_board(variant, edits):
    assert_safe(board.load(variant(*edits)))


def spoilt(name, section, signal, change):
    """A board's description, with the path of one connection changed."""
    facts = facts_of(load(name))
    (found,) = [
        each
        for each in facts["connections"]
        if each["section"].startswith(section) and each["signal"] == signal
    ]
    found["path"] = change(found["path"])
    return Circuit(facts)


def without(kind):
    return lambda path: [step for step in path if kind not in step]


def on_5v(path):
    return [path[0], {"rail": "5V"}]


@pytest.mark.parametrize(
    ("name", "section", "signal", "change", "gpios"),
    [
        ("isl54100_4x1", "Input 1", "5 V by divider", without("series"), ["GP12"]),
        ("isl54100_4x1", "Input 1", "5 V by divider", without("shunt"), ["GP12"]),
        ("isl54100_4x1", "Input 2", "HPD", lambda path: path[:2] + path[3:], ["GP17"]),
        ("isl54100_16x1", "Input 3", "HPD", without("series"), ["GP21"]),
        ("tmds442_managed", "stores", "supply", on_5v, ["GP4", "GP5"]),
    ],
)
def test_the_judge_finds_5_v_on_a_gpio(name, section, signal, change, gpios):
    assert spoilt(name, section, signal, change).overdriven() == gpios


@pytest.mark.parametrize(
    ("name", "section", "signal", "change", "pins"),
    [
        ("isl54100_4x4", "Input 1", "5 V by divider", lambda path: path[-1:], ["sources P00"]),
        ("isl54100_4x4", "ddc1", "select 0", without("shunt"), ["ddc1 S0", "steer P00"]),
        ("tmds442_4x2", "Control port", "RX", without("shunt"), ["Pico GP1"]),
        ("tmds442_4x2", "mux", "I2C mode", lambda path: path[:1], ["mux GE"]),
    ],
)
def test_the_judge_finds_a_pin_that_floats(name, section, signal, change, pins):
    assert spoilt(name, section, signal, change).floating(outputs_of(load(name))) == pins


def test_a_divider_gives_a_high_from_the_lowest_5_v():
    circuit = Circuit(facts_of(load("isl54100_4x4")))
    weak = {circuit.net(("IN1", "+5V")): 4.5} | RAILS
    assert circuit.volts(("sources", "P00"), weak) > HIGH_V


@pytest.mark.parametrize("name", ["isl54100_4x1", "isl54100_managed", "isl54100_16x1"])
def test_a_display_s_ddc_does_not_feed_an_empty_input_s_5_v_sense(name):
    circuit = Circuit(facts_of(load(name)))
    display = {circuit.net(("OUT1", line)): MOST_V for line in ("SCL", "SDA")} | RAILS
    assert circuit.volts(("IN1", "+5V"), display) == 0

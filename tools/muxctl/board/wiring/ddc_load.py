"""The current that it takes to pull each DDC wire low, in every state of the switches.

A segment is the wires that closed analogue switches join. Whoever pulls it low sinks the current of
every pull-up on it. The sums take the worst case: a source and a display on every socket, the
highest supplies, and no resistance in a switch.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import V5, Component, Netlist
from muxctl.board.wiring.nets import Net, nets

LIMIT_MA = 3  # what any I2C device can sink
# A source's own pull-up may draw more than that, so only a buffer may face a source. The TMDS442
# and the TMDS141 are specified at 4 mA, and the TCA9517A at 6 mA.
BUFFER_LIMIT_MA = 4

_LOW_V = 0.4  # the level at which I2C's 3 mA is specified
_MOST_5V, _MOST_3V3 = 5.3, 3.465  # HDMI's limit, and 3.3 V + 5%
_SOURCE_OHMS, _DISPLAY_OHMS = 1500, 47_000  # the strongest source's pull-up, and a sink's

# The pull-ups inside parts: the start of the part's name, a pattern for the pin, ohms and volts.
_BUILT_IN = (
    ("TPD12S016", "S.._B", 1750, _MOST_5V),
    ("TPD12S016", "S.._A", 10_000, _MOST_3V3),
    ("ISL5410", "S..", 65_000, _MOST_3V3),
    (("Raspberry Pi", "RP2040"), r"GP\d+", 50_000, _MOST_3V3),
)
_BUFFERS = ("TMDS442", "TMDS141", "TCA9517A")
_ANALOGUE = (catalogue.MUX_2X4, catalogue.MUX_8, catalogue.MUX_16, catalogue.STORE_SWITCH)

Pin = tuple[Component, str]
Segment = frozenset[Net]
Switch = list[tuple[Net, Net]]  # the pairs of wires that it can join, one pair at a time


@dataclass(frozen=True)
class Load:
    """The load on one wire, in the state of the switches that is worst for it."""

    net: str
    pins: list[str]  # those on the wire that can pull it low, such as "IN1 SDA"
    ma: float
    limit_ma: float
    joined: list[str]  # the names of all the segment's nets in that state


def loads(net: Netlist) -> list[Load]:
    """For each wire that has a device's SCL or SDA pin on it. That includes the control bus."""
    circuit = _Circuit(net)
    found = []
    for wire in circuit.wires:
        if pins := [f"{part.ref} {name}" for part, name in _drivers(wire)]:
            worst = max(
                circuit.segments(frozenset([wire])),
                key=lambda segment: circuit.ma(segment) / circuit.limit_ma(segment),
            )
            joined = sorted(each.name for each in worst)
            found.append(Load(wire.name, pins, circuit.ma(worst), circuit.limit_ma(worst), joined))
    return found


def overloads(net: Netlist) -> list[str]:
    """A sentence for each wire that is over its limit. A board file's ddc_pullup can cause that."""
    return [
        f"DDC at {load.pins[0]} takes {load.ma:.1f} mA to pull low, and the limit is "
        f"{load.limit_ma} mA; weaken or remove a pull-up there"
        for load in loads(net)
        if load.ma > load.limit_ma
    ]


def _drivers(wire: Net) -> list[Pin]:
    """The pins that can pull a wire low. A socket's pin stands for the equipment on it."""
    return [(part, name) for part, name in wire.pins if re.search("SDA|SCL(?!K)", name)]


class _Circuit:
    def __init__(self, net: Netlist) -> None:
        every = nets(net)
        self.wires = [each for each in every if not each.is_rail]
        self._net_of = {pin: each for each in every for pin in each.pins}
        self._sources = {net[each].main for each in net.spec.inputs}
        self._displays = {net[each].main for each in net.spec.outputs}
        self._switches = self._find_switches()
        self._wire_ma = {wire: sum(map(self._pin_ma, wire.pins)) for wire in self.wires}

    def segments(self, joined: Segment, settled: frozenset[int] = frozenset()) -> Iterator[Segment]:
        """Each segment that `joined` can be part of, by setting the switches not yet `settled`."""
        for number, switch in enumerate(self._switches):
            ways = [pair for pair in switch if (pair[0] in joined) != (pair[1] in joined)]
            if ways and number not in settled:
                for added in ((), *ways):  # the first is the switch open, or set elsewhere
                    yield from self.segments(joined.union(added), settled | {number})
                return
        yield joined

    def ma(self, segment: Segment) -> float:
        return round(sum(self._wire_ma[wire] for wire in segment), 3)

    def limit_ma(self, segment: Segment) -> float:
        parts = {part for wire in segment for part, _ in _drivers(wire)}
        only_buffers = all(part.item.value.startswith(_BUFFERS) for part in parts - self._sources)
        return BUFFER_LIMIT_MA if parts & self._sources and only_buffers else LIMIT_MA

    def _find_switches(self) -> list[Switch]:
        """Each pole of an analogue switch, and for each line all the TCA9546As as one.

        Every store is at address 0x50, so the firmware opens one TCA9546A channel at a time.
        """
        found: dict[Pin | str, Switch] = {}
        for (part, name), channel in self._net_of.items():
            key: Pin | str
            if part.item in _ANALOGUE and (pole := re.fullmatch(r"(\d?)Y\d+", name)):
                key = common = (part, f"{pole[1]}Z")
            elif part.item.value == "TCA9546A" and re.fullmatch(r"S[CD]\d", name):
                key = "SCL" if name[1] == "C" else "SDA"
                common = (part, key)
            else:
                continue
            if not channel.is_rail:
                found.setdefault(key, []).append((self._net_of[common], channel))
        return list(found.values())

    def _pin_ma(self, pin: Pin) -> float:
        """What the pull-up at, or behind, one pin gives to a low wire."""
        part, name = pin
        if part in self._sources:
            return _ma(_SOURCE_OHMS, _MOST_5V)
        if part in self._displays:
            return _ma(_DISPLAY_OHMS, _MOST_5V)
        if part.item.ohms:
            return _ma(part.item.ohms, self._volts(self._net_of[part, "2" if name == "1" else "1"]))
        return sum(
            _ma(ohms, volts)
            for kind, pattern, ohms, volts in _BUILT_IN
            if part.item.value.startswith(kind) and re.fullmatch(pattern, name)
        )

    def _volts(self, supply: Net) -> float:
        if supply.name == V5.name or any(name == "+5V" for _, name in supply.pins):
            return _MOST_5V
        return _MOST_3V3 if supply.is_rail and supply.name.startswith("3V3") else 0


def _ma(ohms: float, volts: float) -> float:
    return 1000 * (volts - _LOW_V) / ohms

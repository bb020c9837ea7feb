"""The classes that describe a board's connections.

A Netlist has Sections, a Section has Connections, and a Connection is a path from one pin to
others, through and past the parts on its way.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from muxctl.board.pins import MODULE_NAMES, in_order
from muxctl.board.spec import ChipSpec, Connector, ExpanderPin, LedPin, Pin, Port, Spec
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.catalogue import Item


@dataclass(eq=False)
class Component:
    """A part on the board. Netlist.number() fills in `ref` and `designator`, if they are empty."""

    item: Item
    ref: str = ""  # its name on the sheet: a chip's from the board file, IN1, or its designator
    designator: str = ""  # such as U3 or R12

    def __getitem__(self, name: str) -> "Terminal":
        return Terminal(self, name, self.item.numbers.get(name))

    def bundle(self, name: str, pins: Sequence[str], port: Port | None = None) -> "Terminal":
        """Several of its pins, whose wires run side by side and take one line of the sheet."""
        numbers = " ".join(self.item.numbers[pin] for pin in pins) if self.item.numbers else None
        return Terminal(self, name, numbers, port, tuple(pins))


@dataclass(frozen=True)
class Terminal:
    """A component's pin, or a bundle of its pins. With no component, it is a rail."""

    component: Component | None
    name: str
    number: str | None = None  # several are separated by spaces
    origin: LedPin | Port | None = None  # the board file's name for it
    bundled: tuple[str, ...] = ()  # in a bundle, the name of each pin


V3, V5, GND, OPEN = (Terminal(None, name) for name in ("3V3", "5V", "GND", "open"))


@dataclass(frozen=True)
class Series:
    """A part that a path goes through. A diode or a gate has its two `pins` in the order met."""

    component: Component
    pins: tuple[str, ...] = ()

    @property
    def brief(self) -> str:
        return self.component.item.value


@dataclass(frozen=True)
class Shunt:
    """A resistor from this point of a path to somewhere else."""

    component: Component
    to: Terminal

    @property
    def brief(self) -> str:
        return f"{self.component.item.value} to {self.to.name}"


Step = Terminal | Series | Shunt
Role = Literal["tmds", "signal", "fixed"]  # "fixed" is for supplies, straps, bias and protection


def series(item: Item, *pins: str) -> Series:
    return Series(Component(item), pins)


def shunt(item: Item, to: Terminal) -> Shunt:
    return Shunt(Component(item), to)


@dataclass(frozen=True)
class Connection:
    """A path from `start`. A wire joins each step to the next, and passes through any Series."""

    signal: str
    role: Role
    start: Terminal
    steps: tuple[Step, ...]

    @property
    def path(self) -> tuple[Step, ...]:
        return (self.start, *self.steps)

    @property
    def terminals(self) -> list[Terminal]:
        return [step for step in self.path if isinstance(step, Terminal)]


@dataclass(eq=False)
class Section:
    """The connections that belong with one connector, chip or function."""

    title: str
    main: Component
    connections: list[Connection] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> Terminal:
        return self.main[name]

    def add(self, signal: str, start: Terminal, *steps: Step, role: Role = "signal") -> None:
        """Add a connection, or extend the one that is already a plain wire from `start`."""
        for place, old in enumerate(self.connections):
            unbroken = not any(isinstance(step, Series) for step in old.steps)
            if (old.signal, old.start) == (signal, start) and unbroken:
                self.connections[place] = Connection(signal, role, start, old.steps + steps)
                return
        self.connections.append(Connection(signal, role, start, steps))

    def fix(self, signal: str, start: Terminal, *steps: Step) -> None:
        """Add a connection that carries no signal, which the diagram leaves out."""
        self.add(signal, start, *steps, role="fixed")

    def bypass(self, pins: Terminal, capacitor: Item = catalogue.BYPASS) -> None:
        """Put a capacitor from each pin of that name to ground."""
        for number in pins.number.split() if pins.number else [None]:
            self.fix("bypass", replace(pins, number=number), series(capacitor), GND)

    def feed(self, pins: Terminal, rail: Terminal, capacitor: Item = catalogue.BYPASS) -> None:
        self.fix("supply", pins, rail)
        self.bypass(pins, capacitor)

    def supply(self, component: Component, rail: Terminal, *grounded: str) -> None:
        """Power a part by its VCC and GND, and tie the pins named in `grounded` low."""
        self.feed(component["VCC"], rail)
        self.fix("ground", *(component[name] for name in ("GND", *grounded)), GND)


class Netlist:
    """`net[x]` is the section of an input, an output or a chip."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        # For each pin on a differential pair, the end of its net's name, such as "D0_P".
        self.pair_names: dict[tuple[Component, str], str] = {}
        self._taken = {chip.name for chip in spec.chips}
        self.controller = self.named(catalogue.MODULES[spec.module], MODULE_NAMES[spec.module])
        self._of: dict[Connector | ChipSpec, Section] = {}
        for port in spec.inputs:
            self._of[port] = self._socket(port, "Input", "IN")
        if spec.video:
            self._of[spec.video] = Section("The RP2040's video", self.controller)
        for chip in spec.chips:
            if chip.family != "ddc_mux":  # a DDC_MUX may be several packages: see multiplexer.py
                item = catalogue.chip(chip.family, chip.part.name, chip.page_bytes)
                at = "" if chip.address is None else f" at 0x{chip.address:02X}"
                title = f"{chip.label}: {chip.part.name}{at}"
                self._of[chip] = Section(title, Component(item, chip.label))
        for output in spec.outputs:
            self._of[output] = self._socket(output, "Output", "OUT")
        self.sections = list(self._of.values())

    def __getitem__(self, owner: Connector | ChipSpec) -> Section:
        return self._of[owner]

    def section(self, title: str, main: Component, before: Section | None = None) -> Section:
        section = Section(title, main)
        self.sections.insert(self.sections.index(before) if before else len(self.sections), section)
        return section

    def part(self, item: Item, ref: str, before: Section | None = None) -> Section:
        """A new section, for a part that the board file does not name."""
        main = self.named(item, ref)
        return self.section(f"{main.ref}: {item.value}", main, before)

    def named(self, item: Item, ref: str) -> Component:
        """A component with a name that none of the user's chips has."""
        while ref.casefold() in self._taken:
            ref += "_"
        self._taken.add(ref.casefold())
        return Component(item, ref)

    def pin(self, pin: LedPin) -> Terminal:
        """A pin of the RP2040 or of an expander, as the board file gives it."""
        if isinstance(pin, ExpanderPin):
            (chip,) = (chip for chip in self.spec.chips if chip.name == pin.chip)
            return replace(self[chip][pin.name], origin=pin)
        return replace(self.controller[f"GP{pin}" if isinstance(pin, int) else pin], origin=pin)

    def driver(self, pin: Pin) -> tuple[Shunt, Terminal]:
        """A control pin, with the resistor that holds it while nothing drives it."""
        return shunt(catalogue.PULL, V3 if pin in self.spec.pull_ups else GND), self.pin(pin)

    @property
    def connections(self) -> list[Connection]:
        return [each for section in self.sections for each in section.connections]

    def firmware_pins(self) -> list[tuple[Section, Connection, Terminal]]:
        """The pins of the RP2040 and its expanders that are in use, in order."""
        found = [
            (in_order(terminal.origin), (section, connection, terminal))
            for section in self.sections
            for connection in section.connections
            for terminal in connection.terminals
            if not isinstance(terminal.origin, Port | None)
        ]
        return [each for _, each in sorted(found, key=lambda pair: pair[0])]

    def components(self) -> dict[Component, Section]:
        """Every component, in sheet order, with the section that it heads or first appears in."""
        heads = {section.main: section for section in self.sections}
        found: dict[Component, Section] = {}
        for section in self.sections:
            if heads[section.main] is section:
                found[section.main] = section
            for step in (step for each in section.connections for step in each.path):
                if step.component and step.component not in heads:
                    found.setdefault(step.component, section)
        return found

    def number(self) -> None:
        """Give designators in the order of the sheet. A chip that is named U3 stays U3."""
        counts = Counter[str]()
        for component in self.components():
            prefix = component.item.prefix
            if re.fullmatch(f"{prefix}[1-9][0-9]*", component.ref):
                component.designator = component.ref
            while not component.designator:
                counts[prefix] += 1
                if (designator := f"{prefix}{counts[prefix]}").casefold() not in self._taken:
                    component.designator = designator
            component.ref = component.ref or component.designator

    def _socket(self, port: Connector, kind: str, prefix: str) -> Section:
        item = catalogue.DUAL_LINK if port.second_link else catalogue.HDMI
        title = f"{kind} {port.number}"
        title += "" if port.name == title else f": {port.name}"
        return Section(title, self.named(item, f"{prefix}{port.number}"))

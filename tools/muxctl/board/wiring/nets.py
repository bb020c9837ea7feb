"""A Netlist as nets: sets of pins that copper joins, each with a name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from muxctl.board.wiring.netlist import (
    OPEN,
    Component,
    Connection,
    Netlist,
    Series,
    Shunt,
    Terminal,
)


class Node(NamedTuple):
    """A component's pins of one name. With no component, it is the rail of that name."""

    component: Component | None
    name: str


@dataclass(eq=False)
class Net:
    name: str
    pins: list[tuple[Component, str]]  # each is a component and the name of its pin
    is_rail: bool


def nets(net: Netlist) -> list[Net]:
    """Every net, in the order of the sheet. A pin that goes nowhere is on none."""
    groups: dict[Node, list[Node]] = {}  # all the nodes of a net share one list
    for connection in net.connections:
        for one, other in _wires(connection):
            kept, merged = groups.setdefault(one, [one]), groups.setdefault(other, [other])
            if kept is not merged:
                kept, merged = sorted((kept, merged), key=len, reverse=True)
                kept += merged
                groups.update(dict.fromkeys(merged, kept))

    places = {component: place for place, component in enumerate(net.components())}
    found: dict[str, Net] = {}
    for group in {id(group): group for group in groups.values()}.values():
        pins = [(node.component, node.name) for node in group if node.component]
        pins.sort(key=lambda pin: places[pin[0]])
        rails = [node.name for node in group if not node.component]
        assert len(rails) <= 1, f"{rails} are shorted"
        name = rails[0] if rails else _name(net, pins)
        while name in found:  # KiCad would join two nets of one name
            name = "_" + name
        found[name] = Net(name, pins, bool(rails))
    return list(found.values())


def _wires(connection: Connection) -> Iterator[tuple[Node, Node]]:
    """The pairs of nodes that a connection joins."""
    here = _nodes(connection.start)
    for step in connection.steps:
        if isinstance(step, Series):
            near, far = (Node(step.component, pin) for pin in step.pins or ("1", "2"))
            yield here[0], near
            here = [far]
        elif isinstance(step, Shunt):
            yield here[0], Node(step.component, "1")
            yield Node(step.component, "2"), _nodes(step.to)[0]
        elif step != OPEN:
            yield from zip(here, _nodes(step), strict=True)


def _nodes(terminal: Terminal) -> list[Node]:
    return [Node(terminal.component, name) for name in terminal.bundled or [terminal.name]]


def _name(net: Netlist, pins: list[tuple[Component, str]]) -> str:
    """Name a net after a pin: of a differential pair if any, else of a connector, else a chip."""

    def rank(pin: tuple[Component, str]) -> tuple[bool, bool, bool]:
        prefix = pin[0].item.prefix
        return pin in net.pair_names, prefix == "J", prefix == "U"

    component, pin = max(pins, key=rank)
    # In a net's name KiCad gives a meaning to / { } ~ and more, so only a plain name is used.
    is_plain = re.fullmatch(r"[A-Za-z]\w*", component.ref, re.ASCII)
    owner = component.ref if is_plain else component.designator
    return f"{owner}_{net.pair_names.get((component, pin), pin)}"

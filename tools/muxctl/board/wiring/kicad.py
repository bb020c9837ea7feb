"""A Netlist in KiCad's netlist format, which its PCB editor imports."""

import uuid
from collections.abc import Iterator

from muxctl.board.problems import quoted
from muxctl.board.wiring.netlist import Component, Netlist
from muxctl.board.wiring.nets import nets
from muxctl.board.wiring.sheet import in_ascii
from muxctl.errors import UserError
from muxctl.terminal import printable


def netlist(net: Netlist) -> str:
    components = list(net.components())
    if unknown := [each for each in components if not each.item.numbers]:
        names = ", ".join(f"{quoted(each.ref)} ({each.item.value})" for each in unknown)
        raise UserError(
            f"--netlist needs every pin number, and muxctl has no pinout for {names}; draw the "
            "schematic from the sheet that muxctl wiring prints, with the numbers in the chip's "
            "datasheet"
        )
    lines = [
        '(export (version "E")',
        f'  (design {_item("source", net.spec.name)} (tool "muxctl"))',
        "  (components",
        *(line for each in components for line in _component(each)),
        "  )",
        "  (nets",
    ]
    for code, (name, nodes) in enumerate(_nets(net), 1):
        lines.append(f"    (net {_item('code', str(code))} {_item('name', name)}")
        lines += (f"      {node}" for node in nodes)
        lines.append("    )")
    return "\n".join((*lines, "  )", ")", ""))


def without_footprints(net: Netlist) -> list[str]:
    """A line for each part that KiCad will leave off the PCB until it is given a footprint."""
    return [
        f"{each.designator} ({each.item.value}) has no footprint. {each.item.package.name}"
        for each in net.components()
        if not each.item.package.footprint
    ]


def _component(component: Component) -> Iterator[str]:
    item = component.item
    fields = {
        "Name": component.ref,
        "Manufacturer": item.maker,
        "MPN": item.part_number,
        "Package": item.package.name,
    }
    # KiCad matches a part to its footprint by this UUID, so it must not change between exports.
    stamp = uuid.uuid5(uuid.NAMESPACE_URL, f"tmdsmux:{component.designator}")
    yield f"    (comp {_item('ref', component.designator)} {_item('value', in_ascii(item.value))}"
    yield f"      {_item('footprint', item.package.footprint)}"
    yield "      (fields"
    for name, value in fields.items():
        yield f"        (field {_item('name', name)} {_string(value)})"
    yield "      )"
    yield f'      (sheetpath (names "/") (tstamps "/")) {_item("tstamps", str(stamp))})'


def _nets(net: Netlist) -> Iterator[tuple[str, list[str]]]:
    """Each net's name and nodes. As KiCad does, it gives an unconnected pad a net of its own."""
    connected = set()
    for each in nets(net):
        connected.update(each.pins)
        pads = [(part, pin, pad) for part, pin in each.pins for pad in _pads(part, pin)]
        yield each.name, [_node(*pad, "passive") for pad in pads]
    for part in net.components():
        for pin in (pin for pin in part.item.numbers if (part, pin) not in connected):
            for pad in _pads(part, pin):
                node = _node(part, pin, pad, "passive+no_connect")
                yield f"unconnected-({part.designator}-Pad{pad})", [node]


def _pads(part: Component, pin: str) -> list[str]:
    return part.item.numbers[pin].split()


def _node(part: Component, pin: str, pad: str, kind: str) -> str:
    items = {"ref": part.designator, "pin": pad, "pinfunction": pin, "pintype": kind}
    return f"(node {' '.join(_item(*each) for each in items.items())})"


def _item(keyword: str, text: str) -> str:
    return f"({keyword} {_string(text)})"


def _string(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'

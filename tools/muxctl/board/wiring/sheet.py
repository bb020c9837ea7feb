"""The description as text, as JSON and as a parts list."""

import csv
import io
import re
import sys
from collections.abc import Iterator
from typing import Any

from muxctl.board.wiring.catalogue import Item
from muxctl.board.wiring.netlist import Component, Netlist, Series, Shunt, Step, Terminal
from muxctl.terminal import printable

_KEY = """\
A line is one connection. A dash is a wire, pin numbers are in (brackets), and a resistor in
[square brackets] leads off to one side. A diode or a gate names its pins in the order met.
A TMDS port's pins go clock, data 0, 1 and 2, each pair's positive pin first.
3V3 and 5V are the board's own rails. Regulators, bypass capacitors and ESD protection for the
inputs are not listed. A pin that is not named here is left open."""

# What a spreadsheet would take for a formula, a number, a date or a truth value.
_NOT_TEXT = re.compile(
    r"[\W\d_].*|true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ ./-]?\d+",
    re.IGNORECASE,
)
_ASCII = str.maketrans({"Ω": "ohm", "µ": "u"})


def legible(text: str) -> str:
    """With the units spelt out, unless standard output can take their symbols."""
    is_unicode = (sys.stdout.encoding or "utf").lower().startswith("utf")
    return text if is_unicode else text.translate(_ASCII)


def text(net: Netlist) -> str:
    return "".join(printable(line) + "\n" for line in _lines(net))


def _lines(net: Netlist) -> Iterator[str]:
    yield f"Wiring of {net.spec.name}"
    yield from _KEY.splitlines()
    for section in net.sections:
        yield from ("", section.title)
        width = max(len(each.signal) for each in section.connections)
        for each in sorted(section.connections, key=lambda each: each.role == "fixed"):
            yield f"  {each.signal:{width}}  {' - '.join(map(_step, each.path))}"
    yield from ("", "Parts, and where their values come from")
    for item, components in _by_item(net).items():
        yield f"  {item.value} ({' '.join(each.ref for each in components)}): {item.why}"


def _step(step: Step) -> str:
    if isinstance(step, Terminal):
        name = f"{step.component.ref} {step.name}" if step.component else step.name
        return f"{name} ({step.number})" if step.number else name
    part = f"{step.component.ref} {step.component.item.value}"
    if isinstance(step, Shunt):
        return f"[{part} to {_step(step.to)}]"
    return f"{part} {'/'.join(step.pins)}".strip()


def _by_item(net: Netlist) -> dict[Item, list[Component]]:
    found: dict[Item, list[Component]] = {}
    for component in sorted(net.components(), key=lambda each: each.item.prefix == "R"):
        found.setdefault(component.item, []).append(component)
    return found


def facts(net: Netlist) -> dict[str, Any]:
    """All of the sheet, as JSON can hold it."""
    return {
        "name": net.spec.name,
        "connections": [
            {"section": section.title, "signal": each.signal, "path": list(map(_fact, each.path))}
            for section in net.sections
            for each in section.connections
        ],
        "parts": {
            each.ref: {"value": each.item.value, "ohms": each.item.ohms, "why": each.item.why}
            for each in net.components()
        },
    }


def _fact(step: Step) -> dict[str, Any]:
    if isinstance(step, Series):
        return {"series": step.component.ref, "pins": step.pins}
    if isinstance(step, Shunt):
        return {"shunt": step.component.ref, "to": _fact(step.to)}
    if not step.component:
        return {"rail": step.name}
    numbers = [int(number) for number in (step.number or "").split()]
    return {"part": step.component.ref, "pin": step.name, "numbers": numbers}


def parts(net: Netlist) -> str:
    """CSV, with a row for each component. Only a user's name in it can be other than ASCII."""
    file = io.StringIO()
    table = csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n")
    table.writerow(("Reference", "Value", "Place", "Note"))
    for component, section in net.components().items():
        value, why = (each.translate(_ASCII) for each in (component.item.value, component.item.why))
        table.writerow((_as_text(component.ref), value, _as_text(section.title), _as_text(why)))
    return file.getvalue()


def _as_text(cell: str) -> str:
    cell = printable(cell)
    return f"'{cell}" if _NOT_TEXT.fullmatch(cell) else cell

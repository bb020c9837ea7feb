"""A Netlist as text (the wiring sheet), as JSON and as a parts list."""

import csv
import dataclasses
import io
import re
import sys
import textwrap
from collections import Counter
from collections.abc import Iterator
from typing import Any

from muxctl.board.wiring import ddc_load
from muxctl.board.wiring.catalogue import Item
from muxctl.board.wiring.netlist import Component, Netlist, Series, Shunt, Step, Terminal
from muxctl.board.wiring.nets import nets
from muxctl.terminal import printable

_KEY = """\
A line is one connection. A dash is a wire, pin numbers are in (brackets), and a resistor in
[square brackets] leads off to one side. A diode or a gate names its pins in the order met.
Where a line joins lists of pins, the first goes to the first, and so on. A TMDS port's pins go
clock, data 0, 1 and 2, each pair's positive pin first.
3V3 and 5V are the board's own rails. A pin that is not named here is left open."""

_COLUMNS = "Reference Value Place Note Designator Quantity Total Package Manufacturer MPN Footprint"

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20].*")  # full-width signs count too
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# A name that a spreadsheet would turn into a number, a date or a truth value.
_NOT_TEXT = re.compile(
    rf"[\W\d]*\d(e[+-]?\d+)?\W*|true|false|{_MONTH}\W?\d+|\d+\W?{_MONTH}\W?\d*", re.IGNORECASE
)
_ASCII = str.maketrans({"Ω": "ohm", "µ": "u"})


def in_ascii(text: str) -> str:
    return text.translate(_ASCII)


def legible(text: str) -> str:
    """With the units spelt out, unless standard output can take their symbols."""
    is_unicode = (sys.stdout.encoding or "utf").lower().startswith("utf")
    return text if is_unicode else in_ascii(text)


def text(net: Netlist) -> str:
    return "".join(printable(line) + "\n" for line in _lines(net))


def _lines(net: Netlist) -> Iterator[str]:
    yield f"Wiring of {net.spec.name}"
    yield from _KEY.splitlines()
    for section in net.sections:
        yield from ("", section.title)
        yield from textwrap.wrap(" ".join(section.notes), 96)
        width = max(len(each.signal) for each in section.connections)
        for each in sorted(section.connections, key=lambda each: each.role == "fixed"):
            yield f"  {each.signal:{width}}  {' - '.join(map(_step, each.path))}"
    yield from ("", "Parts, and where their values come from")
    for item, components in _by_item(net).items():
        yield f"  {item.value} ({' '.join(map(_both_names, components))}): {item.why}"
    if loads := ddc_load.loads(net):
        yield from ("", "The most that it takes to pull DDC or the control bus low")
    for load in loads:
        verdict = ": TOO MUCH" if load.ma > load.limit_ma else ""
        yield f"  {load.ma:.2f} mA of {load.limit_ma} mA  {' - '.join(load.pins)}{verdict}"


def _both_names(component: Component) -> str:
    is_named = component.ref != component.designator
    return f"{component.ref}={component.designator}" if is_named else component.ref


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
    for component in sorted(net.components(), key=lambda each: each.item.prefix in ("R", "C")):
        found.setdefault(component.item, []).append(component)
    return found


def facts(net: Netlist) -> dict[str, Any]:
    """Everything on the sheet, as plain data that can be written as JSON."""
    return {
        "name": net.spec.name,
        "connections": [
            {"section": section.title, "signal": each.signal, "path": list(map(_fact, each.path))}
            for section in net.sections
            for each in section.connections
        ],
        "parts": {each.ref: _part_facts(each) for each in net.components()},
        "notes": [note for section in net.sections for note in section.notes],
        "nets": {
            each.name: [{"part": part.ref, "pin": pin} for part, pin in each.pins]
            for each in nets(net)
        },
        "ddc_loads": list(map(dataclasses.asdict, ddc_load.loads(net))),
    }


def _part_facts(component: Component) -> dict[str, Any]:
    item = component.item
    return {
        "value": item.value,
        "ohms": item.ohms,
        "why": item.why,
        "designator": component.designator,
        "package": item.package.name,
        "footprint": item.package.footprint or None,
        "manufacturer": item.maker,
        "mpn": item.part_number or None,
        "pins": {name: numbers.split() for name, numbers in item.numbers.items()},
    }


def _fact(step: Step) -> dict[str, Any]:
    if isinstance(step, Series):
        return {"series": step.component.ref, "pins": step.pins}
    if isinstance(step, Shunt):
        return {"shunt": step.component.ref, "to": _fact(step.to)}
    if not step.component:
        return {"rail": step.name}
    # A shell's pad has letters for a number, and is listed only with its part's "pins".
    numbers = [int(number) for number in (step.number or "").split() if number.isdigit()]
    return {"part": step.component.ref, "pin": step.name, "numbers": numbers}


def parts(net: Netlist) -> str:
    """CSV, with a row for each component. Only a user's name in it can be other than ASCII."""
    file = io.StringIO()
    table = csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n")
    table.writerow(_COLUMNS.split())
    components = net.components()
    totals = Counter(each.item.part_number or each.item.value for each in components)
    for component, section in components.items():
        item = component.item
        table.writerow(
            (
                _as_text(component.ref),
                in_ascii(item.value),
                _as_text(section.title),
                in_ascii(item.why),
                component.designator,
                1,
                totals[item.part_number or item.value],
                item.package.name,
                item.maker,
                item.part_number,
                item.package.footprint,
            )
        )
    return file.getvalue()


def _as_text(name: str) -> str:
    """A cell with a user's name in it, which a spreadsheet will neither run nor convert."""
    cell = printable(name)
    return f"'{cell}" if _FORMULA.fullmatch(cell) or _NOT_TEXT.fullmatch(cell) else cell

"""A board's connections and pins, in Graphviz's DOT language.

TMDS is drawn as wires, and the control bus as a bus. Each other signal is a row in the box where
it starts, with the parts on its way. Supplies and straps are left to the wiring sheet.
"""

import html
import math
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import TypeVar

from muxctl.board import Board
from muxctl.board.spec import Input, Port
from muxctl.board.wiring import describe
from muxctl.board.wiring.chips import DRIVEN
from muxctl.board.wiring.controller import BUS
from muxctl.board.wiring.netlist import Component, Connection, Section, Series, Step, Terminal
from muxctl.errors import UserError
from muxctl.terminal import printable

FORMATS = ("svg", "png", "pdf")

_CONNECTOR, _VIDEO_CHIP, _HELPER, _CONTROLLER = "#fde9c9", "#cfe3f7", "#e8e8e8", "#d5ecd4"
_INPUT_WIRES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a4fb5")
_SWITCHED_WIRE, _BUS_WIRE = "#333333", "#b5541c"
_BOXES_ACROSS, _DROPS_ACROSS, _PINS_ACROSS = 4, 7, 4
_FLUSH = 'border="0" cellspacing="0"'
_KEY = (
    "Arrows are TMDS, in a colour for each input. Rows give the other signals from end to end, "
    "with pull resistors in [brackets].",
    "muxctl wiring adds pin numbers, straps and supplies.",
)

_T = TypeVar("_T")


def source(board: Board) -> str:
    return "\n".join(_Drawing(board).lines()) + "\n"


def render(board: Board, kind: str) -> bytes:
    """A picture, in one of FORMATS."""
    if not (dot := shutil.which("dot")):
        raise UserError(
            f"drawing {kind.upper()} needs Graphviz's dot; install the package graphviz, or "
            "write a .dot file and open it in any Graphviz viewer"
        )
    done = subprocess.run([dot, f"-T{kind}"], input=source(board).encode(), capture_output=True)
    if done.returncode:
        raise UserError(f"dot failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def _text(text: str) -> str:
    """Escape a label. Graphviz reads markup and backslashes, and XML bans U+FFFE and U+FFFF."""
    text = printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
    return html.escape(text).replace("\\", "\\\\") or " "


def _cells(name: str, value: str) -> str:
    grey = f'<font color="#555555">{_text(name)}</font>'
    return f'<td align="left">{grey}</td><td align="left">{_text(value)}</td>'


def _table(rows: Iterable[str], style: str = 'border="0" cellspacing="6"') -> str:
    return f"<table {style}>" + "".join(f"\n    <tr>{row}</tr>" for row in rows) + "</table>"


def _box(title: str, colour: str, rows: Iterable[str], columns: int = 2) -> str:
    head = f'<td colspan="{columns}" bgcolor="{colour}" port="top"><b>{_text(title)}</b></td>'
    return _table((head, *rows), 'cellborder="0" cellspacing="0" cellpadding="3"')


def _side_by_side(boxes: Sequence[tuple[str, list[str]]]) -> str:
    """Graphviz would stretch the shorter boxes, so they are padded with blank rows."""
    height = max(len(rows) for _, rows in boxes)
    filled = ((title, rows + [_cells("", "")] * (height - len(rows))) for title, rows in boxes)
    return _table(["".join(f"<td>{_box(title, _HELPER, rows)}</td>" for title, rows in filled)])


def _in_rows(cells: Sequence[_T], across: int) -> list[Sequence[_T]]:
    return [cells[start : start + across] for start in range(0, len(cells), across)]


class _Drawing:
    def __init__(self, board: Board) -> None:
        self._spec, self._routes = board.spec, board.paths.routes
        self._net = net = describe(board)
        spec = board.spec
        self._passed = passed = [
            chip for chip in spec.chips if chip.part.inputs or chip.family == "tpd12s016"
        ]
        self._nodes = {net[port].main: f"input{port.number}" for port in spec.sources}
        self._nodes |= {net[chip].main: f"chip{spec.chips.index(chip) + 1}" for chip in passed}
        self._nodes |= {net[output].main: f"output{output.number}" for output in spec.outputs}
        self._on_path = [net[each] for each in (*spec.sources, *spec.outputs)]
        self._on_path += [net[chip] for chip in passed]

    def lines(self) -> Iterator[str]:
        spec, net = self._spec, self._net
        font = 'fontname="Helvetica,Arial,sans-serif", fontsize=11'
        spread = 1.6 if any(len(source.ports) > 1 for source in spec.sources) else 0.9
        yield "digraph board {"
        yield f"  graph [{font}, rankdir=LR, ranksep={spread}, nodesep=0.2, pad=0.2]"
        yield f"  node [{font}, shape=plain]"
        yield "  edge [arrowsize=0.6, penwidth=2]"
        for port in (*spec.sources, *spec.outputs):
            yield self._node(net[port], _CONTROLLER if port is spec.video else _CONNECTOR)
        for chip in self._passed:
            sides = zip_longest(chip.ports("in"), chip.ports("out"))
            ports = [self._port(left, "left") + self._port(right, "right") for left, right in sides]
            yield self._node(net[chip], _VIDEO_CHIP if ports else _HELPER, ports)
        for connectors in (spec.sources, spec.outputs):  # each in a column, in number order
            if nodes := [self._nodes[net[each].main] for each in connectors]:
                order = "".join(f"; {a} -> {b} [style=invis]" for a, b in pairwise(nodes))
                yield f"  {{rank=same; {nodes[0]}{order}}}"
        yield from dict.fromkeys(self._wires())
        yield f"  label=<{_table(f'<td>{block}</td>' for block in self._blocks())}>"
        yield "}"

    # The TMDS path

    def _node(self, section: Section, colour: str, ports: Sequence[str] = ()) -> str:
        box = _box(section.title, colour, [*ports, *self._rows(section)])
        return f"  {self._nodes[section.main]} [label=<{box}>]"

    def _port(self, port: Port | None, align: str) -> str:
        if not port:
            return "<td></td>"
        name = f"{port.side}{port.number}"
        fed = [
            connection.start.component.ref
            for connection in self._net.connections
            if connection.role == "tmds" and connection.start.component
            if any(each.origin == port for each in connection.terminals[1:])
        ]
        text = f"{name} ← {', '.join(dict.fromkeys(fed))}" if fed else name
        return f'<td align="{align}" port="{name}">{_text(text)}</td>'

    def _wires(self) -> Iterator[str]:
        for section in self._on_path:
            for connection in (each for each in section.connections if each.role == "tmds"):
                tail, *heads = connection.terminals
                colour = self._colour(section, tail)
                for head in heads:
                    yield f'  {self._end(tail)}:e -> {self._end(head)}:w [color="{colour}"]'

    def _end(self, terminal: Terminal) -> str:
        assert terminal.component
        port = terminal.origin
        place = f"{port.side}{port.number}" if isinstance(port, Port) else "top"
        return f"{self._nodes[terminal.component]}:{place}"

    def _colour(self, section: Section, tail: Terminal) -> str:
        """A wire that can carry only one input has that input's colour."""
        carried: set[Input] = {each for each in self._spec.sources if self._net[each] is section}
        for (origin, _), route in self._routes.items():
            if any(Port(hop.chip, "out", hop.leaves) == tail.origin for hop in route.hops):
                carried.add(origin)
        if len(carried) != 1:
            return _SWITCHED_WIRE
        return _INPUT_WIRES[(carried.pop().number - 1) % len(_INPUT_WIRES)]

    # Rows

    def _rows(self, section: Section) -> Iterator[str]:
        own = section.main
        for each in section.connections:
            if own is self._net.controller and each.role != "fixed":
                yield _cells(each.signal, self._way(each.path, own))
            elif each.role == "signal":
                yield _cells(self._way([each.start], own), self._way(each.steps, own))
            elif each.signal == DRIVEN:
                yield _cells(each.start.name, "an output: leave open")

    def _way(self, steps: Sequence[Step], own: Component) -> str:
        words = []
        for step in steps:
            if not isinstance(step, Terminal):
                words.append(step.brief if isinstance(step, Series) else f"[{step.brief}]")
            elif step.component and step.component not in (own, self._net.controller):
                words.append(f"{step.component.ref} {step.name}")
            else:
                words.append(step.name)
        return " \u2013 ".join(words)

    # Below the drawing

    def _blocks(self) -> Iterator[str]:
        net = self._net
        yield " "
        yield f'<font point-size="16"><b>{_text(self._spec.name)}</b></font>'
        yield "<br/>".join(_KEY)
        boxes = []
        for section in (each for each in net.sections if each not in self._on_path):
            if section.title == BUS:
                yield self._bus(section.connections)
            elif rows := list(self._rows(section)):
                boxes.append((section.title, rows))
        yield from map(_side_by_side, _in_rows(boxes, _BOXES_ACROSS))
        yield from self._pins(net.controller, net.controller.ref)
        for chip in (chip for chip in self._spec.chips if chip.family == "tca9535"):
            yield from self._pins(net[chip].main, net[chip].title)

    def _bus(self, lines: list[Connection]) -> str:
        """A bar from the RP2040, with a drop to each chip."""
        titles = {section.main: section.title for section in self._net.sections}
        chips = [titles[each.component] for each in lines[0].terminals[1:] if each.component]
        ends = (f"{each.signal} {self._way(each.path[:2], self._net.controller)}" for each in lines)
        caption = _text(f"{BUS}: {', '.join(ends)}")
        wire = f'bgcolor="{_BUS_WIRE}" cellpadding="0"'
        gap = '<td width="55"></td>'
        drop = f'{gap}<td width="3" height="10" fixedsize="true" {wire}></td>{gap}'
        rows = [f'<td align="left" cellpadding="4">{caption}</td>']
        for group in _in_rows(chips, _DROPS_ACROSS):
            labels = ("<br/>".join(map(_text, title.rsplit(": ", 1))) for title in group)
            branch = (
                f'<td colspan="{1 + 3 * len(group)}" height="3" {wire}></td>',
                f"<td></td>{drop * len(group)}",
                "<td></td>" + "".join(f'<td colspan="3" border="1">{x}</td>' for x in labels),
                '<td height="8"></td>',
            )
            rows.append(f'<td cellpadding="0">{_table(branch, _FLUSH)}</td>')
        style = f'rowspan="{len(rows)}" border="1" cellpadding="6" bgcolor="{_CONTROLLER}"'
        master = f"<td {style}><b>{_text(self._net.controller.ref)}</b></td>"
        return _table([master + rows[0], *rows[1:]], _FLUSH)

    def _pins(self, component: Component, title: str) -> Iterator[str]:
        """What each pin of the RP2040, or of an expander, is for."""
        cells = []
        for section, connection, terminal in self._net.firmware_pins():
            if terminal.component is component:
                name = f"{terminal.name} ({terminal.number})" if terminal.number else terminal.name
                owner = "" if section.main is self._net.controller else f"{section.main.ref} "
                cells.append(_cells(name, owner + connection.signal))
        height = math.ceil(len(cells) / _PINS_ACROSS)
        rows = ["".join(cells[top::height]) for top in range(height)]
        if rows:
            yield _box(title, _CONTROLLER, rows, 2 * _PINS_ACROSS)

"""A board's connections and pins, in Graphviz's DOT language.

TMDS is drawn as wires. Most else is named inside each box, as net labels are on a schematic, and
listed again below, by the pins of the RP2040 and its expanders.
"""

import html
import math
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence

from muxctl.board import pins
from muxctl.board.spec import (
    ChipSpec,
    ExpanderPin,
    Input,
    LedPin,
    Output,
    Port,
    Spec,
    is_wired,
    pin_name,
)
from muxctl.errors import UserError
from muxctl.terminal import printable

FORMATS = ("svg", "png", "pdf")

_CONNECTOR, _VIDEO_CHIP, _HELPER, _CONTROLLER = "#fde9c9", "#cfe3f7", "#e8e8e8", "#d5ecd4"
_TMDS = 'color="#1f5fa8", penwidth=2, weight=4'
_SLOW = 'color="#b5541c", style=dashed, arrowhead=none'

_PIN_COLUMNS = 4
_KEY = "Solid wires are TMDS, and dashed ones DDC or I2C."

Row = tuple[str, str]


def source(spec: Spec) -> str:
    return "\n".join(_Drawing(spec).lines()) + "\n"


def render(spec: Spec, kind: str) -> bytes:
    """A picture, in one of FORMATS."""
    if not (dot := shutil.which("dot")):
        raise UserError(
            f"drawing {kind.upper()} needs Graphviz's dot; install the package graphviz, or "
            "write a .dot file and open it in any Graphviz viewer"
        )
    done = subprocess.run([dot, f"-T{kind}"], input=source(spec).encode(), capture_output=True)
    if done.returncode:
        raise UserError(f"dot failed: {done.stderr.decode(errors='replace').strip()}")
    return done.stdout


def _text(text: str) -> str:
    """Graphviz reads both markup and backslashes in a label, and XML has two non-characters."""
    text = printable(text).replace("\ufffe", "\ufffd").replace("\uffff", "\ufffd")
    return html.escape(text).replace("\\", "\\\\") or " "


def _cells(row: Row) -> str:
    name, value = map(_text, row)
    return f'<td align="left"><font color="#555555">{name}</font></td><td align="left">{value}</td>'


def _table(title: str, colour: str, rows: Iterable[str], columns: int = 2) -> str:
    head = f'<td colspan="{columns}" bgcolor="{colour}" port="top"><b>{_text(title)}</b></td>'
    body = "".join(f"\n    <tr>{row}</tr>" for row in (head, *rows))
    return f'<table cellborder="0" cellspacing="0" cellpadding="3">{body}\n  </table>'


def _box(node: str, title: str, colour: str, rows: Iterable[Row], ports: Sequence[Row] = ()) -> str:
    """A row of `ports` has a place for a wire at its left, and one at its right."""

    def port(name: str, align: str) -> str:
        place = f' port="{name}"' if name else ""
        return f'<td align="{align}"{place}>{_text(name)}</td>'

    ends = [port(left, "left") + port(right, "right") for left, right in ports]
    return f"  {node} [label=<{_table(title, colour, [*ends, *map(_cells, rows)])}>]"


class _Drawing:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._nodes = {chip: f"chip{number}" for number, chip in enumerate(spec.chips, 1)}

    def lines(self) -> Iterator[str]:
        spec = self._spec
        font = 'fontname="Helvetica,Arial,sans-serif", fontsize=11'
        yield "digraph board {"
        yield f"  graph [{font}, rankdir=LR, ranksep=0.8, nodesep=0.2, pad=0.2]"
        yield f"  node [{font}, shape=plain]"
        yield "  edge [arrowsize=0.6]"
        # Of parts that are not joined, Graphviz puts the first at the bottom.
        yield from (line for port in spec.inputs for line in self._store(port))
        yield from (line for port in spec.sources for line in self._input(port))
        yield from (self._chip(chip) for chip in spec.chips if chip.family != "tca9535")
        for link in spec.links:
            yield from self._tmds(map(self._end, link.drivers), link.receivers)
        yield from (line for output in spec.outputs for line in self._output(output))
        yield f"  label=<{self._title_block()}>"
        yield "}"

    def _title_block(self) -> str:
        spec = self._spec
        rows = [" ", f'<font point-size="16"><b>{_text(spec.name)}</b></font>', _KEY]
        rows.append(self._pin_table(None))
        rows += [self._pin_table(chip) for chip in spec.chips if chip.family == "tca9535"]
        body = "".join(f"\n  <tr><td>{row}</td></tr>" for row in rows)
        return f'<table border="0" cellspacing="6">{body}</table>'

    def _end(self, port: Port) -> str:
        return f"{self._nodes[port.chip]}:{port.side}{port.number}"

    def _tmds(self, drivers: Iterable[str], receivers: list[Port]) -> list[str]:
        return [f"  {a}:e -> {self._end(b)}:w [{_TMDS}]" for a in drivers for b in receivers]

    def _input(self, port: Input) -> Iterator[str]:
        spec, node = self._spec, f"input{port.number}"
        rows = [(pair, ", ".join(map(pin_name, gpios))) for pair, gpios in port.pairs.items()]
        if port.power:
            rows.append(
                ("5 V, inverted" if port.power.inverted else "5 V", pin_name(port.power.pin))
            )
        if port.hpd is not None:
            rows.append((f"HPD, {port.hpd_via}" if port.hpd_via else "HPD", pin_name(port.hpd)))
        if port is spec.video:
            yield _box(node, "The RP2040's video", _CONTROLLER, rows)
        else:
            rows += [("DDC", f"switch {port.number}")] if port.store else []
            rows += [("CEC", f"output {spec.cec_output}'s")] if spec.cec_output else []
            yield _box(node, _title("Input", port), _CONNECTOR, rows)
        yield from self._tmds([f"{node}:top"], port.ports + port.second_link)

    def _store(self, port: Input) -> Iterator[str]:
        if not (store := port.store):
            return
        spec, switch, eeprom = self._spec, f"switch{port.number}", self._nodes[store.eeprom]
        if not spec.steered:
            onward = f"DDC of {self._first_tmds442(port.ports[0])}"
        elif muxes := [output.ddc_mux.name for output in spec.outputs if output.ddc_mux]:
            onward = f"ch{port.number - 1} of {', '.join(muxes)}"
        else:
            onward = "output 1's DDC"
        rows = [("serve low", onward), ("common", f"input {port.number}'s DDC")]
        rows.append(("serve", pin_name(store.serve)))
        yield _box(switch, f"switch {port.number}: 74HCT4053", _HELPER, rows, [("", "serve high")])
        yield f'  {switch}:"serve high":e -> {eeprom}:top:w [{_SLOW}]'
        yield f"  {eeprom}:top:e -> {self._nodes[store.mux]}:ch{store.channel}:w [{_SLOW}]"

    def _first_tmds442(self, port: Port) -> Port:
        """DDC goes round a regenerator."""
        if port.chip.family != "isl5410x":
            return port
        onward = (link for link in self._spec.links if link.drivers[0].chip is port.chip)
        return self._first_tmds442(next(onward).receivers[0])

    def _chip(self, chip: ChipSpec) -> str:
        left = [f"in{port.number}" for port in chip.ports("in")]
        right = [f"out{port.number}" for port in chip.ports("out")]
        rows = [] if chip.address is None else [("address", f"0x{chip.address:02X}")]
        if chip.family == "tca9546a":
            left = [f"ch{n}" for n in range(4)]
        for port in self._spec.inputs if chip.family == "ddc_mux" else []:
            origin = f"switch {port.number}" if port.store else f"input {port.number}'s DDC"
            rows.append((f"ch{port.number - 1}", origin))
        ports = list(zip(left, right + [""] * len(left), strict=False))
        colour = _VIDEO_CHIP if chip.part.inputs else _HELPER
        title = f"{chip.name}: {chip.part.name}"
        return _box(self._nodes[chip], title, colour, rows + _wiring(chip), ports)

    def _output(self, output: Output) -> Iterator[str]:
        node = f"output{output.number}"
        socket = self._nodes[output.companion] if output.companion else node
        rows = [("HPD", pin_name(output.hpd.pin))] if output.hpd else []
        rows += [("HPD", "not sensed")] * (output.hpd_pin is None)
        yield _box(
            node, _title("Output", output), _CONNECTOR, rows, [("DDC", "")] * bool(output.ddc_mux)
        )
        for port in output.ports + output.second_link:
            yield f"  {self._end(port)}:e -> {socket}:top:w [{_TMDS}]"
        if output.companion:
            yield f"  {socket}:top:e -> {node}:top:w [{_TMDS}]"
        if output.ddc_mux:
            yield f"  {self._nodes[output.ddc_mux]}:top:e -> {node}:DDC:w [{_SLOW}]"

    def _pin_table(self, expander: ChipSpec | None) -> str:
        """The pins of an expander, or with None those of the RP2040."""
        spec = self._spec
        signals: dict[LedPin, list[str]] = {}
        for use in pins.uses(spec):
            owner = use.pin.chip if isinstance(use.pin, ExpanderPin) else None
            if owner == (expander and expander.name):
                signals.setdefault(use.pin, []).append(use.signal)
        rows = [
            (
                pin.name if isinstance(pin, ExpanderPin) else pin_name(pin),
                first
                + f" and {len(more)} more" * bool(more)
                + ", pulled up" * (pin in spec.pull_ups),
            )
            for pin, (first, *more) in signals.items()
        ]
        title = pins.MODULE_NAMES[spec.module]
        if expander:
            title = f"{expander.name}: {expander.part.name} at 0x{expander.address:02X}"
        height = math.ceil(len(rows) / _PIN_COLUMNS)
        lines = ["".join(map(_cells, rows[top::height])) for top in range(height)]
        return _table(title, _CONTROLLER, lines, 2 * _PIN_COLUMNS)


def _wiring(chip: ChipSpec) -> list[Row]:
    """A chip's pins that are wired, and those that are strapped away from their defaults."""
    rows = []
    for key, control in chip.controls.items():
        if is_wired(control):
            rows.append((key.upper(), pin_name(control)))
        elif control not in ("low", "high", "open"):
            rows.append((key.upper(), f"follows {control}"))
        elif control != chip.part.controls[key]:
            rows.append((key.upper(), f"strapped {control}"))
    for key, wired in chip.pin_lists.items():
        rows += [(f"{key}[{index}]", pin_name(pin)) for index, pin in enumerate(wired)]
    rows += [(key.upper(), pin_name(pin)) for key, pin in chip.senses.items()]
    return rows + [("CH_SEL", "outputs: leave open")] * chip.drives_ch_sel


def _title(kind: str, port: Input | Output) -> str:
    plain = f"{kind} {port.number}"
    return plain if port.name == plain else f"{plain}: {port.name}"

"""What `muxctl check` says of a good board."""

from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from muxctl.board import Board, heap, pins
from muxctl.board.paths import Hop
from muxctl.board.spec import Spec
from muxctl.board.wiring import catalogue, ddc_load, describe, power, sheet
from muxctl.board.wiring.netlist import GND, V3, Series, Shunt, Terminal
from muxctl.terminal import plain, table


def facts(board: Board) -> dict[str, Any]:
    """Everything in the summary, as plain data that can be written as JSON."""
    spec, routes = board.spec, board.paths.routes
    left = heap.estimate(spec)
    return {
        "name": spec.name,
        "description": spec.description,
        "module": spec.module,
        "inputs": [port.name for port in spec.inputs],
        "outputs": [port.name for port in spec.outputs],
        "settings": spec.settings,
        "chips": [
            {"name": chip.label, "part": chip.part.name, "address": chip.address}
            for chip in spec.chips
        ],
        "pins": _pin_rows(board),
        "paths": [
            {
                "input": source.name if source is spec.video else source.number,
                "output": output.number,
                "path": " + ".join(map(_link, route.links)) or "direct",
                "max_mhz": route.max_mhz,
            }
            for (source, output), route in routes.items()
        ],
        "max_mhz": min((route.max_mhz for route in routes.values()), default=None),
        "supply_ma": {
            "3.3": power.video_chips_ma(spec),
            "5": power.DISPLAY_MA * sum(output.companion is not None for output in spec.outputs),
        },
        "heap_kb": {"free": left.free // 1000, "for_a_program": left.for_a_program // 1000},
        "notes": _notes(spec) + ddc_load.overloads(describe(board)),
    }


def _pin_rows(board: Board) -> list[dict[str, Any]]:
    net, rows = describe(board), []
    for _, connection, terminal in net.firmware_pins():
        uses = [use for use in pins.uses(board.spec) if use.pin == terminal.origin]
        parts = [step for step in connection.steps if not isinstance(step, Terminal)]
        if terminal is not connection.start:
            parts.reverse()
        chip = terminal.component
        on_header = chip is net.controller and board.spec.module != "rp2040"
        rows.append(
            {
                "pin": f"{chip.ref}.{terminal.name}"
                if chip and chip is not net.controller
                else terminal.name,
                "header": int(terminal.number) if on_header and terminal.number else None,
                "direction": uses[0].direction,
                "pull": _pull(parts),
                "uses": list(map(str, uses)),
                "parts": [part.brief for part in parts],
            }
        )
    return rows


def summary(board: Board, free_flash_kb: int) -> RenderableType:
    spec, found = board.spec, facts(board)
    supply_ma = found["supply_ma"]
    clock = f"Highest guaranteed pixel clock: {found['max_mhz']} MHz on every path"
    return Group(
        plain(f"{spec.name}: {spec.description}" if spec.description else spec.name),
        "",
        _pins(found),
        "",
        _paths(found) if found["paths"] else Text("No picture passes through this board."),
        "",
        Text(
            "Free heap with everything on: about {free} kB, of which a program can keep "
            "{for_a_program} kB".format(**found["heap_kb"])
        ),
        Text(f"Free flash for your own files: about {free_flash_kb} kB"),
        *[Text(clock)] if found["paths"] else [],
        Text(
            f"Worst-case supply current: {supply_ma['3.3']:g} mA at 3.3 V and "
            f"{supply_ma['5']} mA at 5 V, without the RP2040"
        ),
        *map(plain, found["notes"]),
    )


def _pull(parts: list[Series | Shunt]) -> str | None:
    pulls = {(catalogue.PULL, V3): "up", (catalogue.PULL, GND): "down"}
    found = (pulls.get((part.component.item, part.to)) for part in parts if isinstance(part, Shunt))
    return next(filter(None, found), None)


def _notes(spec: Spec) -> list[str]:
    if names := [chip.label for chip in spec.chips if chip.drives_ch_sel]:
        return [
            f"Leave the CH_SEL pins of {', '.join(names)} open: on a part with no A they are "
            "outputs in software mode",
            "Those parts are not recommended for new designs: choose the ones with an A",
        ]
    return []


def _pins(found: dict[str, Any]) -> Table:
    rows = [
        (
            row["pin"],
            row["direction"],
            row["uses"][0] + (f" and {len(row['uses']) - 1} more" * (len(row["uses"]) > 1)),
            str(row["header"] or "-"),
            sheet.legible(", ".join(row["parts"])) or "-",
        )
        for row in found["pins"]
    ]
    return table(("Pin", "Direction", "Use", "Header", "Parts, pin first"), rows)


def _paths(found: dict[str, Any]) -> Table:
    def named(kind: str, number: int | str) -> str:
        return number if isinstance(number, str) else f"{number} {found[kind][number - 1]}"

    rows = [
        (
            named("inputs", row["input"]),
            named("outputs", row["output"]),
            row["path"],
            str(row["max_mhz"]),
        )
        for row in found["paths"]
    ]
    return table(("Input", "Output", "Path", "MHz"), rows)


def _link(hops: tuple[Hop, ...]) -> str:
    return " > ".join(f"{hop.chip.label} in{hop.enters}-out{hop.leaves}" for hop in hops)

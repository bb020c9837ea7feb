"""What `muxctl check` says of a good board."""

from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from muxctl.board import Board, pins
from muxctl.board.paths import Hop
from muxctl.board.spec import ExpanderPin, LedPin, Spec, pin_name
from muxctl.terminal import plain, table

_DISPLAY_MA = 55  # what a TPD12S016 gives its display at 5 V


def facts(board: Board) -> dict[str, Any]:
    """All of the summary, as JSON can hold it."""
    spec, routes = board.spec, board.paths.routes
    return {
        "name": spec.name,
        "description": spec.description,
        "module": spec.module,
        "inputs": [port.name for port in spec.inputs],
        "outputs": [port.name for port in spec.outputs],
        "settings": spec.settings,
        "chips": [
            {"name": chip.name, "part": chip.part.name, "address": chip.address}
            for chip in spec.chips
        ],
        "pins": pin_rows(spec),
        "paths": [
            {
                "input": source.name if source is spec.video else source.number,
                "output": output.number,
                "path": " + ".join(map(_link, route.links)),
                "max_mhz": route.max_mhz,
            }
            for (source, output), route in routes.items()
        ],
        "max_mhz": min(route.max_mhz for route in routes.values()),
        "supply_ma": {
            "3.3": sum(chip.part.supply_ma for chip in spec.chips),
            "5": _DISPLAY_MA * sum(output.companion is not None for output in spec.outputs),
        },
        "notes": _notes(spec),
    }


def pin_rows(spec: Spec) -> list[dict[str, Any]]:
    users: dict[LedPin, list[pins.Use]] = {}
    for use in pins.uses(spec):
        users.setdefault(use.pin, []).append(use)
    return [
        {
            "pin": pin_name(pin),
            "direction": uses[0].direction,
            "pull": _resistor(spec, uses[0]),
            "uses": list(map(str, uses)),
        }
        for pin, uses in users.items()
    ]


def summary(board: Board) -> RenderableType:
    spec, found = board.spec, facts(board)
    supply_ma = found["supply_ma"]
    return Group(
        plain(f"{spec.name}: {spec.description}" if spec.description else spec.name),
        "",
        _pins(found),
        "",
        _paths(found),
        "",
        Text(f"Highest guaranteed pixel clock: {found['max_mhz']} MHz on every path"),
        Text(
            f"Worst-case supply current: {supply_ma['3.3']:g} mA at 3.3 V and "
            f"{supply_ma['5']} mA at 5 V, without the RP2040"
        ),
        *map(plain, found["notes"]),
    )


def _resistor(spec: Spec, use: pins.Use) -> str | None:
    """The resistor that the board must have. A GPIO pulls itself down, and a TCA9535 does not."""
    if use.pin in spec.pull_ups:
        return "up"
    driven = isinstance(use.pin, ExpanderPin) and use.direction == "out"
    return "down" if driven else None


def _notes(spec: Spec) -> list[str]:
    """What the schematic must have that the file cannot show."""
    notes = []
    if names := [chip.name for chip in spec.chips if chip.drives_ch_sel]:
        notes.append(
            f"Leave the CH_SEL pins of {', '.join(names)} open: on a part with no A they are "
            "outputs in software mode"
        )
    if spec.stores:
        notes.append("Each 24C02 is at 0x50: tie its A0 to A2 low")
    if spec.stores and not spec.steered:
        notes.append(
            "Where an input has a store, leave the TMDS442's HPD output open, and pull its DDC "
            "port up"
        )
    return notes


def _pins(found: dict[str, Any]) -> Table:
    rows = [
        (
            row["pin"],
            row["direction"] + (f", pulled {row['pull']}" if row["pull"] else ""),
            row["uses"][0] + (f" and {len(row['uses']) - 1} more" * (len(row["uses"]) > 1)),
        )
        for row in found["pins"]
    ]
    return table(("Pin", "Direction", "Use"), rows)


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
    return " > ".join(f"{hop.chip.name} in{hop.enters}-out{hop.leaves}" for hop in hops)

"""What `muxctl check` prints for a good board."""

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from muxctl.board import Board, pins
from muxctl.board.paths import Hop
from muxctl.board.spec import LedPin, pin_name
from muxctl.terminal import plain, table

_DISPLAY_MA = 55  # what a TPD12S016 gives its display at 5 V


def summary(board: Board) -> RenderableType:
    spec = board.spec
    title = plain(f"{spec.name}: {spec.description}" if spec.description else spec.name)
    slowest = min(route.max_mhz for route in board.paths.routes.values())
    supply_ma = sum(chip.part.supply_ma for chip in spec.chips)
    displays = sum(output.companion is not None for output in spec.outputs)
    return Group(
        title,
        "",
        _pins(board),
        "",
        _paths(board),
        "",
        Text(f"Highest guaranteed pixel clock: {slowest} MHz on every path"),
        Text(
            f"Worst-case supply current: {supply_ma:g} mA at 3.3 V and "
            f"{displays * _DISPLAY_MA} mA at 5 V, without the RP2040"
        ),
    )


def _pins(board: Board) -> Table:
    users: dict[LedPin, list[pins.Use]] = {}
    for use in pins.uses(board.spec):
        users.setdefault(use.pin, []).append(use)
    rows = [
        (
            pin_name(pin),
            uses[0].direction + (", pulled up" if pin in board.spec.pull_ups else ""),
            f"{uses[0].where} {uses[0].key}".strip()
            + (f" and {len(uses) - 1} more" * (len(uses) > 1)),
        )
        for pin, uses in users.items()
    ]
    return table(("Pin", "Direction", "Use"), rows)


def _paths(board: Board) -> Table:
    rows = [
        (
            source.name if source.pairs else f"{source.number} {source.name}",
            str(output.number),
            " + ".join(_link(link) for link in route.links),
            str(route.max_mhz),
        )
        for (source, output), route in board.paths.routes.items()
    ]
    return table(("Input", "Output", "Path", "MHz"), rows)


def _link(hops: tuple[Hop, ...]) -> str:
    return " > ".join(f"{hop.chip.name} in{hop.enters}-out{hop.leaves}" for hop in hops)

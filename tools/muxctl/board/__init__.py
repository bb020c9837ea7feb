"""Board files: read, checked, and compiled into the route table that the firmware runs on."""

import re
from dataclasses import dataclass

from muxctl.board import (
    cec,
    electrical,
    heap,
    hotplug,
    parse_defaults,
    pins,
    reader,
    stores,
    straps,
    tmds,
)
from muxctl.board.parse import parse
from muxctl.board.paths import Paths
from muxctl.board.problems import Problems
from muxctl.board.shape import compile_shape
from muxctl.board.spec import Spec
from muxctl.board.table import Table, compile_table


@dataclass(frozen=True)
class Board:
    """A board that has passed every check."""

    spec: Spec
    paths: Paths
    table: Table
    warnings: list[str]
    slug: str  # the board file's name, made safe for naming files and folders


def load(name_or_path: str, must_fit: bool = False) -> Board:
    """Load a shipped board or a board file, or raise a UserError that lists every problem.

    A board that is too much for its module's heap can still be drawn and simulated, so that is only
    a warning unless `must_fit` is set.
    """
    path = reader.find(name_or_path)
    problems = Problems(str(path) if path.name in name_or_path else f"boards/{path.name}")
    spec = parse(reader.read(path), path.stem, problems)
    pins.check(spec, problems)
    stores.check(spec, problems)
    paths = tmds.check(spec, problems)
    straps.check(spec, paths, problems)
    hotplug.check(spec, paths, problems)
    cec.check(spec, problems)
    electrical.check(spec, paths, problems)
    problems.raise_errors()
    heap.check(spec, problems, must_fit)
    problems.raise_errors()
    slug = re.sub(r"[^\w-]", "_", path.stem)
    table = compile_table(spec, paths)
    parse_defaults.check_as_commands_do(compile_shape(spec, paths, table), problems)
    return Board(spec, paths, table, problems.warnings, slug)

"""The bench: a board, the equipment around it, and hands to work it."""

from muxctl.sim.bench.rig import DatasheetViolation
from muxctl.sim.bench.shimmed import Bench

__all__ = ["Bench", "DatasheetViolation"]

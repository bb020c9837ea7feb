"""The bench: a simulated board, the equipment around it, and the means to operate both."""

from muxctl.sim.bench.rig import DatasheetViolation
from muxctl.sim.bench.shimmed import Bench

__all__ = ["Bench", "DatasheetViolation"]

"""One of the public homes of DatasheetViolation."""

from muxctl.sim.bench import DatasheetViolation

__all__ = ["DatasheetViolation"]

"""A released name for DatasheetViolation, which has to go on working."""

from muxctl.sim.bench import DatasheetViolation

__all__ = ["DatasheetViolation"]

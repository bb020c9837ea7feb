"""Keeps `muxctl.sim.rig.DatasheetViolation`, a released name, working."""

from muxctl.sim.bench import DatasheetViolation

__all__ = ["DatasheetViolation"]

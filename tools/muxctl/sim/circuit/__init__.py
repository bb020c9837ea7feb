"""A board's wiring, which joins the chip models to each other and to the equipment."""

from muxctl.sim.circuit.whole import Circuit

__all__ = ["Circuit"]

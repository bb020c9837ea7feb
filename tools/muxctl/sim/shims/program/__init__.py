"""A user's main.py on the simulated Pico, and the modules that only it needs."""

from muxctl.sim.shims.program.main import Main

__all__ = ["Main"]

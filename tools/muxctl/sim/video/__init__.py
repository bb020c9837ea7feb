"""Simulated video: the shims that the DVI generator needs, and a receiver on its pins."""

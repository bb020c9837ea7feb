"""The simulator: unchanged firmware on MicroPython shims, wired to strict chip models."""

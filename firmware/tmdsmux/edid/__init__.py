"""The EDID codec. It is pure, and the same on the device and the host."""

"""What the firmware takes for a Pico: MicroPython's modules, on CPython."""

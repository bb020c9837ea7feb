"""A real MicroPython image on an emulated RP2040. Needs the "emulator" extra (rp2040py)."""

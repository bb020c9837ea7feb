"""The overclock. PIO sends one bit per system clock, so 25.2 MHz pixels need 252 MHz."""

import time

import machine
from micropython import const

_BIT_RATE_HZ = const(252_000_000)

# RP2040 datasheet 2.10: VREG.VSEL is bits 7:4, in 50 mV steps from 0b1011 = 1.10 V.
_VREG = const(0x4006_4000)
_VSEL = const(0b1111_0000)
_VSEL_1V20 = const(0b1101_0000)
_SETTLE_MS = const(2)  # twice what the Pico SDK waits


def raise_clock() -> None:
    """Raise the core voltage, then the clock. Set up I2C and the UART afterwards, not before."""
    if machine.freq() == _BIT_RATE_HZ:
        return
    machine.mem32[_VREG] = machine.mem32[_VREG] & ~_VSEL | _VSEL_1V20
    time.sleep_ms(_SETTLE_MS)
    machine.freq(_BIT_RATE_HZ)


def clock_fault() -> str | None:
    """What is wrong, if machine.freq() or lightsleep() has moved the system clock."""
    hz = machine.freq() or 0
    if hz == _BIT_RATE_HZ:
        return None
    return f"video needs a 252 MHz system clock, not {hz / 1e6:g}: call machine.freq(252_000_000)"

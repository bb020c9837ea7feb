"""Video on real MicroPython: making an EmulatedPico ready for it, and counting CPU cycles."""

from typing import Any

from rp2040py.gpio_pin import GPIOPin

from muxctl.emulator.chip import CPU_MHZ
from muxctl.emulator.pico import EmulatedPico
from muxctl.sim.equipment.dvi.probe import Pairs

_PIXELS = 640
_ENCODER_SETUP = f"""
from array import array
from tmdsmux.video.encoder import encode_line
from tmdsmux.video.tmds import encode
_pixels = bytes(x * 167 & 255 for x in range({_PIXELS}))  # every byte value, shuffled
_words = array("I", bytes(2 * len(_pixels)))
def _plain(pixels, words, count):
    disparity = 0
    for index in range(0, count, 2):
        first, disparity = encode(pixels[index], disparity)
        second, disparity = encode(pixels[index + 1], disparity)
        words[index >> 1] = second << 10 | first
"""


def prepare(pico: EmulatedPico, pairs: Pairs) -> None:
    """Call this before the firmware starts video. ``on_pin`` then ignores the eight pins."""
    mcu: Any = pico.mcu
    for pair in pairs.values():
        for number in pair:
            mcu.gpio[number] = GPIOPin(mcu, number)  # a pin with no listener to call for each bit


def cycles(pico: EmulatedPico, statement: str) -> int:
    """The cycles that one statement takes, starting from a collected heap."""
    # In a function, so that the stopwatch uses no globals: those cost thousands of cycles.
    code = f"""
import gc, time
def _timed(_now):
    gc.collect()
    _start = _now()
    {statement}
    _end = _now()
    print(time.ticks_diff(_end, _start))
_timed(time.ticks_us)
"""
    return CPU_MHZ * int(pico.exec(code))


def encoder_cycles_per_pixel(pico: EmulatedPico) -> tuple[float, float]:
    """For the encoder in assembly, then in plain Python. The Pico must hold ``tmdsmux.video``."""
    pico.exec(_ENCODER_SETUP)
    native, plain = (
        cycles(pico, f"{encoder}(_pixels, _words, {_PIXELS})") / _PIXELS
        for encoder in ("encode_line", "_plain")
    )
    return native, plain

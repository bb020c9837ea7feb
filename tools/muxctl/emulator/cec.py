"""Joining CEC wires to the emulator. PIO runs at the PLL's rate, even while the CPU sleeps."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from muxctl.emulator.pico import EmulatedPico
from muxctl.sim.circuit.cec_port import CecPort
from muxctl.sim.shims.rp2.paced import PacedPio, feed_input

_PIO_PAGES = (0x50200, 0x50300)  # rp2040py finds a block by the top bits of its address


def join_cec(pico: EmulatedPico, ports: Iterable[CecPort], has_video: bool) -> None:
    """Call this before the firmware starts. The pins' outputs reach the wires through `on_pin`.

    CEC may run on either PIO block, unless video has PIO0.
    """
    mcu: Any = pico.mcu
    paced = []
    for block in (1,) if has_video else (0, 1):
        paced.append(PacedPio(mcu.pio[block], pico, lambda: pico.sys_hz))
        mcu.peripherals[_PIO_PAGES[block]] = paced[-1]
    for port in ports:
        port.on_level.append(partial(feed_input, paced, partial(pico.set_pin, port.pin)))

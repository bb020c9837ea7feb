"""CEC on real MicroPython: PIO1 keeps time by the PLL, whether or not the CPU is asleep."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from muxctl.emulator.pico import EmulatedPico
from muxctl.sim.circuit.cec_port import CecPort
from muxctl.sim.shims.rp2.paced import PacedPio

_PIO1_PAGE = 0x50300  # rp2040py finds a block by the top bits of its address


def join_cec(pico: EmulatedPico, ports: Iterable[CecPort]) -> None:
    """Call this before the firmware starts. The pins' outputs reach the wires through `on_pin`."""
    mcu: Any = pico.mcu
    paced = mcu.peripherals[_PIO1_PAGE] = PacedPio(mcu.pio[1], pico, lambda: pico.sys_hz)
    for port in ports:
        port.on_level.append(partial(paced.set_input, partial(pico.set_pin, port.pin)))

"""rp2040py's PIO, DMA, GPIO and regulator blocks, on a bus with no CPU.

SRAM is the firmware's own Python buffers, so DMA sees what is drawn on them as it is drawn.
"""

import ctypes
import sys
from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from typing import Any

from rp2040py.clock.simulation_clock import SimulationClock
from rp2040py.gpio_pin import GPIOPin
from rp2040py.peripherals.dma import RPDMA
from rp2040py.peripherals.io import RPIO
from rp2040py.peripherals.pads import RPPADS
from rp2040py.peripherals.pio import RPPIO
from rp2040py.peripherals.vreg_and_chip_reset import RPVREGAndChipReset

from muxctl.sim.clock import Time
from muxctl.sim.shims.rp2.paced import PacedPio

IO_BANK0, PADS_BANK0, VREG, DMA_BASE = 0x4001_4000, 0x4001_C000, 0x4006_4000, 0x5000_0000
PIO_BASES = (0x5020_0000, 0x5030_0000)
_SRAM = range(0x2000_0000, 0x3000_0000)  # wider than the real thing, as no address is used twice


class BusError(AssertionError):
    """The firmware, or DMA on its behalf, touched something that it must not."""


class Memory:
    """Gives buffers addresses, and takes them back once nothing else refers to the buffer."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._buffers: list[Any] = []
        self._next = _SRAM.start

    def address_of(self, buffer: Any) -> int:
        view = memoryview(buffer)
        owner = view.obj
        offset = 0 if view.nbytes == memoryview(owner).nbytes else _host(view) - _host(owner)
        for start, known in zip(self._starts, self._buffers, strict=True):
            if known is owner:
                return start + offset
        self.collect()
        start = self._next
        self._next += (memoryview(owner).nbytes + 31) & ~15  # a gap, and heap alignment
        self._starts.append(start)
        self._buffers.append(owner)
        return start + offset

    def collect(self) -> None:
        """Unmap what MicroPython's collector would be free to reuse."""
        for index in reversed(range(len(self._buffers))):
            if (
                sys.getrefcount(self._buffers[index]) == 2
            ):  # only the list and this call refer to it
                del self._starts[index], self._buffers[index]

    def at(self, address: int, size: int) -> memoryview:
        index = bisect_right(self._starts, address) - 1
        if index >= 0 and address % size == 0:
            offset = address - self._starts[index]
            view = memoryview(self._buffers[index]).cast("B")[offset : offset + size]
            if len(view) == size:
                return view
        raise BusError(f"{size} bytes at {address:#x} are unaligned, or in no live buffer")


def _host(buffer: Any) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(buffer))


class Peripherals:
    """Stands in for ``rp2040py.RP2040``, whose 16 MB of flash make it slow to build."""

    def __init__(self) -> None:
        mcu: Any = self
        self.simulator = self  # tells a PIO block that it will be stepped, and must not run itself
        self.logger = self
        self.clock = SimulationClock()
        self.clk_sys = 252e6
        self.sys_hz: Callable[[], float] = lambda: self.clk_sys
        self.memory = Memory()
        self.writes = 0  # counts the CPU's writes to registers
        self.inputs: list[int] = []  # the pins that something outside drives
        self.gpio = [GPIOPin(mcu, number) for number in range(30)]
        self.dma = RPDMA(mcu, "DMA")
        self.pio = [RPPIO(mcu, f"PIO{number}", 0, number) for number in range(2)]
        self._blocks: dict[int, Any] = {
            IO_BANK0: RPIO(mcu, "IO_BANK0"),
            PADS_BANK0: RPPADS(mcu, "PADS_BANK0", "bank0"),
            VREG: RPVREGAndChipReset(mcu, "VREG"),
            DMA_BASE: self.dma,
            **dict(zip(PIO_BASES, self.pio, strict=True)),
        }

    @property
    def gpio_values(self) -> int:
        """The levels that PIO's IN instruction sees. For speed, only `inputs` are read."""
        return sum(self.gpio[pin].input_value << pin for pin in self.inputs)

    def pace(self, block: int, time: Time, sys_hz: Callable[[], float]) -> PacedPio:
        """Make this PIO block run as simulated time passes. That would be too slow for video."""
        self.sys_hz = sys_hz
        paced = PacedPio(self.pio[block], time, sys_hz, partial(self.clock.tick, 0))
        self._blocks[PIO_BASES[block]] = paced
        return paced

    def power_on(self) -> None:
        parts: list[Any] = [self.dma, *self.pio, *self.gpio]
        for part in parts:
            part.reset()
        for channel in self.dma.channels:
            channel.abort()
        self._blocks[VREG] = RPVREGAndChipReset(self, "VREG")

    def handles(self, address: int) -> bool:
        return address & ~0x3FFF in self._blocks

    def store(self, address: int, value: int) -> None:
        """A write by the CPU. Any DMA that it starts runs as far as it can before this returns."""
        self.writes += 1
        self.write_uint32(address, value & 0xFFFF_FFFF)
        self.clock.tick(0)

    def read_uint32(self, address: int) -> int:
        if address in _SRAM:
            return int.from_bytes(self.memory.at(address, 4), "little")
        return int(self._block(address).read_uint32(address & 0xFFF))

    def write_uint32(self, address: int, value: int) -> None:
        if address in _SRAM:
            self.memory.at(address, 4)[:] = value.to_bytes(4, "little")
        else:  # address bits 13:12 choose a plain, XOR, set or clear write
            self._block(address).write_uint32_atomic(address & 0xFFF, value, address >> 12 & 3)

    def _block(self, address: int) -> Any:
        if address % 4 or not self.handles(address):
            raise BusError(f"no register at {address:#x}")
        return self._blocks[address & ~0x3FFF]

    def set_interrupt(self, _number: int, raised: bool) -> None:
        if raised:
            raise BusError("PIO or DMA raised an interrupt, and there is no CPU to take it")

    def update_io_interrupt(self) -> None:
        """No pin interrupt is wired to anything here."""

    def warning(self, block: str, message: str) -> None:
        raise BusError(f"{block}: {message}")

    error = warning

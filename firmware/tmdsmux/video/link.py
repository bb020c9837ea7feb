"""What a DVI link holds: all of PIO0, six DMA channels and eight pins."""

import machine
from micropython import const
from rp2 import PIO

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any

    Channel = Any  # an rp2.DMA, whose stub lacks the attributes
    Pairs = Mapping[str, Sequence[int]]  # [positive, negative] GPIO: "clock", "data0" to "data2"

# RP2040 datasheet 3.7 (PIO) and 2.19.6 (GPIO).
PIO0_CTRL = const(0x5020_0000)
GPIO0_CTRL = const(0x4001_4004)
GPIO0_PAD = const(0x4001_C004)
_FUNCSEL_NULL = const(31)
_PAD_RESET = const(0b0_1_01_0_1_1_0)

_OFFSET_IN_PIO0 = const(1)  # where in an assembled program rp2 notes its address, or -1

# The collector cannot see what DMA is reading, so a running link is held here.
running: list[object] = []


class Link:
    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs
        self.program: Any = None
        self.channels: list[Channel] = []  # three loaders, then three feeders
        self.memory: object = None  # all that DMA reads

    def stop(self) -> None:
        """Give everything back, however far a start got, and leave the pins undriven."""
        self.halt_dma()
        while self.channels:
            self.channels.pop().close()
        self.memory = None

        if self.program and self.program[_OFFSET_IN_PIO0] >= 0:
            machine.mem32[PIO0_CTRL] = 0
            for pair in self.pairs.values():
                for pin in pair:
                    machine.mem32[GPIO0_CTRL + 8 * pin] = _FUNCSEL_NULL
                    machine.mem32[GPIO0_PAD + 4 * pin] = _PAD_RESET
            PIO(0).remove_program(self.program)
        self.program = None
        if self in running:
            running.clear()

    def halt_dma(self) -> None:
        # Pause them all before aborting any, loaders first, so that none restarts another.
        for channel in self.channels:
            channel.ctrl = channel.pack_ctrl(enable=False)
        for channel in self.channels:
            channel.active(False)

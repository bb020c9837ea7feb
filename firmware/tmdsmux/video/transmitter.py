"""The DVI transmitter: all of PIO0, six DMA channels and eight pins.

Once started, the transmitter sends its feed (see lanes.Feed) for ever, with no code running.
"""

import errno

from machine import mem32
from micropython import const
from rp2 import DMA, PIO

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.video.lanes import Channel, Feed, Pairs

# RP2040 datasheet 3.7 (PIO) and 2.19.6 (GPIO).
_PIO0_CTRL = const(0x5020_0000)
_START_IN_STEP = const(0b1111_0000_1111)  # CLKDIV_RESTART, SM_RESTART, SM_ENABLE
_GPIO0_CTRL = const(0x4001_4004)
_FUNCSEL_PIO0 = const(6)
_FUNCSEL_NULL = const(31)
_OUTOVER_INVERT = const(1 << 8)
_GPIO0_PAD = const(0x4001_C004)
_PAD_DVI = const(0b0_0_00_0_0_0_0)  # input off, 2 mA, no pulls, slow slew
_PAD_RESET = const(0b0_1_01_0_1_1_0)  # a pad's power-on value

_OFFSET_IN_PIO0 = const(1)  # rp2 keeps a program's load address at this index; -1 if not loaded

# The garbage collector cannot see what DMA is reading, so the running transmitter is held here.
_running: list[object] = []


class Transmitter:
    def __init__(self, pairs: Pairs) -> None:
        self._pairs = pairs
        self._program: Any = None
        self.channels: list[Channel] = []  # three loaders, then three feeders: see lanes.Lane
        self.memory: object = None  # refers to every buffer that DMA reads

    def start(self, program: Any, feed: Feed) -> None:
        """The transmitter must be stopped. If this raises, call stop()."""
        from tmdsmux.video import lanes

        if _running:
            raise OSError(errno.EALREADY, "video needs PIO0, which another generator is using")
        _running.append(self)
        try:
            for _ in range(6):
                self.channels.append(DMA())
        except OSError as error:
            raise OSError(error.errno, "video needs 6 DMA channels, and too many are in use")
        # MicroPython 1.24 frees channels at a soft reset but leaves them waiting on their FIFOs.
        self._halt_dma()
        self._program = program
        try:
            PIO(0).add_program(program)
        except OSError as error:
            raise OSError(error.errno, "video needs all of PIO0, which is in use")
        self.memory = feed.memory
        lanes.set_up(program, self._pairs, self.channels, feed)
        self._connect_pins(_FUNCSEL_PIO0, _PAD_DVI, _OUTOVER_INVERT)
        # DMA fills a FIFO in tens of cycles, long before the interpreter gets here.
        mem32[_PIO0_CTRL] = _START_IN_STEP

    def stop(self) -> None:
        """Free whatever start() has claimed, however far it got, and leave the pins undriven."""
        self._halt_dma()
        while self.channels:
            self.channels.pop().close()
        self.memory = None

        if self._program and self._program[_OFFSET_IN_PIO0] >= 0:
            mem32[_PIO0_CTRL] = 0
            self._connect_pins(_FUNCSEL_NULL, _PAD_RESET)
            PIO(0).remove_program(self._program)
        self._program = None
        if self in _running:
            _running.clear()

    def _connect_pins(self, function: int, pad: int, swap: int = 0) -> None:
        """PIO takes a pair's lower pin as positive. A reversed pair gets the CTRL bits `swap`."""
        for positive, negative in self._pairs.values():
            for pin in (positive, negative):
                mem32[_GPIO0_PAD + 4 * pin] = pad
                mem32[_GPIO0_CTRL + 8 * pin] = function | swap * (positive > negative)

    def _halt_dma(self) -> None:
        # Pause every channel before aborting any, loaders first, so that none restarts another.
        for channel in self.channels:
            channel.ctrl = channel.pack_ctrl(enable=False)
        for channel in self.channels:
            channel.active(False)

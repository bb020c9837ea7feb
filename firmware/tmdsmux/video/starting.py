"""Starting a link, which then plays its feed for ever with no code running."""

import errno

import machine
from micropython import const
from rp2 import DMA, PIO, StateMachine

from tmdsmux.video.clock import BIT_RATE_HZ
from tmdsmux.video.link import GPIO0_CTRL, GPIO0_PAD, PIO0_CTRL, running
from tmdsmux.video.programs import CLOCK_ADDRESS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    from tmdsmux.video.link import Channel, Link

    class Feed(Protocol):
        @property
        def memory(self) -> object:
            """Refers to all that DMA reads. It outlives the feed."""

        def start(self, lane: "Lane") -> None:
            """Set the lane's two channels going, so that they fill its FIFO for ever."""


_PAIRS = ("data0", "data1", "data2", "clock")  # by state machine

# RP2040 datasheet 2.5.7 (DMA), 3.7 (PIO) and 2.19.6 (GPIO).
_CH0_READ_ADDR = const(0x5000_0000)
_CHANNEL_BYTES = const(0x40)
_DREQ_PIO0_TX0 = const(0)
_PIO0_TXF0 = const(0x5020_0010)
_START_IN_STEP = const(0b1111_0000_1111)  # CLKDIV_RESTART, SM_RESTART, SM_ENABLE
_FUNCSEL_PIO0 = const(6)
_OUTOVER_INVERT = const(1 << 8)
_PAD_DVI = const(0b0_0_00_0_0_0_0)  # input off, 2 mA, no pulls, slow slew

_JMP = const(0x0000)
_PULL_NOBLOCK = const(0x8080)
_SET_Y_0 = const(0xE040)


class Lane:
    """One data lane's two DMA channels.

    The *feeder* copies a span of words to the lane's FIFO, and chains to the *loader*. That writes
    the next span into the feeder's registers, which restarts it.
    """

    def __init__(self, number: int, loader: Channel, feeder: Channel) -> None:
        self.number, self.loader, self.feeder = number, loader, feeder
        self.fifo = _PIO0_TXF0 + 4 * number
        # A channel's registers begin with READ_ADDR.
        self.loader_registers: int = _CH0_READ_ADDR + _CHANNEL_BYTES * loader.channel
        self.feeder_registers: int = _CH0_READ_ADDR + _CHANNEL_BYTES * feeder.channel
        # The feeder's CTRL: at full speed, and at the pace of the FIFO.
        self.unpaced = feeder.pack_ctrl(high_pri=True, inc_write=False, chain_to=loader.channel)
        self.paced = feeder.pack_ctrl(default=self.unpaced, treq_sel=_DREQ_PIO0_TX0 + number)


def start(link: Link, program: Any, feed: Feed) -> None:
    """The link must be stopped. If this raises, stop it again."""
    if machine.freq() != BIT_RATE_HZ:
        raise OSError(errno.EINVAL, "video needs a 252 MHz system clock: see raise_clock()")
    if running:
        raise OSError(errno.EALREADY, "video needs PIO0, which another generator is using")
    running.append(link)
    _claim(link, program)
    for number, name in enumerate(_PAIRS):
        _set_up_pair(program, number, *link.pairs[name])

    link.memory = feed.memory
    for number in range(3):
        feed.start(Lane(number, link.channels[number], link.channels[3 + number]))
    # DMA fills a FIFO in tens of cycles, long before the interpreter gets here.
    machine.mem32[PIO0_CTRL] = _START_IN_STEP


def _claim(link: Link, program: Any) -> None:
    try:
        for _ in range(6):
            link.channels.append(DMA())
    except OSError as error:
        raise OSError(error.errno, "video needs 6 DMA channels, and too many are in use")
    # MicroPython 1.24 frees channels at a soft reset but leaves them waiting on their FIFOs.
    link.halt_dma()
    link.program = program
    try:
        PIO(0).add_program(program)
    except OSError as error:
        raise OSError(error.errno, "video needs all of PIO0, which is in use")


def _set_up_pair(program: Any, number: int, positive: int, negative: int) -> None:
    sm = StateMachine(number)
    for _ in range(sm.tx_fifo()):  # init() empties it on silicon, but not in rp2040py
        sm.exec(_PULL_NOBLOCK)
    shift = PIO.SHIFT_LEFT if number else PIO.SHIFT_RIGHT  # see programs.mono
    base: Any = min(positive, negative)  # rp2 takes a GPIO number for a Pin
    sm.init(program, sideset_base=base, in_shiftdir=shift)
    sm.exec(_JMP | CLOCK_ADDRESS if _PAIRS[number] == "clock" else _SET_Y_0)

    # The programs take the lower pin as positive. Inverting both pins swaps them.
    invert = _OUTOVER_INVERT if positive > negative else 0
    for pin in (positive, negative):
        machine.mem32[GPIO0_PAD + 4 * pin] = _PAD_DVI
        machine.mem32[GPIO0_CTRL + 8 * pin] = _FUNCSEL_PIO0 | invert

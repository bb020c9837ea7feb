"""The transmitter's lanes. Each pair has a state machine, and each data lane two DMA channels."""

from micropython import const
from rp2 import PIO, StateMachine

from tmdsmux.video.programs import CLOCK_ADDRESS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from typing import Any, Protocol

    Pairs = Mapping[str, Sequence[int]]  # [positive, negative] GPIO: "clock", "data0" to "data2"
    Channel = Any  # an rp2.DMA, whose stub lacks the attributes

    class Feed(Protocol):
        """What DMA sends to the lanes: a scan.Scan or a chain.Chain."""

        @property
        def memory(self) -> object:
            """Refers to every buffer that DMA reads. The transmitter keeps this, not the feed."""

        def start(self, lane: "Lane") -> None:
            """Set the lane's two channels going, so that they fill its FIFO for ever."""


_PAIRS = ("data0", "data1", "data2", "clock")  # by state machine

# RP2040 datasheet 2.5.7 (DMA) and 3.7 (PIO).
_CH0_READ_ADDR = const(0x5000_0000)
_CHANNEL_BYTES = const(0x40)
_DREQ_PIO0_TX0 = const(0)
_PIO0_TXF0 = const(0x5020_0010)

# PIO instructions, for StateMachine.exec()
_JMP = const(0x0000)
_PULL_NOBLOCK = const(0x8080)
_SET_Y_0 = const(0xE040)


class Lane:
    """One data lane's two DMA channels.

    The *feeder* copies a span of words to the lane's FIFO, and chains to the *loader*. The loader
    writes the next span into the feeder's registers, which restarts the feeder.
    """

    def __init__(self, number: int, loader: Channel, feeder: Channel) -> None:
        self.number, self.loader, self.feeder = number, loader, feeder
        self.fifo = _PIO0_TXF0 + 4 * number
        # A channel's registers begin with READ_ADDR.
        self.loader_registers: int = _CH0_READ_ADDR + _CHANNEL_BYTES * loader.channel
        self.feeder_registers: int = _CH0_READ_ADDR + _CHANNEL_BYTES * feeder.channel
        # Values for the feeder's CTRL: to copy at full speed, or as fast as the FIFO empties.
        self.unpaced = feeder.pack_ctrl(high_pri=True, inc_write=False, chain_to=loader.channel)
        self.paced = feeder.pack_ctrl(default=self.unpaced, treq_sel=_DREQ_PIO0_TX0 + number)


def set_up(program: Any, pairs: Pairs, channels: list[Channel], feed: Feed) -> None:
    """Leave the four state machines ready to be enabled, with DMA filling the data lanes' FIFOs."""
    for number, name in enumerate(_PAIRS):
        _set_up_state_machine(program, number, min(pairs[name]))
    for number in range(3):
        feed.start(Lane(number, channels[number], channels[3 + number]))


def _set_up_state_machine(program: Any, number: int, lower_pin: Any) -> None:
    sm = StateMachine(number)
    for _ in range(sm.tx_fifo()):  # init() empties the FIFO on silicon, but not in rp2040py
        sm.exec(_PULL_NOBLOCK)
    shift = PIO.SHIFT_LEFT if number else PIO.SHIFT_RIGHT  # see programs.mono
    sm.init(program, sideset_base=lower_pin, in_shiftdir=shift)  # a number does for a Pin
    sm.exec(_JMP | CLOCK_ADDRESS if _PAIRS[number] == "clock" else _SET_Y_0)

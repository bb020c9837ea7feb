"""Turns one lane's playlist into DMA control blocks that loop for ever.

A lane has two channels. The *feeder* copies one span of words to the lane's FIFO and chains to the
*loader*, which writes the next block into the feeder's registers and so restarts it. A block can
also have the feeder copy an address into the loader's READ_ADDR: that is a jump.
"""

import struct
from array import array

from micropython import const
from uctypes import addressof

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    Channel = Any  # an rp2.DMA, whose stub lacks the attributes
    Span = tuple[array[int], int]  # (source, words to send); a source of one word is repeated
    Playlist = Sequence[tuple[int, Sequence[Span]]]  # (times, spans), in order

# RP2040 datasheet 2.5.7 and 3.7.
_CH0_READ_ADDR = const(0x5000_0000)  # then WRITE_ADDR, TRANS_COUNT, CTRL_TRIG: a control block
_CHANNEL_BYTES = const(0x40)
_PIO0_TXF0 = const(0x5020_0010)
_DREQ_PIO0_TX0 = const(0)

# 480 lines are 7.7 kB of blocks in a row, but 1.6 kB as 12 calls of a subroutine.
_CALLS = const(12)
_MOST_IN_A_ROW = const(64)


def start_chain(lane: int, loader: Channel, feeder: Channel, playlist: Playlist) -> object:
    """Start filling the lane's FIFO. Keep the result and the playlist until DMA has stopped."""
    loader_read = _CH0_READ_ADDR + _CHANNEL_BYTES * loader.channel
    feeder_read = _CH0_READ_ADDR + _CHANNEL_BYTES * feeder.channel
    unpaced = feeder.pack_ctrl(high_pri=True, inc_write=False, chain_to=loader.channel)
    paced = feeder.pack_ctrl(default=unpaced, treq_sel=_DREQ_PIO0_TX0 + lane)

    # Where jumps go: to the first block, back to the caller, to the subroutine, after each call.
    targets = array("I", [0] * (3 + _CALLS))
    first, back, subroutine, after_call = range(4)

    def copy(target: int, destination: int = loader_read) -> bytes:
        return struct.pack("<4I", addressof(targets) + 4 * target, destination, 1, unpaced)

    script: list[bytes] = []  # joined once: a used heap has few large holes
    for times, spans in playlist:
        once = b""
        for source, words in spans:
            ctrl = feeder.pack_ctrl(default=paced, inc_read=len(source) > 1)
            once += struct.pack("<4I", addressof(source), _PIO0_TXF0 + 4 * lane, words, ctrl)

        if times > _MOST_IN_A_ROW and not targets[subroutine]:
            # A span follows every copy, so that the FIFO never waits for more than two loads.
            each = (times - 1) // _CALLS
            times -= each * _CALLS
            for call in range(_CALLS):
                script += [once, copy(after_call + call, addressof(targets) + 4 * back), once]
                if call == 0:  # the first call just runs into the subroutine
                    targets[subroutine] = sum(map(len, script))
                    script += [once] * (each - 2) + [copy(back)]
                else:
                    script.append(copy(subroutine))
                targets[after_call + call] = sum(map(len, script))
        script += [once] * times

    script.append(copy(first))
    blocks = bytearray().join(script)
    for index, offset in enumerate(targets):
        targets[index] = addressof(blocks) + offset
    ctrl = loader.pack_ctrl(high_pri=True, ring_sel=True, ring_size=4)  # 2**4 bytes: one block
    loader.config(read=blocks, write=feeder_read, count=4, ctrl=ctrl, trigger=True)
    return blocks, targets

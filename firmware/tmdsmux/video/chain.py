"""Feeds the lanes from playlists, as DMA control blocks that loop for ever.

A *span* is a run of words to send, and a *playlist* gives the spans of one lane's frame. Each lane
has two DMA channels, the feeder and the loader: see lanes.Lane.

The loader writes a whole block into the feeder's registers, so each span has its own length. A
block can also have the feeder copy an address into the loader's READ_ADDR: that is a jump.
"""

import struct
from array import array

from micropython import const
from uctypes import addressof

from tmdsmux.video.reserve import new_words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tmdsmux.video.lanes import Lane
    from tmdsmux.video.reserve import Take, Words

    Span = tuple[array[int], int]  # (source, words to send); a source of one word is repeated
    Playlist = Sequence[tuple[int, Sequence[Span]]]  # (times, spans), in order

# 480 equal lines would take 7.7 kB of blocks one after another, but 1.6 kB as 12 calls of a
# subroutine. A span that repeats more than _MOST_IN_A_ROW times is made into that subroutine.
_CALLS = const(12)
_MOST_IN_A_ROW = const(64)


class Chain:
    """A feed with one playlist for each lane."""

    def __init__(self, playlists: Sequence[Playlist], take: Take = new_words) -> None:
        self._take = take
        self._playlists = playlists
        self.memory: list[object] = [playlists]

    def start(self, lane: Lane) -> None:
        blocks, targets = _compile(self._playlists[lane.number], lane, self._take)
        self.memory += [blocks, targets]
        ctrl = lane.loader.pack_ctrl(high_pri=True, ring_sel=True, ring_size=4)  # 2**4: one block
        lane.loader.config(
            read=blocks, write=lane.feeder_registers, count=4, ctrl=ctrl, trigger=True
        )


def _compile(playlist: Playlist, lane: Lane, take: Take) -> tuple[Words, array[int]]:
    """The blocks (READ_ADDR, WRITE_ADDR, TRANS_COUNT, CTRL_TRIG), and their jumps' targets."""
    # The addresses that jumps go to: the first block, the present call's return address, the
    # subroutine, and then the return address of each call.
    targets = array("I", [0] * (3 + _CALLS))
    first, back, subroutine, after_call = range(4)

    def copy(target: int, destination: int = lane.loader_registers) -> bytes:
        """A block that copies one of `targets`. By default it goes to the loader, as a jump."""
        return struct.pack("<4I", addressof(targets) + 4 * target, destination, 1, lane.unpaced)

    script: list[bytes] = []
    for times, spans in playlist:
        once = b""
        for source, words in spans:
            ctrl = lane.feeder.pack_ctrl(default=lane.paced, inc_read=len(source) > 1)
            once += struct.pack("<4I", addressof(source), lane.fifo, words, ctrl)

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
    blocks, at = take(sum(map(len, script)) // 4), 0
    for piece in script:
        struct.pack_into(f"{len(piece)}s", blocks, at, piece)
        at += len(piece)
    for index, offset in enumerate(targets):
        targets[index] = addressof(blocks) + offset
    return blocks, targets

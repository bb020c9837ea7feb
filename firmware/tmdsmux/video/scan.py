"""Feeds the lanes from a picture, through a table for each lane of the rows that it sends.

lanes.Lane explains the feeder, the loader and their spans. Here every span is as long as a row, so
an entry is just an address. The loader reads the table as a ring, which loops the frame with no
jump. Rewriting the tables changes between one bit and colour while the signal stays up.

A ring's size is a power of two, and it must be aligned to that size. 525 lines fit 512 entries
because one span holds 14 blank lines.
"""

from array import array

from micropython import const
from uctypes import addressof

from tmdsmux.video.modes import bands
from tmdsmux.video.picture import command
from tmdsmux.video.reserve import new_words

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.video.modes import Runs
    from tmdsmux.video.picture import Picture
    from tmdsmux.video.reserve import Take, Words

    # A Scan's memory: the three tables, the blanking spans and the picture's rows
    Tables = tuple[Words, list[array[int]], array[int]]
    from tmdsmux.video.lanes import Lane

_AL3_READ_ADDR_TRIG = const(0x3C)  # RP2040 datasheet 2.5.7


def _span(runs: Runs, size: int) -> array[int]:
    """Blanking as exactly ``size`` commands, by cutting the last run into even pieces."""
    what, count = runs[-1]
    pieces = size - len(runs) + 1
    cut = tuple((what, (count + piece) // pieces) for piece in range(pieces))
    return array("H", [command(*run) for run in runs[:-1] + cut])


class Scan:
    """A feed. Call ``select`` before starting it. Pass an earlier Scan's ``memory`` to reuse it.

    A mode's lines in excess of a power of two (13 for 525) share one span of the back porch. So
    they must be fewer than the back porch's lines, and fewer than the words in a row.
    """

    def __init__(
        self, picture: Picture, take: Take = new_words, memory: Tables | None = None
    ) -> None:
        self.picture = picture
        lines, entries, self._ring_bits = sum(picture.mode[1]), 1, 2
        while 2 * entries <= lines:
            entries *= 2
            self._ring_bits += 1
        self._top = entries - picture.mode[1][3]  # the entry for the first row

        # Wherever it lies, a buffer the size of four tables holds three that are aligned.
        self._tables = memory[0] if memory else take(4 * entries)
        first = -addressof(self._tables) // 4 % entries
        self._starts = [first + lane * entries for lane in range(3)]
        self.memory: Tables = memory or (
            self._tables,
            self._blank(lines - entries + 1),
            picture.stream,
        )

    def _blank(self, merged: int) -> list[array[int]]:
        """Enter the vertical blanking in the tables, with `merged` lines sharing one span."""
        front_porch, sync, (back_lines, blank), _ = bands(self.picture.mode)
        spans, line = [], 0
        for times, runs in front_porch, sync, (1, blank * merged), (back_lines - merged, blank):
            spans.append(_span(runs, self.picture.stride))
            for _ in range(times):
                for start in self._starts:
                    self._tables[start + line] = addressof(spans[-1])
                line += 1
        return spans

    def select(self, in_colour: bool) -> None:
        """Show the picture in colour or in one bit: see picture.py."""
        tables, picture = self._tables, self.picture
        first_row, row_bytes = addressof(picture.stream), 2 * picture.stride
        for lane, start in enumerate(self._starts):
            top = start + self._top
            for line in range(picture.mode[1][3]):
                row = line - line % 3 + lane if in_colour else line
                tables[top + line] = first_row + row * row_bytes

    def start(self, lane: Lane) -> None:
        lane.feeder.config(write=lane.fifo, count=self.picture.stride // 2, ctrl=lane.paced)
        lane.loader.config(
            read=addressof(self._tables) + 4 * self._starts[lane.number],
            write=lane.feeder_registers + _AL3_READ_ADDR_TRIG,
            count=1,
            ctrl=lane.loader.pack_ctrl(high_pri=True, inc_write=False, ring_size=self._ring_bits),
            trigger=True,
        )

"""Feeds the lanes from a picture, through a table for each lane of the rows that it sends.

Every span is as long as a row, so an entry is just an address. The loader reads the table as a
ring, which loops the frame with no jump. Rewriting the tables changes between one bit and colour
while the signal stays up.

A ring's size is a power of two, and it must be aligned to that size. 525 lines fit 512 entries
because one span holds 14 blank lines.
"""

from array import array

from micropython import const
from uctypes import addressof

from tmdsmux.video.programs import command
from tmdsmux.video.room import new_words
from tmdsmux.video.timing import bands

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.video.link import Lane
    from tmdsmux.video.picture import Picture
    from tmdsmux.video.room import Take
    from tmdsmux.video.timing import Runs

_AL3_READ_ADDR_TRIG = const(0x3C)  # RP2040 datasheet 2.5.7


def _span(runs: Runs, size: int) -> array[int]:
    """Blanking as exactly ``size`` commands, by cutting the last run into even pieces."""
    what, count = runs[-1]
    pieces = size - len(runs) + 1
    cut = tuple((what, (count + piece) // pieces) for piece in range(pieces))
    return array("H", [command(*run) for run in runs[:-1] + cut])


class Scan:
    """A feed for ``Link``. Call ``select`` before starting it.

    The lines that a mode has over a power of two must be fewer than those of its back porch, and
    fewer than the words in a row.
    """

    def __init__(self, picture: Picture, take: Take = new_words) -> None:
        self.in_colour: bool | None = None
        self.picture = picture
        lines, entries, self._ring_bits = sum(picture.mode[1]), 1, 2
        while 2 * entries <= lines:
            entries *= 2
            self._ring_bits += 1

        # Room for four tables holds three that are aligned, wherever it lies.
        self._tables = tables = take(4 * entries)
        first = -addressof(tables) // 4 % entries
        self._starts = [first + lane * entries for lane in range(3)]

        front_porch, sync, (back_lines, blank), _ = bands(picture.mode)
        merged = lines - entries + 1
        blanking = front_porch, sync, (1, blank * merged), (back_lines - merged, blank)
        self._spans = [_span(runs, picture.stride) for _, runs in blanking]
        self._top = 0  # the entry for the first row
        for (times, _runs), span in zip(blanking, self._spans):
            for _ in range(times):
                for start in self._starts:
                    tables[start + self._top] = addressof(span)
                self._top += 1

    def select(self, in_colour: bool) -> None:
        """Show the picture in colour or in one bit: see picture.py."""
        if in_colour == self.in_colour:
            return
        self.in_colour = None  # in case this is interrupted
        tables, picture = self._tables, self.picture
        first_row, row_bytes = addressof(picture.stream), 2 * picture.stride
        for lane, start in enumerate(self._starts):
            top = start + self._top
            for line in range(picture.mode[1][3]):
                row = line - line % 3 + lane if in_colour else line
                tables[top + line] = first_row + row * row_bytes
        self.in_colour = in_colour

    def start(self, lane: Lane) -> None:
        lane.feeder.config(write=lane.fifo, count=self.picture.stride // 2, ctrl=lane.paced)
        lane.loader.config(
            read=addressof(self._tables) + 4 * self._starts[lane.number],
            write=lane.feeder_registers + _AL3_READ_ADDR_TRIG,
            count=1,
            ctrl=lane.loader.pack_ctrl(high_pri=True, inc_write=False, ring_size=self._ring_bits),
            trigger=True,
        )

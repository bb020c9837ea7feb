"""A one-bit frame buffer that is also the whole stream for ``programs.mono``.

The commands that time each line lie between the rows, in the part of the stride that framebuf
never draws on. For 640x480 a row is 88 bytes:

    sync 96 | back porch 48 | pixels 640 | 80 bytes of pixels | front porch 16

So a frame is one DMA span, and all three lanes play the same one.
"""

from array import array

import micropython
from framebuf import MONO_HMSB, FrameBuffer

from tmdsmux.video.timing import PIXELS, bands

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.video.timing import Mode, Runs

    ptr16 = array[int]  # viper reads this annotation, and takes the buffer's address

# A command's top six bits, for control codes 0 to 3 and PIXELS. Lane 0 takes the first field as
# its address, and lanes 1 and 2 take 4 times the second.
_ROUTINES = (0b0000_00, 0b0010_00, 0b0100_00, 0b0110_00, 0b1000_10)


def _line(runs: Runs) -> array[int]:
    line = array("H")
    for what, count in runs:
        line.append(_ROUTINES[what] << 10 | count - 1)
        if what == PIXELS:
            line.extend(array("H", bytes(count // 8)))
    return line


# Slice assignment is no use here: MicroPython moves the whole rest of the buffer each time.
# Viper keeps only its first three variables in registers, so the inner loop runs down a column.
@micropython.viper
def _stretch(
    stream: ptr16, at: int, stride: int, rows: ptr16, size: int, width: int, times: int
) -> int:
    """Copy ``size`` halfwords as rows of ``width``, each ``times`` over. Returns the end."""
    height = times * stride
    source = 0
    while source < size:
        top = at
        last = source + width
        while source < last:
            value = rows[source]
            end = at + height
            while at < end:
                stream[at] = value
                at += stride
            at += 1 - height
            source += 1
        at = top + height
    return at


class Picture:
    """``frame`` is live: what is drawn on it goes out with the next scan.

    The width must be a multiple of 32, so that every line is whole words.
    """

    def __init__(self, mode: Mode) -> None:
        width, self._height = mode[0][3], mode[1][3]
        lines = [(times, _line(runs)) for times, runs in bands(mode)]
        # A range sizes the array without a second buffer to copy from.
        self._stream = array("H", range(sum(times * len(line) for times, line in lines)))
        at = 0
        for times, line in lines:
            at = _stretch(self._stream, at, len(line), line, len(line), len(line), times)

        self._stride = len(lines[-1][1])
        self._origin = at - self._height * self._stride + 3  # after three commands
        rows = memoryview(self._stream)[self._origin :]
        self.frame = FrameBuffer(rows, width, self._height, MONO_HMSB, 16 * self._stride)
        self.playlists = [[(1, [(self._stream, at // 2)])]] * 3

    def fill_rows(self, top: int, rows: array[int], times: int) -> int:
        """Set rows from ``top`` down, each ``times`` over, and return the first row below them.

        An item is 16 pixels, the leftmost in bit 0. ``frame.fill`` goes pixel by pixel instead.
        """
        stride, size = self._stride, len(rows)
        width = stride - 4
        bottom = top + size // width * times
        if size % width or not 0 <= top <= bottom <= self._height:  # native code checks nothing
            raise ValueError("rows do not fit the picture")
        _stretch(self._stream, self._origin + top * stride, stride, rows, size, width, times)
        return bottom

"""The picture's memory: rows of one-bit pixels, each between the commands that time its line.

The commands are for ``programs.mono``, and lie in the part of the stride that framebuf never draws
on. For 640x480 a row is 88 bytes:

    sync 96 | back porch 48 | pixels 640 | 80 bytes of pixels | front porch 16

The same rows can be shown in two ways, and scan.py chooses between them. In one bit, every lane
sends every row. In colour, the rows are taken in threes: the first is blue, the second green and
the third red, and each lane sends its own three times. Three equal rows look the same either way.
"""

from array import array

import micropython
from framebuf import MONO_HMSB, FrameBuffer
from micropython import const

from tmdsmux.video.colours import BLACK, WHITE
from tmdsmux.video.modes import bands

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.video.modes import Mode

    Pixels = tuple[array[int], FrameBuffer]  # a Picture's memory: its `stream` and its `frame`
    ptr16 = array[int]  # viper reads this annotation, and takes the buffer's address

_COMMANDS_BEFORE = const(3)  # halfwords ahead of a row's pixels
_COMMANDS = const(4)  # in a whole row

# A command's top six bits, for control codes 0 to 3 and modes.PIXELS. They say where in
# programs.mono to jump: lane 0 to the upper four bits, and lanes 1 and 2 to 4 times the lower two.
_ROUTINES = (0b0000_00, 0b0010_00, 0b0100_00, 0b0110_00, 0b1000_10)


def command(what: int, count: int) -> int:
    """The halfword that has ``programs.mono`` send 1 to 1,024 control symbols or pixels."""
    return _ROUTINES[what] << 10 | count - 1


@micropython.viper
def _paint(
    at: int,
    stream: ptr16,
    rows: ptr16,
    size: int,
    width: int,
    times: int,
    ink: int,
    paper: int,
) -> int:
    """The loop of ``Picture.fill_rows``, from halfword ``at``. Returns ``at`` for the next row."""
    # A lane starts as the paper, and set pixels flip it if the ink differs.
    blue, flip_blue = 0xFFFF * (paper & 1), 0xFFFF * ((ink ^ paper) & 1)
    green, flip_green = 0xFFFF * (paper >> 1 & 1), 0xFFFF * ((ink ^ paper) >> 1 & 1)
    red, flip_red = 0xFFFF * (paper >> 2 & 1), 0xFFFF * ((ink ^ paper) >> 2 & 1)
    stride = width + _COMMANDS
    for _ in range(times):
        source = 0
        while source < size:
            end = at + width
            while at < end:
                pixels = rows[source]
                stream[at] = blue ^ pixels & flip_blue
                stream[at + stride] = green ^ pixels & flip_green
                stream[at + stride + stride] = red ^ pixels & flip_red
                source += 1
                at += 1
            at += 3 * stride - width
    return at


class Picture:
    """``frame`` has all the rows. Each of ``planes`` (blue, green, red) has every third row.

    Whatever is drawn goes out with the next scan. The width must be a multiple of 32, so that a row
    is whole words, and the height a multiple of 3. A Picture made with an earlier Picture's
    ``memory`` has the same pixels, so this module need not stay loaded between changes.
    """

    def __init__(self, mode: Mode, memory: Pixels | None = None) -> None:
        self.mode = mode
        width, height = mode[0][3], mode[1][3]
        self.stride = stride = width // 16 + _COMMANDS  # halfwords
        # MicroPython has no way to ask for an array by size. bytes() would need the room twice.
        self.stream = stream = memory[0] if memory else array("H", range(height * stride))

        def every(step: int, first: int) -> FrameBuffer:
            rows = memoryview(stream)[first * stride + _COMMANDS_BEFORE :]
            return FrameBuffer(rows, width, height // step, MONO_HMSB, 16 * stride * step)

        self.frame = memory[1] if memory else every(1, 0)
        self.memory = stream, self.frame
        self.planes = tuple([every(3, lane) for lane in range(3)])
        self._blank_row = array("H", bytes(width // 8))
        if not memory:
            sync, back_porch, pixels, front_porch = (command(*run) for run in bands(mode)[-1][1])
            for at in range(0, len(stream), stride):
                stream[at], stream[at + 1], stream[at + 2] = sync, back_porch, pixels
                stream[at + stride - 1] = front_porch
            self.clear()

    def clear(self, top: int = 0, bottom: int | None = None, colour: int = BLACK) -> None:
        """Fill the planes' rows from ``top`` up to ``bottom``. framebuf would go pixel by pixel."""
        bottom = self.mode[1][3] // 3 if bottom is None else bottom
        self.fill_rows(top, self._blank_row, bottom - top, colour, colour)

    def draw_grid(self) -> None:
        """40-pixel squares, a border on the outermost pixels, and a circle to show the aspect."""
        frame = self.frame
        for at in range(0, 641, 40):
            frame.vline(min(at, 639), 0, 480, 1)
            frame.hline(0, min(at, 479), 640, 1)
        frame.ellipse(320, 240, 200, 200, 1)

    def fill_rows(
        self, top: int, rows: array[int], times: int = 1, ink: int = WHITE, paper: int = BLACK
    ) -> int:
        """Copy ``rows`` to the planes ``times`` over, from ``top`` down. Returns the row below.

        An item is 16 pixels, the leftmost in bit 0. Set pixels take the ink.
        """
        stream, size, width = self.stream, len(rows), self.stride - _COMMANDS
        bottom = top + size // width * times
        if size % width or not 0 <= top <= bottom <= self.mode[1][3] // 3:  # viper checks nothing
            raise ValueError("rows do not fit the picture")
        at = 3 * top * self.stride + _COMMANDS_BEFORE
        _paint(at, stream, rows, size, width, times, ink, paper)
        return bottom

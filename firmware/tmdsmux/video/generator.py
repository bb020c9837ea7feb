"""The pattern generator: 640x480 at 60 Hz on four pairs of pins.

There are two kinds of pattern. A *drawn* pattern is pixels in a Picture, which PIO turns into TMDS
symbols as it sends them. The others are encoded into symbols beforehand, by patterns.py.

Only the buffers are kept between changes. The code that fills them is imported when it is needed,
so call the methods that change the picture inside `with job():`.
"""

import errno

from micropython import const

from tmdsmux.video.clock import clock_fault
from tmdsmux.video.reserve import Reserve
from tmdsmux.video.transmitter import Transmitter

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from framebuf import FrameBuffer

    from tmdsmux.video.canvas import Canvas
    from tmdsmux.video.lanes import Pairs
    from tmdsmux.video.picture import Picture, Pixels
    from tmdsmux.video.scan import Scan, Tables

_PATTERNS = ("bars", "ramp", "grid", "slate", "prbs7", "blank")
_DRAWN = ("grid", "slate", "blank")


def check_can_show(pattern: str) -> None:
    if pattern not in _PATTERNS:
        raise ValueError(f"pattern must be one of {', '.join(_PATTERNS)}, not {pattern!r}")
    if clock_fault():
        raise OSError(errno.EINVAL, clock_fault())


class Generator:
    """Call clock.raise_clock() before show().

    `frame` and `canvas` are two views of one picture, and the screen follows the view that was
    asked for last. Both are None until a drawn pattern has been shown. From then on the picture is
    kept, even when stopped: a heap that has been in use for days may have no 42 kB in one piece.
    """

    def __init__(self, pairs: Pairs) -> None:
        self.pattern: str | None = None  # what is being sent now; None while stopped
        self.slate: tuple[str, Sequence[str], Sequence[int]] = ("", (), ())  # see write_slate()
        self.transmitter = Transmitter(pairs)
        self.pixels: Pixels | None = None
        self.scanned_in_colour: bool | None = None  # how the scan tables are filled; None: not yet
        self._in_colour = True  # the canvas was asked for last, and not the frame
        self._reserve = Reserve()
        self._tables: Tables | None = None

    @property
    def frame(self) -> FrameBuffer | None:
        """The picture in one bit. A picture in colour is repainted in black and white."""
        if not self.pixels:
            return None
        self._choose_depth(in_colour=False)
        return self.pixels[1]

    @property
    def canvas(self) -> Canvas | None:
        """The picture in eight colours. A one-bit picture is repainted, except for the grid."""
        if not self.pixels:
            return None
        self._choose_depth(in_colour=True)
        from tmdsmux.video.canvas import Canvas

        return Canvas(self._picture())

    def show(self, pattern: str, keep_drawing: bool = False) -> None:
        """Start or change the pattern. `keep_drawing` keeps the pixels, to resume after stop().

        A bad name or a wrong clock changes nothing. Any other failure stops the generator.
        """
        check_can_show(pattern)
        had_picture = self.pixels
        try:
            if pattern in _DRAWN:
                self._show_drawn(pattern, keep_drawing)
            else:
                self._show_symbols(pattern)
            self.pattern = pattern
        except BaseException:  # Ctrl-C too
            self.stop()
            if not had_picture:
                self.pixels = self._tables = None
            raise

    def stop(self) -> None:
        """Free PIO0 and the DMA channels, and stop driving the pins."""
        self.pattern = None
        self.transmitter.stop()

    def write_slate(self, title: str, lines: Sequence[str], inks: Sequence[int] = ()) -> None:
        """Set the slate's text and each line's colour. It is drawn now, or when next shown."""
        self.slate = (title, lines, inks)
        if self.pattern == "slate":
            self._paint("slate")

    def _show_drawn(self, pattern: str, keep_drawing: bool) -> None:
        # From one drawn pattern to another the signal goes on, so the display keeps its lock.
        running = self.pattern in _DRAWN
        if not running:
            self.stop()
        scan = self._paint(pattern, keep_drawing)
        if not running:
            from tmdsmux.video import programs

            self.transmitter.start(programs.mono, scan)

    def _show_symbols(self, pattern: str) -> None:
        from tmdsmux.video import patterns, programs
        from tmdsmux.video.chain import Chain

        self.stop()
        self._tables = None  # the symbols take the scan tables' place in the reserve
        self._reserve.clear()
        take = self._reserve.take
        self.transmitter.start(programs.raw, Chain(patterns.playlists_of(pattern, take), take))

    def _choose_depth(self, in_colour: bool) -> None:
        self._in_colour = in_colour
        if self.scanned_in_colour != in_colour and self.pattern in ("slate", "blank"):
            self._paint(self.pattern)

    def _picture(self) -> Picture:
        from tmdsmux.video.modes import VGA
        from tmdsmux.video.picture import Picture

        picture = Picture(VGA, self.pixels)
        self.pixels = picture.memory
        return picture

    def _paint(self, pattern: str, keep_drawing: bool = False) -> Scan:
        """Draw a pattern, and return the feed that sends it."""
        from tmdsmux.video.scan import Scan

        picture = self._picture()
        if not self._tables:
            self._reserve.clear()
            self.scanned_in_colour = None
        scan = Scan(picture, self._reserve.take, self._tables)
        self._tables = scan.memory
        if pattern == "slate":
            from tmdsmux.video.slate import draw_slate

            drawn = None
            while drawn is not self.slate:  # a poll can bring new text in the middle of this
                title, lines, inks = drawn = self.slate
                draw_slate(picture, title, lines, inks if self._in_colour else ())
        elif not keep_drawing:
            picture.clear()
            if pattern == "grid":
                picture.draw_grid()
        in_colour = self._in_colour and pattern != "grid"  # a colour pixel is three lines tall
        if in_colour != self.scanned_in_colour:
            self.scanned_in_colour = None  # in case Ctrl-C cuts select() short
            scan.select(in_colour)
            self.scanned_in_colour = in_colour
        return scan

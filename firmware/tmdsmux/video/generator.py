"""The pattern generator: 640x480 at 60 Hz on four pairs of pins."""

from micropython import const

from tmdsmux.video import programs
from tmdsmux.video.link import Link
from tmdsmux.video.picture import Picture
from tmdsmux.video.room import Room
from tmdsmux.video.scan import Scan
from tmdsmux.video.timing import VGA

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from framebuf import FrameBuffer

    from tmdsmux.video.jobs.canvas import Canvas
    from tmdsmux.video.link import Pairs

PATTERNS = ("bars", "ramp", "grid", "slate", "prbs7", "blank")
_DRAWN = ("grid", "slate", "blank")  # on the picture; the rest are ready-made symbols


class Generator:
    """``pairs`` gives [positive, negative] adjacent GPIOs for "clock" and "data0" to "data2".

    ``pattern`` is the one on the pins, or None. Call ``clock.raise_clock()`` before ``show``.

    ``frame`` and ``canvas`` are two views of one picture, and the screen follows the one that was
    asked for last. Both are None until a drawn pattern has been shown. From then on the picture is
    kept, even when stopped: a heap that has been in use for days may have no 42 kB in one piece.
    """

    def __init__(self, pairs: Pairs) -> None:
        self.pattern: str | None = None
        self._link = Link(pairs)
        self._room = Room()
        self._picture: Picture | None = None
        self._scan: Scan | None = None
        self._in_colour = True
        self._slate: tuple[str, Sequence[str], Sequence[int]] = ("", (), ())

    @property
    def frame(self) -> FrameBuffer | None:
        """The picture in one bit. If it was in colour, it is repainted in black and white."""
        if not self._picture:
            return None
        self._choose_depth(in_colour=False)
        return self._picture.frame

    @property
    def canvas(self) -> Canvas | None:
        """The picture in eight colours. If it was in one bit, it is repainted, unless a grid."""
        from tmdsmux.video.jobs.canvas import Canvas

        if not self._picture:
            return None
        self._choose_depth(in_colour=True)
        return Canvas(self._picture)

    def show(self, pattern: str) -> None:
        """Start or change the pattern. A drawn one repaints the picture.

        A bad name changes nothing. After any other failure the generator is stopped.
        """
        if pattern not in PATTERNS:
            raise ValueError(f"pattern must be one of {', '.join(PATTERNS)}, not {pattern!r}")
        try:
            if pattern in _DRAWN:
                self._show_drawn(pattern)
            else:
                self._show_symbols(pattern)
            self.pattern = pattern
        except BaseException:  # Ctrl-C too
            self.stop()
            raise

    def stop(self) -> None:
        """Free PIO0 and the DMA channels, and stop driving the pins."""
        self.pattern = None
        self._link.stop()

    def write_slate(self, title: str, lines: Sequence[str], inks: Sequence[int] = ()) -> None:
        """Set the slate's text and each line's colour. It is drawn now, or when it is shown."""
        self._slate = (title, lines, inks)
        if self._scan and self.pattern == "slate":
            self._paint(self._scan, "slate")

    def _show_drawn(self, pattern: str) -> None:
        running = self.pattern in _DRAWN  # then the link carries on, and the display keeps its lock
        if not running:
            self.stop()
        if not self._scan:
            self._room.clear()
        scan = self._scan or Scan(self._picture or Picture(VGA), self._room.take)
        self._paint(scan, pattern)
        if not running:
            self._link.start(programs.mono, scan)
        self._picture, self._scan = scan.picture, scan

    def _show_symbols(self, pattern: str) -> None:
        from tmdsmux.video.jobs import patterns
        from tmdsmux.video.jobs.chain import Chain

        self.stop()
        self._scan = None  # these patterns need its room
        self._room.clear()
        if pattern == "prbs7":
            playlists = patterns.prbs7()
        else:
            playlists = (patterns.bars if pattern == "bars" else patterns.ramp)(
                VGA, self._room.take
            )
        self._link.start(programs.raw, Chain(playlists, self._room.take))

    def _choose_depth(self, in_colour: bool) -> None:
        self._in_colour = in_colour
        scan = self._scan
        if scan and scan.in_colour != in_colour and self.pattern in ("slate", "blank"):
            self._paint(scan, self.pattern)

    def _paint(self, scan: Scan, pattern: str) -> None:
        if pattern == "slate":
            from tmdsmux.video.jobs.slate import draw_slate

            drawn = None
            while drawn is not self._slate:  # a poll can bring new text in the middle of this
                title, lines, inks = drawn = self._slate
                draw_slate(scan.picture, title, lines, inks if self._in_colour else ())
        else:
            scan.picture.clear()
            if pattern == "grid":
                _draw_grid(scan.picture.frame)
        scan.select(self._in_colour and pattern != "grid")  # its lines are one pixel thick


def _draw_grid(frame: FrameBuffer) -> None:
    """Squares of 40 pixels, a border on the outermost pixels, and a circle to show the aspect."""
    for at in range(0, 641, 40):
        frame.vline(min(at, 639), 0, 480, 1)
        frame.hline(0, min(at, 479), 640, 1)
    frame.ellipse(320, 240, 200, 200, 1)

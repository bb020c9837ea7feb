"""The pattern generator: 640x480 at 60 Hz on four pairs of pins."""

from tmdsmux.video import patterns, programs
from tmdsmux.video.link import Link
from tmdsmux.video.picture import Picture
from tmdsmux.video.slate import draw_slate
from tmdsmux.video.timing import VGA

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from framebuf import FrameBuffer

    from tmdsmux.video.link import Pairs

PATTERNS = ("bars", "ramp", "grid", "slate", "prbs7")
_ON_FRAME = ("grid", "slate")


class Generator:
    """``pairs`` gives [positive, negative] adjacent GPIOs for "clock" and "data0" to "data2".

    ``pattern`` is the one on the pins, or None. Call ``clock.raise_clock()`` before ``show``.
    """

    def __init__(self, pairs: Pairs) -> None:
        self.pattern: str | None = None
        self._link = Link(pairs)
        self._picture: Picture | None = None
        self._slate: tuple[str, Sequence[str]] = ("", ())

    @property
    def frame(self) -> FrameBuffer | None:
        """What "slate" and "grid" show, live. None until one of them has been shown.

        From then on it is the same object, even when stopped: a heap that has been in use for
        days may have no 42 kB in one piece to give again.
        """
        return self._picture.frame if self._picture else None

    def show(self, pattern: str) -> None:
        """Start or change the pattern. "slate" and "grid" repaint the frame.

        A bad name changes nothing. After any other failure the generator is stopped.
        """
        if pattern not in PATTERNS:
            raise ValueError(f"pattern must be one of {', '.join(PATTERNS)}, not {pattern!r}")
        try:
            self._change_to(pattern)
        except BaseException as error:  # Ctrl-C too
            self.stop()
            if isinstance(error, MemoryError):
                raise MemoryError("too little free memory for video")
            raise

    def stop(self) -> None:
        """Free PIO0 and the DMA channels, and stop driving the pins."""
        self.pattern = None
        self._link.stop()

    def write_slate(self, title: str, lines: Sequence[str]) -> None:
        """Set the slate's text. It is drawn now if the slate is showing, else when it is shown."""
        self._slate = (title, lines)
        if self._picture and self.pattern == "slate":
            draw_slate(self._picture, title, lines)

    def _change_to(self, pattern: str) -> None:
        # Between the two patterns on the frame, the link keeps running and the display its lock.
        if pattern not in _ON_FRAME or self.pattern not in _ON_FRAME:
            self.stop()
        if pattern in _ON_FRAME:
            picture = self._picture or Picture(VGA)
            if pattern == "grid":
                patterns.draw_grid(picture)
            else:
                draw_slate(picture, *self._slate)
            if self.pattern is None:
                self._link.start(programs.mono, picture.playlists)
            self._picture = picture
        elif pattern == "prbs7":
            self._link.start(programs.raw, patterns.prbs7())
        else:
            colours = patterns.bars if pattern == "bars" else patterns.ramp
            self._link.start(programs.raw, colours(VGA))
        self.pattern = pattern

"""The pattern generator: 640x480 at 60 Hz on four pairs of pins. Each change to it is a job."""

from micropython import const

from tmdsmux.video.screen import Screen

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from framebuf import FrameBuffer

    from tmdsmux.video.canvas import Canvas


class Generator(Screen):
    """``pairs`` gives [positive, negative] adjacent GPIOs for "clock" and "data0" to "data2".

    ``pattern`` is the one on the pins, or None. Call ``clock.raise_clock()`` before ``show``.

    ``frame`` and ``canvas`` are two views of one picture, and the screen follows the one that was
    asked for last. Both are None until a drawn pattern has been shown. From then on the picture is
    kept, even when stopped: a heap that has been in use for days may have no 42 kB in one piece.
    """

    @property
    def frame(self) -> FrameBuffer | None:
        """The picture in one bit. If it was in colour, it is repainted in black and white."""
        if not self.pixels:
            return None
        self._choose_depth(in_colour=False)
        return self.pixels[1]

    @property
    def canvas(self) -> Canvas | None:
        """The picture in eight colours. If it was in one bit, it is repainted, unless a grid."""
        if not self.pixels:
            return None
        self._choose_depth(in_colour=True)
        from tmdsmux.video import canvas, painting

        return canvas.Canvas(painting.picture_of(self))

    def show(self, pattern: str) -> None:
        """Start or change the pattern. A drawn one repaints the picture.

        A bad name changes nothing. After any other failure the generator is stopped.
        """
        from tmdsmux.video.showing import show

        show(self, pattern)

    def write_slate(self, title: str, lines: Sequence[str], inks: Sequence[int] = ()) -> None:
        """Set the slate's text and each line's colour. It is drawn now, or when it is shown."""
        self.slate = (title, lines, inks)
        if self.pattern == "slate":
            self._repaint("slate")

    def _choose_depth(self, in_colour: bool) -> None:
        self.in_colour = in_colour
        if self.scanned_in_colour != in_colour and self.pattern in ("slate", "blank"):
            self._repaint(self.pattern)

    def _repaint(self, pattern: str) -> None:
        from tmdsmux.video.painting import paint

        paint(self, pattern)

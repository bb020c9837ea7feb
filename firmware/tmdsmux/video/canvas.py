"""Drawing in eight colours, with the methods and the coordinates of the one-bit frame."""

from framebuf import MONO_HMSB, FrameBuffer
from micropython import const

from tmdsmux.video.lettering import ROWS, Strip

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.video.picture import Picture

_TALL = const(3)  # lines to a row of the planes
_CHAR_WIDTH = const(16)


def _rows(y: int, height: int) -> tuple[int, int]:
    """The rows of the planes that `height` lines from `y` touch: the first, and how many."""
    top = y // _TALL
    return top, (y + height - 1) // _TALL - top + 1 if height > 0 else 0


class Canvas:
    """A colour is 0 to 7, as in colours.py. A pixel is one column wide and three lines tall.

    ``planes`` are the blue, green and red FrameBuffers behind it, each with a row for three lines.
    """

    def __init__(self, picture: Picture) -> None:
        self.planes = picture.planes
        self._picture = picture

    def fill(self, colour: int) -> None:
        self._inks(colour)
        self._picture.clear(colour=colour)

    def pixel(self, x: int, y: int, colour: int | None = None) -> int | None:
        """Set a pixel. With no colour, return it, or None if it is off the screen."""
        if colour is not None:
            self.fill_rect(x, y, 1, 1, colour)
            return None
        blue, green, red = (plane.pixel(x, y // _TALL) for plane in self.planes)
        return None if blue is None else red << 2 | green << 1 | blue

    def hline(self, x: int, y: int, width: int, colour: int) -> None:
        self.fill_rect(x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: int) -> None:
        self.fill_rect(x, y, 1, height, colour)

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: int) -> None:
        self.rect(x, y, width, height, colour, True)

    def rect(
        self, x: int, y: int, width: int, height: int, colour: int, filled: bool = False
    ) -> None:
        top, rows = _rows(y, height)
        for plane, ink in self._inks(colour):
            plane.rect(x, top, width, rows, ink, filled)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: int) -> None:
        for plane, ink in self._inks(colour):
            plane.line(x1, y1 // _TALL, x2, y2 // _TALL, ink)

    def ellipse(
        self, x: int, y: int, x_radius: int, y_radius: int, colour: int, filled: bool = False
    ) -> None:
        for plane, ink in self._inks(colour):
            plane.ellipse(x, y // _TALL, x_radius, y_radius // _TALL, ink, filled)

    def text(self, text: str, x: int, y: int, colour: int = 7) -> None:
        """In the slate's letters, each in a cell 16 wide and 30 tall whose top left is (x, y)."""
        inks = self._inks(colour)
        inverse = FrameBuffer(bytearray(b"\x01"), 2, 1, MONO_HMSB)  # a palette that swaps 0 and 1
        strip = Strip(1)
        letter = FrameBuffer(strip.rows, _CHAR_WIDTH, ROWS, MONO_HMSB)
        for char in text:
            if -_CHAR_WIDTH < x < self._picture.mode[0][3]:
                strip.set(char)
                for plane, ink in inks:
                    plane.blit(letter, x, y // _TALL, 1 - ink, None if ink else inverse)
            x += _CHAR_WIDTH

    def _inks(self, colour: int) -> list[tuple[FrameBuffer, int]]:
        """Each plane, and the bit that this colour has in it."""
        if not isinstance(colour, int) or not 0 <= colour <= 7:
            raise ValueError(f"colour must be 0 to 7, not {colour!r}")
        return [(plane, colour >> lane & 1) for lane, plane in enumerate(self.planes)]

"""The patterns that are drawn on a generator's picture."""

from micropython import const

from tmdsmux.video.modes import VGA
from tmdsmux.video.picture import Picture
from tmdsmux.video.scan import Scan

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from framebuf import FrameBuffer

    from tmdsmux.video.screen import Screen


def picture_of(screen: Screen) -> Picture:
    picture = Picture(VGA, screen.pixels)
    screen.pixels = picture.memory
    return picture


def paint(screen: Screen, pattern: str) -> Scan:
    """Returns the feed that sends it."""
    picture = picture_of(screen)
    if not screen.tables:
        screen.reserve.clear()
        screen.scanned_in_colour = None
    scan = Scan(picture, screen.reserve.take, screen.tables)
    screen.tables = scan.memory
    if pattern == "slate":
        from tmdsmux.video.slate import draw_slate

        drawn = None
        while drawn is not screen.slate:  # a poll can bring new text in the middle of this
            title, lines, inks = drawn = screen.slate
            draw_slate(picture, title, lines, inks if screen.in_colour else ())
    else:
        picture.clear()
        if pattern == "grid":
            _draw_grid(picture.frame)
    in_colour = screen.in_colour and pattern != "grid"  # its lines are one pixel thick
    if in_colour != screen.scanned_in_colour:
        screen.scanned_in_colour = None  # in case this is interrupted
        scan.select(in_colour)
        screen.scanned_in_colour = in_colour
    return scan


def _draw_grid(frame: FrameBuffer) -> None:
    """Squares of 40 pixels, a border on the outermost pixels, and a circle to show the aspect."""
    for at in range(0, 641, 40):
        frame.vline(min(at, 639), 0, 480, 1)
        frame.hline(0, min(at, 479), 640, 1)
    frame.ellipse(320, 240, 200, 200, 1)

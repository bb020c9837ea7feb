"""The slate: a title on a band, over lines of text large enough to read across a room."""

from micropython import const

from tmdsmux.video.colours import BLACK, BLUE, WHITE
from tmdsmux.video.lettering import Strip

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tmdsmux.video.picture import Picture

LINES = const(12)
COLUMNS = const(36)  # of 16 pixels

_WIDTH = const(40)  # columns
_MARGIN = const(2)  # 5% each side, for televisions that overscan

# In rows of the picture's planes, which are three lines each.
_BAND_BOTTOM = const(32)
_TEXT_TOP = const(36)


def draw_slate(
    picture: Picture, title: str, lines: Sequence[str], inks: Sequence[int] = ()
) -> None:
    """Repaint the whole 640x480 picture. Each row is written once, so nothing flickers.

    ``inks`` gives each line its colour. Without them, all of the slate is black and white. Text is
    clipped to COLUMNS characters and LINES lines. A title of up to half that width is twice the
    size.
    """
    ink, band = (WHITE, BLUE) if inks else (BLACK, WHITE)
    top, size = (6, 2) if len(title) <= COLUMNS // 2 else (12, 1)
    picture.clear(0, top, band)
    top = picture.fill_rows(top, Strip(_WIDTH, size, _MARGIN).set(title), 1, ink, band)
    picture.clear(top, _BAND_BOTTOM, band)
    picture.clear(_BAND_BOTTOM, _TEXT_TOP)

    top, strip = _TEXT_TOP, Strip(_WIDTH, 1, _MARGIN)
    for number, line in enumerate(lines[:LINES]):
        top = picture.fill_rows(top, strip.set(line), 1, inks[number] if inks else WHITE)
    picture.clear(top)

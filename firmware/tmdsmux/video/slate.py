"""The slate: a title on a light band, over lines of text large enough to read across a room."""

from array import array

import micropython
from micropython import const

from tmdsmux.video.font import GLYPHS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tmdsmux.video.picture import Picture

    ptr8 = bytes  # viper reads these annotations, and takes each buffer's address
    ptr16 = array[int]

LINES = const(12)
COLUMNS = const(36)  # of 16 pixels

_MARGIN = const(2)  # columns: 5% each side, for televisions that overscan
_BAND_ROWS = const(96)
_TEXT_TOP = const(114)
_LINE_ROWS = const(29)
_ROW = const(40)  # columns
_DARK = array("H", [0] * _ROW)
_LIGHT = array("H", [0xFFFF] * _ROW)


def _stretched(dots: tuple[int, ...], columns: int) -> array[int]:
    """Each of the 32 possible glyph rows, widened to a whole number of columns."""
    rows = [0]
    for pixels in dots:  # each dot doubles the table
        rows += [row | pixels for row in rows]
    return array("H", [row >> 16 * n & 0xFFFF for row in rows for n in range(columns)])


# The pixels that each dot lights, from the right, with the leftmost pixel in bit 0.
# Stems fall on the outer and middle dots, so those get the spare pixels.
_SMALL = _stretched((0x7 << 11, 0x3 << 9, 0x7 << 6, 0x3 << 4, 0x7 << 1), 1)
_LARGE = _stretched((0x3F << 23, 0xF << 19, 0x3F << 13, 0xF << 9, 0x3F << 3), 2)


@micropython.viper
def _set(
    rows: ptr16, text: ptr8, length: int, font: ptr8, wide: ptr16, size: int, paper: int
) -> int:
    """Fill eight rows with ``paper``, and set UTF-8 ``text`` in the other shade. It must fit."""
    for at in range(8 * _ROW):
        rows[at] = paper
    column = _MARGIN
    for index in range(length):
        code = text[index]
        if code >> 6 == 0b10:  # a continuation byte takes no room
            continue
        if code < 32 or code > 127:
            code = 127
        if code != 32:
            for part in range(size):
                source = (code - 32) << 3
                at = column + part
                while at < 8 * _ROW:
                    rows[at] = wide[font[source] * size + part] ^ paper
                    source += 1
                    at += _ROW
        column += size
    return column


def draw_slate(picture: Picture, title: str, lines: Sequence[str]) -> None:
    """Repaint the whole 640x480 picture. Each row is written once, so nothing flickers.

    Text is clipped to COLUMNS characters and LINES lines. A title of up to half that width is
    twice the size. Whatever is not printable ASCII is drawn as a box.
    """
    rows = array("H", bytes(2 * 8 * _ROW))  # one for all lines: a large block is slow to find

    def write(top: int, text: str, paper: int, size: int) -> int:
        utf8 = text[: COLUMNS // size].encode("utf-8", "replace")
        _set(rows, utf8, len(utf8), GLYPHS, _SMALL if size == 1 else _LARGE, size, paper)
        return picture.fill_rows(top, rows, 3 * size)

    top, size = (30, 2) if len(title) <= COLUMNS // 2 else (42, 1)
    done = write(picture.fill_rows(0, _LIGHT, top), title, 0xFFFF, size)
    done = picture.fill_rows(done, _LIGHT, _BAND_ROWS - done)
    for number, line in enumerate(lines[:LINES]):
        if line:
            top = picture.fill_rows(done, _DARK, _TEXT_TOP + number * _LINE_ROWS - done)
            done = write(top, line, 0, 1)
    picture.fill_rows(done, _DARK, 480 - done)

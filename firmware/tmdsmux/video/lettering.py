"""Sets text as rows of one-bit pixels, 16 to a character, or 32 in the large size."""

from array import array

import micropython
from micropython import const

from tmdsmux.video.font import GLYPHS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    ptr8 = bytes  # viper reads these annotations, and takes each buffer's address
    ptr16 = array[int]

ROWS = const(10)  # of a glyph

_BOX = const(0x7F)  # the glyph that stands for any character which the font lacks


def _widened(dots: tuple[int, ...], size: int) -> array[int]:
    """Each of the 32 possible glyph rows, as ``size`` halfwords."""
    rows = [0]
    for pixels in dots:  # each dot doubles the table
        rows += [row | pixels for row in rows]
    return array("H", [row >> 16 * n & 0xFFFF for row in rows for n in range(size)])


# The pixels that each of a glyph's five dots lights, rightmost dot first. The leftmost pixel is
# bit 0. Letters' stems fall on the outer and middle dots, so those dots are made wider.
_SMALL = _widened((0x7 << 11, 0x3 << 9, 0x7 << 6, 0x3 << 4, 0x7 << 1), 1)
_LARGE = _widened((0x3F << 23, 0xF << 19, 0x3F << 13, 0xF << 9, 0x3F << 3), 2)


@micropython.viper
def _set(
    at: int,
    rows: ptr16,
    width: int,
    utf8: ptr8,
    length: int,
    ascii: ptr8,
    latin: ptr8,
    wide: ptr16,
    size: int,
) -> int:
    """Clear ``rows``, and set text from column ``at``. The text must fit. Returns its end."""
    column, end = at, ROWS * size * width
    at = 0
    while at < end:
        rows[at] = 0
        at += 1

    for index in range(length):
        code = utf8[index]
        if code >> 6 == 0b10:  # a continuation byte
            continue
        font, glyph = ascii, _BOX - 32
        if code >> 5 == 0b110:  # the first of two bytes
            code = (code & 0x1F) << 6 | utf8[index + 1] & 0x3F
            if code >= 0xA0 and code < 0x180:
                font, glyph = latin, code - 0xA0
        elif code >= 32 and code < _BOX:
            glyph = code - 32

        for part in range(size):
            at = column + part
            row = glyph * ROWS * size
            while at < end:
                rows[at] = wide[font[row >> size - 1] * size + part]
                row += 1
                at += width
        column += size
    return column


class Strip:
    """Room for one line of text: ``rows`` holds ROWS * ``size`` rows of ``width`` halfwords.

    ``size`` is 1 or 2. Text is kept ``margin`` halfwords from each side.
    """

    def __init__(self, width: int, size: int = 1, margin: int = 0) -> None:
        self.rows = array("H", bytes(2 * ROWS * size * width))
        self._width, self._size, self._margin = width, size, margin

    def set(self, text: str) -> array[int]:
        """Replace the text, clipped to fit, and return ``rows``. What the font lacks is a box."""
        width, size, margin = self._width, self._size, self._margin
        text = text[: (width - 2 * margin) // size]
        utf8, latin = text.encode("utf-8", "replace"), b""
        if len(utf8) > len(text):  # not all ASCII
            from tmdsmux.video import font_latin

            latin = font_latin.GLYPHS
        wide = _LARGE if size > 1 else _SMALL
        _set(margin, self.rows, width, utf8, len(utf8), GLYPHS, latin, wide, size)
        return self.rows

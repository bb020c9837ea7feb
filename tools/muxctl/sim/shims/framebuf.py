"""MicroPython's `framebuf` module, in every pixel format, without `poly`.

Shapes match MicroPython's pixel for pixel. Text has the same 8x8 cell but the slate's font.
"""

import operator
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from types import SimpleNamespace
from typing import Any, Literal

from muxctl.loader import Loader

MONO_VLSB, RGB565, GS4_HMSB, MONO_HLSB, MONO_HMSB, GS2_HMSB, GS8 = range(7)

_BITS = {MONO_VLSB: 1, MONO_HLSB: 1, MONO_HMSB: 1, GS2_HMSB: 2, GS4_HMSB: 4, GS8: 8, RGB565: 16}
_LEFT_PIXEL_IN_HIGH_BITS = (MONO_HLSB, GS4_HMSB)


class _Pixels:
    """The pixels in a buffer. For speed, a whole row is read and written as one integer.

    In MONO_VLSB each byte is a column of eight pixels, so eight rows share the same bytes.
    """

    def __init__(
        self, buffer: Any, width: int, height: int, format: int, stride: int | None = None
    ) -> None:
        stride = width if stride is None else stride
        if not (1 <= width <= stride <= 0xFFFF and 1 <= height <= 0xFFFF):
            raise ValueError("bad size")
        if format not in _BITS:
            raise ValueError("invalid format")
        self.memory = memoryview(buffer).cast("B")
        self.width, self.height = width, height
        self._white = (1 << _BITS[format]) - 1
        self._rows_per_byte = 8 if format == MONO_VLSB else 1
        self._pitch = _BITS[format] * self._rows_per_byte  # bits from one pixel to the next
        self._stride_bytes, self._row_bytes = ((n * self._pitch + 7) // 8 for n in (stride, width))
        self._order: Literal["big", "little"]
        self._order = "big" if format in _LEFT_PIXEL_IN_HIGH_BITS else "little"
        if self._bytes_of(height - 1).stop > len(self.memory):
            raise ValueError("the buffer is too small")

    def get(self, x: int, y: int) -> int:
        return self._row(y) >> self._shift(x) & self._white

    def fill(self, x: int, y: int, width: int, height: int, colour: int) -> None:
        """Fill as much of a rectangle as is inside the buffer."""
        x, y, width, height, colour = map(operator.index, (x, y, width, height, colour))
        colour = bool(colour) if self._white == 1 else colour & self._white
        if ones := self._ones(x, x + width):
            for row in range(max(y, 0), min(y + height, self.height)):
                self._put(row, ones * self._white, ones * colour)

    def scroll(self, dx: int, dy: int) -> None:
        mask = self._ones(dx, dx + self.width) * self._white
        shift = self._shift(dx) - self._shift(0)
        for y, bits in enumerate([self._row(y) for y in range(self.height)], dy):
            if 0 <= y < self.height:
                self._put(y, mask, bits << shift if shift > 0 else bits >> -shift)

    def _shift(self, x: int) -> int:
        """The place of a pixel's lowest bit in its row."""
        if self._order == "big":
            return 8 * self._row_bytes - (x + 1) * self._pitch
        return x * self._pitch

    def _ones(self, left: int, right: int) -> int:
        """A row whose pixels are 1 from `left` up to but not including `right`, and 0 elsewhere."""
        left, right = max(left, 0), min(right, self.width)
        if left >= right:
            return 0
        run = ((1 << (right - left) * self._pitch) - 1) // ((1 << self._pitch) - 1)
        return run << min(self._shift(left), self._shift(right - 1))

    def _bytes_of(self, y: int) -> slice:
        start = y // self._rows_per_byte * self._stride_bytes
        return slice(start, start + self._row_bytes)

    def _row(self, y: int) -> int:
        bits = int.from_bytes(self.memory[self._bytes_of(y)], self._order)
        return bits >> y % self._rows_per_byte

    def _put(self, y: int, mask: int, bits: int) -> None:
        place, shift = self._bytes_of(y), y % self._rows_per_byte
        kept = int.from_bytes(self.memory[place], self._order) & ~(mask << shift)
        self.memory[place] = (kept | (bits & mask) << shift).to_bytes(self._row_bytes, self._order)


class FrameBuffer:
    """Display drivers subclass this. As in MicroPython, no method calls one that they override."""

    def __init__(
        self, buffer: Any, width: int, height: int, format: int, stride: int | None = None, /
    ) -> None:
        self.__pixels = _Pixels(buffer, width, height, format, stride)
        if self.__pixels.memory.readonly:
            raise TypeError("object with buffer protocol required")

    def pixel(self, x: int, y: int, /, *colour: int) -> int | None:
        pixels = self.__pixels
        if colour:
            pixels.fill(x, y, 1, 1, *colour)
        elif 0 <= operator.index(x) < pixels.width and 0 <= operator.index(y) < pixels.height:
            return pixels.get(x, y)
        return None

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: int, /) -> None:
        self.__pixels.fill(x, y, width, height, colour)

    def fill(self, colour: int, /) -> None:
        self.__pixels.fill(0, 0, self.__pixels.width, self.__pixels.height, colour)

    def hline(self, x: int, y: int, width: int, colour: int, /) -> None:
        self.__pixels.fill(x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: int, /) -> None:
        self.__pixels.fill(x, y, 1, height, colour)

    def rect(self, x: int, y: int, w: int, h: int, colour: int, filled: bool = False, /) -> None:
        edges = (x, y, w, 1), (x, y + h - 1, w, 1), (x, y, 1, h), (x + w - 1, y, 1, h)
        for part in [(x, y, w, h)] if filled else edges:
            self.__pixels.fill(*part, colour)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: int, /) -> None:
        steps = max(abs(x2 - x1), abs(y2 - y1), 1)

        def along(start: int, end: int, step: int) -> int:
            distance = (2 * step * abs(end - start) + steps) // (2 * steps)  # halves round up
            return start + distance if end > start else start - distance

        for step in range(steps + 1):
            self.__pixels.fill(along(x1, x2, step), along(y1, y2, step), 1, 1, colour)

    def ellipse(
        self, cx: int, cy: int, a: int, b: int, colour: int, filled: bool = False, mask: int = 15, /
    ) -> None:
        points = [*_arc(a, b), *((x, y) for y, x in _arc(b, a))] if a or b else [(0, 0)]
        quadrants = enumerate(((1, -1), (-1, -1), (-1, 1), (1, 1)))
        for (x, y), (number, (right, down)) in product(points, quadrants):
            if mask >> number & 1:
                edge = cx + right * x
                left, width = (min(cx, edge), x + 1) if filled else (edge, 1)
                self.__pixels.fill(left, cy + down * y, width, 1, colour)

    def text(self, text: str, x: int, y: int, colour: int = 1, /) -> None:
        for cell, code in enumerate(str.encode(text).partition(b"\0")[0]):
            # A glyph has ten rows of five pixels. The top two rows are for accents.
            first = 10 * (code - 32 if 32 <= code <= 127 else 95) + 2
            for row, column in product(range(8), range(5)):
                if _glyphs()[first + row] << column & 0x10:
                    self.__pixels.fill(x + 8 * cell + 1 + column, y + row, 1, 1, colour)

    def scroll(self, dx: int, dy: int, /) -> None:
        self.__pixels.scroll(dx, dy)

    def blit(
        self, source: "_Image", x: int, y: int, key: int = -1, palette: "_Image | None" = None, /
    ) -> None:
        image = self.__pixels_of(source)
        colours = None if palette is None else self.__pixels_of(palette)
        for row, column in product(range(image.height), range(image.width)):
            colour = image.get(column, row)
            if colours:
                colour = colours.get(colour, 0)
            if colour != key:
                self.__pixels.fill(x + column, y + row, 1, 1, colour)

    @staticmethod
    def __pixels_of(image: "_Image") -> _Pixels:
        return image.__pixels if isinstance(image, FrameBuffer) else _Pixels(*image)


_Image = FrameBuffer | Sequence[Any]  # the sequence holds a FrameBuffer's arguments

MODULE = SimpleNamespace(
    FrameBuffer=FrameBuffer,
    MONO_VLSB=MONO_VLSB,
    MVLSB=MONO_VLSB,
    MONO_HLSB=MONO_HLSB,
    MONO_HMSB=MONO_HMSB,
    GS2_HMSB=GS2_HMSB,
    GS4_HMSB=GS4_HMSB,
    GS8=GS8,
    RGB565=RGB565,
)


@cache
def _glyphs() -> bytes:
    return bytes(Loader().load("tmdsmux.video.font").GLYPHS)


def _arc(a: int, b: int) -> Iterator[tuple[int, int]]:
    """The points of a quarter ellipse from (a, 0), for as long as it is steeper than 45 degrees."""

    def error(x: int, y: int) -> int:
        return (b * x) ** 2 + (a * y) ** 2 - (a * b) ** 2

    x, y = a, 0
    while b * b * x >= a * a * y:
        yield x, y
        y += 1
        if error(x, y) + error(x - 1, y) > 0:
            x -= 1

"""``framebuf``, for the format MONO_HMSB, and without ``poly``.

Shapes match MicroPython's pixel for pixel. Text has the same 8x8 cell but the slate's font.
"""

import operator
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

from muxctl.loader import Loader

MONO_HMSB = 4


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


class FrameBuffer:
    def __init__(
        self, buffer: Any, width: int, height: int, kind: int, stride: int | None = None, /
    ) -> None:
        stride = width if stride is None else stride
        if kind != MONO_HMSB:
            raise ValueError("the simulator's only format is MONO_HMSB")
        self._bytes = memoryview(buffer).cast("B")
        if self._bytes.readonly:
            raise TypeError("object with buffer protocol required")
        self._width, self._height = width, height
        self._stride, self._row_bytes = (stride + 7) // 8, (width + 7) // 8
        if not (1 <= width <= stride <= 0xFFFF and 1 <= height <= 0xFFFF):
            raise ValueError("bad size")
        if (height - 1) * self._stride + self._row_bytes > len(self._bytes):
            raise ValueError("the buffer is too small")

    def pixel(self, x: int, y: int, /, *colour: int) -> int | None:
        if colour:
            self.fill_rect(x, y, 1, 1, *colour)
        elif 0 <= operator.index(x) < self._width and 0 <= operator.index(y) < self._height:
            return self._bytes[y * self._stride + x // 8] >> x % 8 & 1
        return None

    def fill_rect(self, x: int, y: int, width: int, height: int, colour: int, /) -> None:
        x, y, width, height, colour = map(operator.index, (x, y, width, height, colour))
        left, right = max(x, 0), min(x + width, self._width)
        if left < right:
            mask = (1 << right) - (1 << left)
            for row in range(max(y, 0), min(y + height, self._height)):
                self._put(row, mask, mask if colour else 0)

    def fill(self, colour: int, /) -> None:
        self.fill_rect(0, 0, self._width, self._height, colour)

    def hline(self, x: int, y: int, width: int, colour: int, /) -> None:
        self.fill_rect(x, y, width, 1, colour)

    def vline(self, x: int, y: int, height: int, colour: int, /) -> None:
        self.fill_rect(x, y, 1, height, colour)

    def rect(self, x: int, y: int, w: int, h: int, colour: int, filled: bool = False, /) -> None:
        edges = (x, y, w, 1), (x, y + h - 1, w, 1), (x, y, 1, h), (x + w - 1, y, 1, h)
        for part in [(x, y, w, h)] if filled else edges:
            self.fill_rect(*part, colour)

    def line(self, x1: int, y1: int, x2: int, y2: int, colour: int, /) -> None:
        steps = max(abs(x2 - x1), abs(y2 - y1), 1)

        def along(start: int, end: int, step: int) -> int:
            distance = (2 * step * abs(end - start) + steps) // (2 * steps)  # halves round up
            return start + distance if end > start else start - distance

        for step in range(steps + 1):
            self.pixel(along(x1, x2, step), along(y1, y2, step), colour)

    def ellipse(
        self, cx: int, cy: int, a: int, b: int, colour: int, filled: bool = False, mask: int = 15, /
    ) -> None:
        points = [*_arc(a, b), *((x, y) for y, x in _arc(b, a))] if a or b else [(0, 0)]
        quadrants = enumerate(((1, -1), (-1, -1), (-1, 1), (1, 1)))
        for (x, y), (number, (right, down)) in product(points, quadrants):
            if mask >> number & 1:
                edge = cx + right * x
                left, width = (min(cx, edge), x + 1) if filled else (edge, 1)
                self.hline(left, cy + down * y, width, colour)

    def text(self, text: str, x: int, y: int, colour: int = 1, /) -> None:
        for cell, code in enumerate(str.encode(text).partition(b"\0")[0]):
            first = 10 * (code - 32 if 32 <= code <= 127 else 95) + 2  # below the accents
            for row, column in product(range(8), range(5)):
                if _glyphs()[first + row] << column & 0x10:
                    self.pixel(x + 8 * cell + 1 + column, y + row, colour)

    def scroll(self, dx: int, dy: int, /) -> None:
        def moved(bits: int) -> int:
            return bits << dx if dx > 0 else bits >> -dx

        whole = (1 << self._width) - 1
        for y, bits in enumerate([self._row(y) for y in range(self._height)], dy):
            if 0 <= y < self._height:
                self._put(y, moved(whole) & whole, moved(bits))

    def blit(
        self,
        source: "FrameBuffer",
        x: int,
        y: int,
        key: int = -1,
        palette: "FrameBuffer | None" = None,
        /,
    ) -> None:
        for row, column in product(range(source._height), range(source._width)):
            colour = source.pixel(column, row) or 0
            if palette:
                colour = palette.pixel(colour, 0) or 0
            if colour != key:
                self.pixel(x + column, y + row, colour)

    def _row(self, y: int) -> int:
        at = y * self._stride
        return int.from_bytes(self._bytes[at : at + self._row_bytes], "little")

    def _put(self, y: int, mask: int, bits: int) -> None:
        at, row = y * self._stride, self._row(y) & ~mask | bits & mask
        self._bytes[at : at + self._row_bytes] = row.to_bytes(self._row_bytes, "little")

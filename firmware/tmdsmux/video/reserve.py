"""Room for the tables that DMA reads, which each pattern takes over from the last.

A heap that has been in use may not have even a few kB in one piece. So these 8 kB are allocated at
the start, and kept.
"""

from array import array

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Words = Any  # a memoryview of 32-bit words
    Take = Callable[[int], Words]  # allocates so many words

# scan.py's tables need all of this, in one piece. The colour bars fill it with their three lines
# and lane 0's control blocks, and take 1.6 kB from the heap for each of the other two lanes.
_WORDS = const(2048)


def new_words(count: int) -> Words:
    # MicroPython has no way to ask for an array by size. bytes() would need the room twice.
    return memoryview(array("I", range(count)))


class Reserve:
    def __init__(self) -> None:
        self._words = new_words(_WORDS)
        self._used = 0

    def clear(self) -> None:
        """Call this only while DMA is stopped."""
        self._used = 0

    def take(self, count: int) -> Words:
        """Uninitialised words: from the reserve while it lasts, and then from the heap."""
        if self._used + count > _WORDS:
            return new_words(count)
        self._used += count
        return self._words[self._used - count : self._used]

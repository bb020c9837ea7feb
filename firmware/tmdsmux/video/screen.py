"""All that a generator keeps between jobs."""

from micropython import const

from tmdsmux.video.link import Link
from tmdsmux.video.reserve import Reserve

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from framebuf import FrameBuffer

    from tmdsmux.video.link import Pairs
    from tmdsmux.video.reserve import Words

    Pixels = tuple[array[int], FrameBuffer]  # the memory of a Picture
    Tables = tuple[Words, list[array[int]], array[int]]  # of a Scan: tables, blank spans and rows


class Screen:
    def __init__(self, pairs: Pairs) -> None:
        self.pattern: str | None = None
        self.slate: tuple[str, Sequence[str], Sequence[int]] = ("", (), ())
        self.in_colour = True
        self.link = Link(pairs)
        self.reserve = Reserve()
        self.pixels: Pixels | None = None
        self.tables: Tables | None = None
        self.scanned_in_colour: bool | None = None

    def stop(self) -> None:
        """Free PIO0 and the DMA channels, and stop driving the pins."""
        self.pattern = None
        self.link.stop()

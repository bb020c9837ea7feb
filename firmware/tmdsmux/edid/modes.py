"""The timings that a new EDID is to list, best first.

A television may list sixty timings, and a Timing takes 160 bytes of heap. So each is kept as one
short string of bytes: a sort key from _rank(), and then either its code (see standards.py) or "D"
and its detailed timing descriptor.
"""

from struct import pack

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.edid.timing import Timing

_RANK_BYTES = const(10)


class Modes:
    """`own` is the first display's preferred timing, and `size_mm` the size of its screen."""

    def __init__(self, own: Timing | None, size_mm: tuple[int, int]) -> None:
        self._own = own.mode() if own else None
        self._size_mm = size_mm
        self._ranked: list[bytes] = []
        self._best_rank = b"\xff"
        self.best: Timing | None = None  # The new preferred timing, which must fit a descriptor.
        self.has_usable_size = False  # Some timing is at least 1280x720, or is the size of `own`.
        self.fastest_khz = 0
        self.fields_hz = self.lines_khz = (255, 0)  # The lowest rate and the highest.

    def add(self, timing: Timing) -> None:
        has_descriptor = timing.has_descriptor()
        mode = timing.mode()
        rank = self._rank(mode)
        if timing.code[:1] in ("V", "E", "S"):
            self._ranked.append(rank + timing.code.encode())
        elif has_descriptor:
            self._ranked.append(rank + b"D" + timing.descriptor(self._size_mm))
        else:
            return
        if has_descriptor and rank < self._best_rank:
            self._best_rank, self.best = rank, timing
        if (mode[0] >= 1280 and mode[1] >= 720) or (self._own and mode[:2] == self._own[:2]):
            self.has_usable_size = True
        line_hz = timing.line_hz()
        self.fields_hz = _widened(self.fields_hz, line_hz // (timing.v[0] + timing.v[1]))
        self.lines_khz = _widened(self.lines_khz, line_hz // 1000)
        self.fastest_khz = max(self.fastest_khz, timing.khz)

    def codes(self, letter: str) -> list[int]:
        """The numbers of the codes that start with `letter` (see standards.py), best first."""
        return [int(code, 16 if letter == "S" else 10) for code in self._spelled(letter)]

    def descriptors(self) -> list[bytes]:
        """The detailed timing descriptors: the best timing, and then each that has no code."""
        found = [self.best.descriptor(self._size_mm)] if self.best else []
        for descriptor in self._spelled("D"):
            if descriptor not in found:
                found.append(descriptor)
        return found

    def _spelled(self, letter: str) -> list[bytes]:
        kind = ord(letter)
        entries = sorted([entry for entry in self._ranked if entry[_RANK_BYTES] == kind])
        return [entry[_RANK_BYTES + 1 :] for entry in entries]

    def _rank(self, mode: tuple[int, int, int, int]) -> bytes:
        """A key that sorts the better mode first.

        The display's preferred mode leads. Then come 48 Hz or more, progressive scan, the most
        detail, and the rate nearest to 60 Hz.
        """
        width, height, hz, interlaced = mode
        across, down = self._own[:2] if self._own else (16, 9)
        flaws = (mode != self._own) << 2 | (hz < 48) << 1 | interlaced
        # Count only the width that fills the screen's shape: on 16:9, 1920x1200 equals 1920x1080.
        detail = min(width, height * across // down)
        off_60 = min(abs(hz - 60), 255)
        return pack(">BHIBH", flaws, 0xFFFF - detail, width * height, off_60, len(self._ranked))


def _widened(limits: tuple[int, int], value: int) -> tuple[int, int]:
    return min(limits[0], value), max(limits[1], value)

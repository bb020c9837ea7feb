"""The second stage of fitting: choosing the timings that all displays take, up to `max_khz`."""

from struct import pack, unpack_from

from micropython import const

from tmdsmux.edid.listed import in_range, preferred, timings
from tmdsmux.edid.modes import Modes
from tmdsmux.edid.timing import VGA, Timing

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence

    from tmdsmux.edid.sink import Sink

_1080P60 = Timing(148_500, (1920, 280, 88, 44), (1080, 45, 4, 5), 0x1E)
_720P60 = Timing(74_250, (1280, 370, 110, 40), (720, 30, 5, 5), 0x1E)
_TIMINGS_PER_STEP = const(2)


def choosing(sink: Sink, edids: Sequence[bytes], max_khz: int) -> Generator[None, None, Modes]:
    """Returns the chosen timings. Also sets the count of native timings in `sink.cta_flags`."""
    own = preferred(edids[0])
    modes = Modes(own, sink.size_mm)
    yield from _add_shared(modes, edids, max_khz)
    if not modes.has_usable_size:  # Try a mode that is not listed, if the range limits allow it.
        for timing in (_1080P60, _720P60):
            yield
            if timing.khz <= max_khz and all(in_range(edid, timing) for edid in edids):
                modes.add(timing)
                break
    if not modes.best:
        modes.add(VGA)
    yield
    if sink.cta_flags is not None:
        best = (modes.best or VGA).mode()
        native = sink.cta_flags & 15 and own and own.mode() == best and not best[3]
        sink.cta_flags = sink.cta_flags & 0xF0 | bool(native)
    return modes


def _add_shared(modes: Modes, edids: Sequence[bytes], max_khz: int) -> Generator[None, None, None]:
    """Add each timing of the first display that all the others list, at a clock within 1%."""
    others: list[bytes] = []  # For each other display, its timings, packed to spare the heap.

    def note(timing: Timing) -> None:
        others[-1] += _packed(timing)

    def add(timing: Timing) -> None:
        if all(_lists(other, timing) for other in others):
            modes.add(timing)

    for edid in edids[1:]:
        others.append(_packed(VGA))
        yield from _each_timing(edid, max_khz + max_khz // 100, note)
    yield from _each_timing(edids[0], max_khz, add)


def _packed(timing: Timing) -> bytes:
    """The timing's clock in four bytes, and its mode() in eight."""
    return pack("<I4H", timing.khz, *[min(figure, 0xFFFF) for figure in timing.mode()])


def _lists(packed: bytes, timing: Timing) -> bool:
    mode = _packed(timing)[4:]
    for at in range(0, len(packed), 12):
        if packed[at + 4 : at + 12] == mode:
            khz = unpack_from("<I", packed, at)[0]
            if abs(khz - timing.khz) <= khz // 100:
                return True
    return False


def _each_timing(
    edid: bytes, max_khz: int, use: Callable[[Timing], None]
) -> Generator[None, None, None]:
    for count, timing in enumerate(timings(edid)):
        if timing and timing.khz <= max_khz:
            use(timing)
        if not (timing and count % _TIMINGS_PER_STEP):
            yield

"""Fitting: making one EDID that offers what some displays all take, up to a given pixel clock.

The first display gives the result its name, serial number, colours and physical address. The stages
are features.py, choosing.py and write.py. Each is imported by a function of its own, so that a full
heap need hold only one stage at a time.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator, Sequence

    from tmdsmux.edid.modes import Modes
    from tmdsmux.edid.sink import Sink

_VGA_KHZ = const(25_175)
_TMDS_MAX_MHZ = const(600)


def fit(edids: Sequence[bytes], max_mhz: float, audio_from: bytes | None = None) -> bytes:
    """Returns 128 or 256 bytes. Raises ValueError for a bad base block, or for too slow a clock.

    `audio_from` is the EDID of a display whose audio is offered in place of what all share.
    """
    steps = fitting(edids, max_mhz, audio_from, lambda: None)
    try:
        while True:
            next(steps)
    except StopIteration as done:
        edid: bytes = done.value
        return edid


def fitting(
    edids: Sequence[bytes], max_mhz: float, audio_from: bytes | None, unload: Callable[[], None]
) -> Generator[None, None, bytes]:
    """fit(), in steps short enough for a poll. The EDID is the generator's return value.

    `unload` is called before each stage and at the end, to take finished code out of the heap.
    """
    if not edids:
        raise ValueError("there is no EDID to fit")
    max_khz = round(min(max_mhz, _TMDS_MAX_MHZ) * 1000) if max_mhz > 0 else 0
    if max_khz < _VGA_KHZ:
        raise ValueError(f"the clock must be at least 25.175 MHz, for 640x480, not {max_mhz}")
    yield from _loading(unload, "layout blocks claims timing sink merge features")
    edids = [_sound(raw) for raw in edids]
    sink = yield from _features(edids, audio_from and _sound(audio_from))
    yield from _loading(unload, "layout claims timing standards listed modes choosing")
    modes = yield from _modes(sink, edids, max_khz)
    yield from _loading(unload, "layout blocks timing sink write")
    edid = yield from _bytes(sink, modes, max_khz)
    unload()
    return edid


def _loading(unload: Callable[[], None], modules: str) -> Iterator[None]:
    """Import one module in each step, as each takes about 20 ms.

    List each module after those that it imports, or one step would load several.
    """
    unload()
    for module in modules.split():
        yield
        __import__("tmdsmux.edid." + module)


def _sound(raw: bytes) -> bytes:
    from tmdsmux.edid.blocks import trusted
    from tmdsmux.edid.layout import HEADER

    if len(raw) < 128:
        raise ValueError(f"an EDID has at least 128 bytes, not {len(raw)}")
    if raw[:8] != HEADER:
        raise ValueError("an EDID starts 00 ff ff ff ff ff ff 00")
    edid = trusted(raw)
    if not edid:
        raise ValueError("the EDID's base block has a bad checksum")
    return edid


def _features(edids: Sequence[bytes], audio_from: bytes | None) -> Generator[None, None, Sink]:
    from tmdsmux.edid.features import shared

    return shared(edids, audio_from)


def _modes(sink: Sink, edids: Sequence[bytes], max_khz: int) -> Generator[None, None, Modes]:
    from tmdsmux.edid.choosing import choosing

    return choosing(sink, edids, max_khz)


def _bytes(sink: Sink, modes: Modes, max_khz: int) -> Generator[None, None, bytes]:
    from tmdsmux.edid.write import writing

    return writing(sink, modes, max_khz)

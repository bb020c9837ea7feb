"""The EDID to offer for some displays: what they all take, within a clock.

The first display gives it its name, its colours and its physical address.
"""

from micropython import const

from tmdsmux.edid import read
from tmdsmux.edid.decode import address_offset
from tmdsmux.edid.merge import narrow
from tmdsmux.edid.sink import BASIC_AUDIO, UNDERSCAN, VIDEO_CAPABILITY
from tmdsmux.edid.standards import known
from tmdsmux.edid.write import sealed, writing

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    from tmdsmux.edid.sink import Hdmi, Sink
    from tmdsmux.edid.timing import Timing

_VGA_CODE = const("E2")
_VGA_KHZ = const(25_175)
_VGA = (640, 480, 60, 0)  # DVI and HDMI require it of every display.
_TMDS_MAX_MHZ = const(600)
_READ_PER_STEP = const(2)  # Timings read. Finding one in the tables takes up to 4 ms.
_COMPARED_PER_STEP = const(16)


def fit(edids: Sequence[bytes], max_mhz: float) -> bytes:
    """128 or 256 bytes. Raises ValueError for what is not an EDID, or for too slow a clock."""
    return finish(fitting(edids, max_mhz))


def finish(steps: Generator[None, None, bytes]) -> bytes:
    try:
        while True:
            next(steps)
    except StopIteration as done:
        edid: bytes = done.value
        return edid


def fitting(edids: Sequence[bytes], max_mhz: float) -> Generator[None, None, bytes]:
    """fit(), in steps short enough for a poll. The EDID is the generator's return value."""
    if not edids:
        raise ValueError("there is no EDID to fit")
    max_khz = round(min(max_mhz, _TMDS_MAX_MHZ) * 1000) if max_mhz > 0 else 0
    if max_khz < _VGA_KHZ:
        raise ValueError(f"the clock must be at least 25.175 MHz, for 640x480, not {max_mhz}")
    sink = read.features(edids[0])
    yield
    own = read.preferred(edids[0])
    timings = yield from _within(edids[0], max_khz)
    for raw in edids[1:]:
        other = read.features(raw)
        yield
        narrow(sink, other)
        yield
        timings = yield from _shared(timings, raw, max_khz)
    if not any(_is_enough(timing, own) for timing in timings):
        yield
        timings += _stand_in(edids, max_khz)

    sink.timings = yield from _best_first(timings, own)
    best = sink.timings[0]
    if sink.cta_flags is not None:
        native = sink.cta_flags & 15 and own and own.mode() == best.mode() and not best.mode()[3]
        sink.cta_flags = sink.cta_flags & 0xF0 | bool(native)
    _extend(sink)
    if sink.hdmi:
        _slow_down(sink.hdmi, max(timing.khz for timing in sink.timings), max_khz)
    return (yield from writing(sink))


def with_address(edid: bytes, address: int) -> bytes:
    """The EDID with this physical address, 0x1200 for 1.2.0.0. Unchanged if it is not HDMI."""
    if not 0 <= address <= 0xFFFF:
        raise ValueError(f"a physical address is 0 to 0xFFFF, not {address}")
    at = address_offset(edid)
    if not at:
        return edid
    start = at & ~127
    block = edid[start:at] + address.to_bytes(2, "big") + edid[at + 2 : start + 127]
    return edid[:start] + sealed(block) + edid[start + 128 :]


def _within(raw: bytes, max_khz: int) -> Generator[None, None, list[Timing]]:
    """The timings that are slow enough and that can be written, once each."""
    kept, seen = [], set()
    for count, timing in enumerate(read.timings(raw)):
        if not count % _READ_PER_STEP:
            yield
        spelling = timing.code or (timing.khz, timing.h, timing.v, timing.flags)
        if timing.khz <= max_khz and spelling not in seen:
            seen.add(spelling)
            if timing.code or timing.has_descriptor():
                kept.append(timing)
    return kept


def _shared(timings: list[Timing], raw: bytes, max_khz: int) -> Generator[None, None, list[Timing]]:
    """Those that this display lists too, in any form: the same mode, at a clock within 1%."""
    clocks = {_VGA: [_VGA_KHZ]}
    for count, timing in enumerate(read.timings(raw)):
        if not count % _READ_PER_STEP:
            yield
        if timing.khz <= max_khz + max_khz // 100:
            clocks.setdefault(timing.mode(), []).append(timing.khz)
    kept = []
    for count, timing in enumerate(timings):
        if not count % _COMPARED_PER_STEP:
            yield
        if any(abs(khz - timing.khz) <= khz // 100 for khz in clocks.get(timing.mode(), ())):
            kept.append(timing)
    return kept


def _is_enough(timing: Timing, own: Timing | None) -> bool:
    """Whether it has 720p's size, or the display's own."""
    width, height = timing.mode()[:2]
    return (width >= 1280 and height >= 720) or (width, height) == (own and own.mode()[:2])


def _stand_in(edids: Sequence[bytes], max_khz: int) -> list[Timing]:
    """1080p or 720p at 60 Hz, which is not listed, if every display's range limits allow it."""
    for timing in known("V16 V4"):
        if timing.khz <= max_khz and all(read.in_range(raw, timing) for raw in edids):
            timing.code = ""
            return [timing]
    return []


def _best_first(timings: list[Timing], own: Timing | None) -> Generator[None, None, list[Timing]]:
    """The display's own choice, if that is left. Then smooth motion, then detail, then 60 Hz."""
    chosen = own.mode() if own else None
    across, down = chosen[:2] if chosen else (16, 9)
    ranks = []
    for index, timing in enumerate(timings):
        if not index % _COMPARED_PER_STEP:
            yield
        width, height, hz, interlaced = mode = timing.mode()
        # Only what has the display's shape is detail: on 16:9, 1920x1200 is no better than 1080.
        detail = min(width, height * across // down)
        other = mode != chosen
        ranks.append((other, hz < 48, interlaced, -detail, width * height, abs(hz - 60), index))
    yield
    ranked = [timings[rank[-1]] for rank in sorted(ranks)]
    yield
    # The first is written as a descriptor.
    for timing in ranked:
        if timing.has_descriptor():
            ranked.remove(timing)
            return [timing] + ranked
    return known(_VGA_CODE) + ranked


def _extend(sink: Sink) -> None:
    """Give the sink a CTA-861 block if the base block cannot say it all, with what that entails."""
    kinds = [timing.code[:1] for timing in sink.timings[1:]]
    descriptors = 2 + kinds.count("") + kinds.count("X") + len(sink.names)  # One is the range.
    if sink.cta_flags is None and (descriptors > 4 or "V" in kinds or sink.audio or sink.hdmi):
        sink.cta_flags = UNDERSCAN | (BASIC_AUDIO if sink.audio else 0)
        if not any(timing.code == _VGA_CODE for timing in sink.timings):
            sink.timings += known(_VGA_CODE)
    if not sink.hdmi:
        # CTA-861 wants a choice of RGB range. Only HDMI can signal one, so this promises nothing.
        sink.abilities.setdefault(VIDEO_CAPABILITY, b"\x40")


def _slow_down(hdmi: Hdmi, fastest_khz: int, max_khz: int) -> None:
    """Lower Max_TMDS_Clock, and keep deep colour only where no mode can then pass the limit."""
    needed_mhz = -(-fastest_khz // 5000) * 5
    own_mhz = hdmi.tmds_mhz or min(max(165, needed_mhz), 340)
    if not hdmi.tmds_mhz or own_mhz * 1000 > max_khz:
        if fastest_khz * 2 > max_khz:
            hdmi.flags &= ~0x40  # 48 bits.
        if fastest_khz * 3 // 2 > max_khz:
            hdmi.flags &= 0x80  # 36 bits, without which HDMI allows no other depth.
    hdmi.tmds_mhz = min(own_mhz, max(max_khz // 5000 * 5, needed_mhz))

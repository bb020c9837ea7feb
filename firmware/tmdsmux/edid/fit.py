"""The EDID to offer for some displays: what they all take, within a clock.

The first display gives it its name, its colours and its physical address.
"""

from struct import pack, unpack_from

from micropython import const

from tmdsmux.edid import read
from tmdsmux.edid.blocks import HEADER, trusted
from tmdsmux.edid.merge import narrow, take_audio
from tmdsmux.edid.modes import Modes
from tmdsmux.edid.sink import BASIC_AUDIO, UNDERSCAN, VIDEO_CAPABILITY
from tmdsmux.edid.timing import Timing
from tmdsmux.edid.write import writing

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence

    from tmdsmux.edid.sink import Hdmi, Sink

_VGA_BIT = const(2)  # Of the established timings. DVI and HDMI require it of every display.
_VGA = Timing(25_175, (640, 160, 16, 96), (480, 45, 10, 2), 0x18, "E2")
_1080P60 = Timing(148_500, (1920, 280, 88, 44), (1080, 45, 4, 5), 0x1E)
_720P60 = Timing(74_250, (1280, 370, 110, 40), (720, 30, 5, 5), 0x1E)
_TMDS_MAX_MHZ = const(600)
_TIMINGS_PER_STEP = const(2)


def fit(edids: Sequence[bytes], max_mhz: float, audio_from: bytes | None = None) -> bytes:
    """128 or 256 bytes. Raises ValueError for a bad base block, or for too slow a clock.

    ``audio_from`` is the EDID of a display whose audio is offered in place of what all share.
    """
    steps = fitting(edids, max_mhz, audio_from)
    try:
        while True:
            next(steps)
    except StopIteration as done:
        edid: bytes = done.value
        return edid


def fitting(
    edids: Sequence[bytes], max_mhz: float, audio_from: bytes | None = None
) -> Generator[None, None, bytes]:
    """fit(), in steps short enough for a poll. The EDID is the generator's return value."""
    if not edids:
        raise ValueError("there is no EDID to fit")
    max_khz = round(min(max_mhz, _TMDS_MAX_MHZ) * 1000) if max_mhz > 0 else 0
    if max_khz < _VGA.khz:
        raise ValueError(f"the clock must be at least 25.175 MHz, for 640x480, not {max_mhz}")
    edids = [_sound(raw) for raw in edids]
    yield
    sink = read.features(edids[0])
    for edid in edids[1:]:
        yield
        narrow(sink, read.features(edid))
    if audio_from:
        yield
        take_audio(sink, read.features(_sound(audio_from)))
    yield
    own = read.preferred(edids[0])
    modes = Modes(own, sink.size_mm)
    yield from _add_shared(modes, edids, max_khz)
    if not modes.is_enough:  # Then a mode that is not listed may do, if the range limits allow it.
        for timing in (_1080P60, _720P60):
            yield
            if timing.khz <= max_khz and all(read.in_range(edid, timing) for edid in edids):
                modes.add(timing)
                break
    if not modes.best:
        modes.add(_VGA)
    yield
    if sink.cta_flags is not None:
        best = (modes.best or _VGA).mode()
        native = sink.cta_flags & 15 and own and own.mode() == best and not best[3]
        sink.cta_flags = sink.cta_flags & 0xF0 | bool(native)
    _extend(sink, modes)
    if sink.hdmi:
        _slow_down(sink.hdmi, modes.fastest_khz, max_khz)
    yield
    return (yield from writing(sink, modes))


def _sound(raw: bytes) -> bytes:
    if len(raw) < 128:
        raise ValueError(f"an EDID has at least 128 bytes, not {len(raw)}")
    if raw[:8] != HEADER:
        raise ValueError("an EDID starts 00 ff ff ff ff ff ff 00")
    edid = trusted(raw)
    if not edid:
        raise ValueError("the EDID's base block has a bad checksum")
    return edid


def _add_shared(modes: Modes, edids: Sequence[bytes], max_khz: int) -> Generator[None, None, None]:
    """Those of the first display's timings that the others list too, at a clock within 1%."""
    others: list[bytes] = []  # The timings of each, packed to spare the heap.

    def note(timing: Timing) -> None:
        others[-1] += _packed(timing)

    def add(timing: Timing) -> None:
        if all(_lists(other, timing) for other in others):
            modes.add(timing)

    for edid in edids[1:]:
        others.append(_packed(_VGA))
        yield from _each_timing(edid, max_khz + max_khz // 100, note)
    yield from _each_timing(edids[0], max_khz, add)


def _packed(timing: Timing) -> bytes:
    """Its clock in four bytes, and its mode in eight."""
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
    for count, timing in enumerate(read.timings(edid)):
        if timing and timing.khz <= max_khz:
            use(timing)
        if not (timing and count % _TIMINGS_PER_STEP):
            yield


def _extend(sink: Sink, modes: Modes) -> None:
    """Give the sink a CTA-861 block if the base block cannot say it all, with what that entails."""
    if sink.cta_flags is None:
        crowded = len(modes.descriptors()) + len(sink.names) > 3  # The fourth is the range limits.
        if crowded or modes.codes("V") or sink.audio or sink.hdmi:
            sink.cta_flags = UNDERSCAN | (BASIC_AUDIO if sink.audio else 0)
            if _VGA_BIT not in modes.codes("E"):
                modes.add(_VGA)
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

"""The RP2040's own access to a display's DDC, through the A port of a TPD12S016.

The bus is bit-banged, for two reasons. On the reference boards, both outputs' pins belong to one
I2C block. And E-DDC changes address across a repeated START, whereas the RP2040's I2C block must be
disabled to change address.
"""

from time import sleep_us, ticks_diff, ticks_us

from machine import Pin, SoftI2C
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router
    from tmdsmux.records import Prefs

    T = TypeVar("T")

_EDID = const(0x50)
_SEGMENT = const(0x30)  # E-DDC's segment pointer selects a pair of blocks. A STOP clears it.
_IDLE_US = const(1000)  # a hundred bit times


def is_idle(sda: int, scl: int) -> bool:
    """Whether both lines stay high, so that no source is in the middle of a transfer."""
    return _stays_at(1, sda, scl)


def is_in_use(sda: int, scl: int) -> bool:
    """Whether the bus is neither idle nor held low."""
    return not (_stays_at(1, sda, scl) or _stays_at(0, sda, scl))


def _stays_at(level: int, sda: int, scl: int) -> bool:
    data, clock = Pin(sda, Pin.IN, Pin.PULL_UP), Pin(scl, Pin.IN, Pin.PULL_UP)
    start = ticks_us()
    while ticks_diff(ticks_us(), start) < _IDLE_US:
        if clock.value() != level or data.value() != level:
            return False
        sleep_us(3)
    return True


def answers(sda: int, scl: int) -> bool:
    """Whether the display gives the first byte of an EDID. This takes half a millisecond."""
    return read(sda, scl, 1, lambda raw: not raw) == b"\0"


def read(sda: int, scl: int, chunk: int, wants_more: Callable[[bytes], bool]) -> bytes:
    """Read the EDID `chunk` bytes at a time, for as long as wants_more(the bytes so far)."""
    raw = b""
    try:
        bus = SoftI2C(scl=Pin(scl), sda=Pin(sda), freq=100_000, timeout=2000)
        while wants_more(raw):
            segment, offset = divmod(len(raw), 256)
            if segment:
                bus.writeto(_SEGMENT, bytes((segment,)), False)
            if not bus.writeto(_EDID, bytes((offset,)), False):
                break
            raw += bus.readfrom(_EDID, chunk)
    except OSError:
        pass  # the decoder reports what is missing
    finally:
        Pin(scl, Pin.IN, Pin.PULL_UP)
        Pin(sda, Pin.IN, Pin.PULL_UP)
    return raw


def with_source_cut_off(
    router: Router, prefs: Prefs, output: Output, use: Callable[[int, int], T]
) -> T | None:
    """Take the source off the display's DDC, and return use(sda, scl).

    Returns None if the DDC is not idle. Raises OSError if a chip has a fault.
    """
    fabric = router.fabric
    sda, scl = output.ddc_pins
    selected = output.control.selected
    number = selected.number if selected else 1 if output.routes else None
    router.require(output, number)
    router.check()  # a chip that has browned out has put some source back on the DDC
    if router.stale:
        router.drive(prefs)
    router.review()  # so that the next poll puts the source back, if Ctrl-C cuts this short
    try:
        fabric.apply_over(output.connected)
        if not is_idle(sda, scl):
            return None
        fabric.apply_over(output.connected + output.isolate)
        router.require(output, number)
        fabric.require_patched(output.isolate)
        return use(sda, scl)
    finally:
        fabric.apply_over(())

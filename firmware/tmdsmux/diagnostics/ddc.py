"""The RP2040's own way in to a display's DDC, through the A port of a TPD12S016.

It is bit-banged. The reference pins of both outputs belong to one I2C block, and that block must
be disabled to change address, which E-DDC needs between two repeated STARTs.
"""

from time import sleep_us, ticks_diff, ticks_us

from machine import Pin, SoftI2C
from micropython import const

from tmdsmux.diagnostics.edid import block_count

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_EDID = const(0x50)
_SEGMENT = const(0x30)  # E-DDC: which pair of blocks; a STOP puts it back to 0
_CHUNK = const(32)  # about 4 ms
_MAX_BLOCKS = const(8)
_IDLE_US = const(1000)  # a hundred bit times


def is_idle(sda: int, scl: int) -> bool:
    """Whether both lines stay high, so that no source is in the middle of a transfer."""
    data, clock = Pin(sda, Pin.IN, Pin.PULL_UP), Pin(scl, Pin.IN, Pin.PULL_UP)
    start = ticks_us()
    while ticks_diff(ticks_us(), start) < _IDLE_US:
        if not (clock.value() and data.value()):
            return False
        sleep_us(3)
    return True


def read_edid(sda: int, scl: int, give_way: Callable[[], bool]) -> bytes | None:
    """As much of the EDID as the display gives, or None once give_way() says so."""
    raw = b""
    try:
        bus = SoftI2C(scl=Pin(scl), sda=Pin(sda), freq=100_000, timeout=2000)
        while len(raw) < 128 or len(raw) < 128 * min(block_count(raw), _MAX_BLOCKS):
            if give_way():
                return None
            segment, offset = divmod(len(raw), 256)
            if segment:
                bus.writeto(_SEGMENT, bytes((segment,)), False)
            if not bus.writeto(_EDID, bytes((offset,)), False):
                break
            raw += bus.readfrom(_EDID, _CHUNK)
    except OSError:
        pass  # the decoder reports what is missing
    finally:
        Pin(scl, Pin.IN, Pin.PULL_UP)
        Pin(sda, Pin.IN, Pin.PULL_UP)
    return raw

"""Whether the watchdog has fired. RP2040 datasheet, section 4.7."""

from machine import mem32
from micropython import const

_REASON = 0x4005_8008
_SCRATCH0 = 0x4005_800C
_SCRATCH4 = 0x4005_801C
_TIMER = const(1)
_ARMED = 0x6AB7_3121  # the Pico SDK leaves this in SCRATCH4 while the watchdog is a watchdog


def has_fired(soft_reset: bool) -> bool:
    """Whether the last hard reset was a time-out. Ask before the watchdog is started.

    machine.reset_cause() cannot say: machine.reset() and the boot ROM use the watchdog too. The
    answer is kept in SCRATCH0, because mpremote soft-resets before anyone can read the log.
    """
    if not soft_reset:
        mem32[_SCRATCH0] = int(bool(mem32[_REASON] & _TIMER and mem32[_SCRATCH4] == _ARMED))
    return bool(mem32[_SCRATCH0] == 1)

"""`time` for the unix port, on the bench's clock. Timers run while it sleeps."""

import wire
from machine import timers
from wire import call

_MASK = (1 << 30) - 1
_HALF = 1 << 29


def ticks_us():
    return call(wire.NOW) & _MASK


def ticks_ms():
    return call(wire.NOW) // 1000 & _MASK


def ticks_add(ticks, delta):
    return ticks + delta & _MASK


def ticks_diff(later, earlier):
    return (later - earlier + _HALF & _MASK) - _HALF


def sleep_us(us):
    call(wire.ADVANCE, call(wire.NOW) + us)


def sleep_ms(ms):
    end = call(wire.NOW) + 1000 * ms
    timer = timers[-1] if timers else None
    while timer and timer.callback and timer.due_us <= end:
        call(wire.ADVANCE, timer.due_us)
        timer.due_us += timer.period_us
        timer.callback(timer)
    call(wire.ADVANCE, end)

"""Time that leaves out the polls which could find nothing."""

_IDLE_STRIDE_US = 5_000_000  # the long timers are late by up to this much
_BUSY_STRIDE_US = 60_000


class FastClock:
    """The firmware meets what it would if a user's program held its polls off now and then.

    It is polled at its own rate just after anything has changed, and at every alarm of the
    equipment. In between, the gap grows to a quarter of the time that nothing has happened.
    """

    def __init__(self, bench):
        self.busy_s = 0  # how long the firmware has wanted full polls
        self._bench = bench
        self._changes, self._changed_us = 0, 0

    @property
    def s(self):
        return self._bench.clock.now_us / 1e6

    def wait(self, ms):
        bench = self._bench
        clock, pico, circuit = bench.clock, bench.pico, bench.circuit
        end_us = clock.now_us + round(1000 * ms)
        has_changed = True
        while (now_us := clock.now_us) < end_us:
            if self._changes != (changes := circuit.changes + circuit.bus.writes):
                self._changes, self._changed_us = changes, now_us
                has_changed = True  # perhaps during the last poll, and too late for it
            busy = pico.globals["sw"]._core.poller._active
            gap_us = (now_us - self._changed_us) // 4
            gap_us = (
                min(gap_us, _BUSY_STRIDE_US)
                if busy
                else min(max(4 * gap_us, 500_000), _IDLE_STRIDE_US)
            )
            due_us = now_us if has_changed else min(now_us + gap_us, clock.next_alarm_us() + 1)
            for timer, own_us in pico.timers.items():
                pico.timers[timer] = max(own_us, min(due_us, end_us))
            pico.run_ms((max(min(*pico.timers.values(), end_us), now_us + 1) - now_us) / 1000)
            self.busy_s += busy * (clock.now_us - now_us) / 1e6
            has_changed = False
        bench.check()

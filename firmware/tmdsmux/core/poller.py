"""When things run: the timer, the watchdog, and keeping polls out of commands.

A timer callback can run between any two lines of a command, so a command runs inside
exclusively(), which holds the polls off. Ctrl-C can land in a command or in a poll, and whatever it
leaves undone is still due at the next poll.
"""

from time import ticks_add, ticks_diff, ticks_ms

from machine import WDT, Timer, freq, mem32
from micropython import const, heap_lock, heap_unlock, schedule

from tmdsmux.latch import Latch, require_main_thread
from tmdsmux.memory import (
    command,
    has_code_to_let_go,
    hold_collections,
    job,
    resume_collections,
    tidy,
)
from tmdsmux.timing import uptime

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol, TypeVar

    T = TypeVar("T")

    class Task(Protocol):
        def busy(self) -> bool:
            """Whether poll() has anything to do. It changes nothing, and allocates nothing."""

        def poll(self) -> None: ...

    class Work(Protocol):
        """The Controller."""

        def step(self) -> None:
            """Run the stages, from debounce to apply."""

        def finish(self, slow: bool) -> None:
            """End a poll. `slow` is true twice a second."""

        def busy(self) -> bool:
            """Whether the next tick must be a full poll too."""

        def is_debouncing(self) -> bool: ...

        def cut_short(self, error: Exception | None) -> None:
            """A poll or a command was not finished. An `error` is to be reported as a fault."""


_READ_BACK_MS = const(500)  # so a full poll comes at least this often
_GIVE_WAY_MS = const(100)  # a read-back waits this much longer while a level is being debounced
# Ticks queue up during a long poll, and would starve the REPL and main.py. So a full poll is
# followed by a rest of half its length, within these limits. A moving cable gets the least rest.
_LEAST_REST_MS = const(2)
_MOST_REST_MS = const(50)
_MOST_HELD_POLLS = const(100)  # a level that never settles must not hold collections off for ever
_WATCHDOG_MS = const(8000)  # the RP2040 allows at most 8,388

# RP2040 datasheet 2.15.7. This register selects the UARTs' clock, which is 48 MHz after a start.
# lightsleep() leaves the UARTs on the system clock, and freq() does not show that change.
_CLK_PERI_CTRL = const(0x4000_8048)

# A timer that is garbage-collected stops. This keeps the poll alive whatever becomes of `sw`.
_running: list[object] = []


class Poller:
    """Most ticks only sample. A full poll follows if a level has moved or anything is busy.

    Twice a second a tick also reads the chips' registers back. A full poll always follows that, so
    a timer that may be half a second late needs no waker.

    `wakers` are asked at every tick, with the heap locked, whether they want a full poll.
    `tasks` are served in full polls, while they are busy.
    `on_clock` are called when the system clock or the peripheral clock has changed.
    """

    def __init__(
        self, work: Work, sample: Callable[[], bool], read_back: Callable[[], None], hz: int
    ) -> None:
        self.wakers: list[Callable[[], object]] = []
        self.tasks: list[Task] = []
        self.on_clock: list[Callable[[], object]] = []
        self.interruptions = 0  # the Ctrl-Cs that polls and interrupt handlers have swallowed
        self._work = work
        self._sample = sample
        self._read_back = read_back
        self._hz = hz
        self._clk_peri = mem32[_CLK_PERI_CTRL]
        self._commanding = Latch()
        self._serving = Latch()
        self._active = True  # the next tick is to be a full poll
        self._missed = False  # a command held a poll off
        self._sampled = False  # the tick has taken this poll's sample already
        self._slow = False  # the chips have been read back since the last poll
        self._untidy = False  # there has been work since the last garbage collection
        self._read_back_at = ticks_ms()
        self._polled = ticks_add(ticks_ms(), -_LEAST_REST_MS)
        self._rest_ms = _LEAST_REST_MS
        self._moved = False  # the last sample found a level that has not yet settled
        self._moving_polls = 0  # the polls that have found such a level, since all were settled
        self._timer = Timer(-1)
        self._feed: Callable[[], None] = self._start_watchdog

    def start(self, period_ms: int) -> None:
        """Start polling, or change the period."""
        if self not in _running:
            _running.append(self)
        self._timer.init(period=period_ms, callback=self._tick)
        self._missed = True  # the timer has started its period again

    def hurry(self) -> None:
        """Make the next tick a full poll."""
        self._active = True

    def note_interruption(self) -> None:
        self.interruptions += 1

    def follow_clock(self) -> None:
        """Call `on_clock` if a program has changed a clock, by machine.freq() or lightsleep()."""
        hz, clk_peri = freq(), mem32[_CLK_PERI_CTRL]
        if hz != self._hz or clk_peri != self._clk_peri:
            for callback in self.on_clock:
                callback()
            self._hz, self._clk_peri = hz, clk_peri

    def in_background(self) -> bool:
        """Whether the caller is a task or a callback, inside a poll. The second core is refused."""
        require_main_thread()
        return self._serving.runner is not None and self._serving.held()

    def job_for(self, name: str) -> job:
        """The block in which a command imports its code. Inside a poll, it cannot wait for room."""
        return job() if self.in_background() else command(name)

    def exclusively(self, work: Callable[[], T]) -> T:
        """Return work(), with the polls held off meanwhile."""
        require_main_thread()
        if self._commanding.runner and self._commanding.held():
            raise RuntimeError("another command is running: try again")
        try:
            if freq() != self._hz:
                self._commanding.run(self.follow_clock)
            return self._commanding.run(work)
        except BaseException:
            self._work.cut_short(None)
            raise
        finally:
            self._active = self._untidy = True
            if self._missed:  # or a loop of commands could keep every poll out
                self._missed = False
                try:
                    schedule(self.poll, None)
                except RuntimeError:
                    pass  # the scheduler's queue is full, so a poll is on its way

    def poll(self, _: None = None) -> None:
        """A full poll. The argument is for micropython.schedule()."""
        try:
            if self._commanding.runner and self._commanding.held():
                self._missed = True
                return
            self._active = True
            if freq() != self._hz:  # I2C must be set up again before any chip is asked
                self.follow_clock()
            if not self._sampled:
                self._moved = self._sample()
                self._read_back_if_due(self._moved)
            self._sampled = False
            rest_ms = _LEAST_REST_MS if self._moved else self._rest_ms
            if not 0 <= ticks_diff(ticks_ms(), self._polled) < rest_ms:
                self._poll()
            self._feed()
        except KeyboardInterrupt:
            self.note_interruption()
            self._work.cut_short(None)
        except MemoryError:  # someone's program has filled the heap: there is no room even to log
            self._work.cut_short(None)
        except Exception as error:
            if "recursion" in str(error):  # the poll interrupted a deep call, and ran out of stack
                self._work.cut_short(None)
                return
            # The watchdog goes unfed: if this lasts, a reset is the best that can happen.
            self._work.cut_short(error)

    def _poll(self) -> None:
        began = ticks_ms()
        slow, self._slow = self._slow, False
        if slow:
            uptime.update()
        if self._moved:
            self._moving_polls += 1
            hold_collections()
        self._work.step()
        self.follow_clock()  # after step(), to switch sooner: only tasks use the peripheral clock
        served = False
        for task in self.tasks:
            if task.busy():
                served = True
                self._serving.run(task.poll)
                self.follow_clock()  # a user's callback may have changed a clock
                # A cable may have moved meanwhile, and the next task must see what this one did.
                self._sample()
                self._work.step()
        self._work.finish(slow)
        self._active = served or self._work.busy()
        if self._active:
            self._untidy = True
        if self._moving_polls:
            if self._moving_polls > _MOST_HELD_POLLS or not self._work.is_debouncing():
                resume_collections(self._moving_polls > 1)  # a button's edge lasts just one poll
                self._moving_polls = 0
        elif slow and (has_code_to_let_go() or (self._untidy and not self._active)):
            self._untidy = not tidy(for_loading=False)
        self._polled = ticks_ms()
        half_ms = ticks_diff(self._polled, began) // 2
        self._rest_ms = min(max(half_ms, _LEAST_REST_MS), _MOST_REST_MS)

    def _tick(self, _timer: Timer) -> None:
        """The timer's callback. Nearly always there is nothing to do, and finding that out is all.

        MicroPython takes a call's frame from the heap unless it is tiny, by a search that can
        last 0.7 ms once the heap is fragmented. With the heap locked it uses the stack. One more
        local here, and this frame would not be tiny.
        """
        heap_lock()
        try:
            if self._sample_finds_nothing():
                heap_unlock()
                return
        except KeyboardInterrupt:
            self.note_interruption()
        except Exception:
            pass  # a chip did not answer, and there is no heap to say so
        heap_unlock()
        self.poll()

    def _sample_finds_nothing(self) -> bool:
        if (self._commanding.runner and self._commanding.held()) or freq() != self._hz:
            return False
        # A full poll's sample is taken here too: the locked heap makes it up to twice as fast.
        moved = self._sample()
        if moved or self._active or ticks_diff(ticks_ms(), self._read_back_at) >= _READ_BACK_MS:
            self._read_back_if_due(moved)
            self._moved, self._sampled = moved, True
            return False
        for wants_a_poll in self.wakers:  # noqa: SIM110 (all() would allocate)
            if wants_a_poll():
                return False
        return True

    def _read_back_if_due(self, moved: bool) -> None:
        if ticks_diff(ticks_ms(), self._read_back_at) >= _READ_BACK_MS + moved * _GIVE_WAY_MS:
            self._read_back_at, self._slow = ticks_ms(), True
            self._read_back()

    def _start_watchdog(self) -> None:
        # The first poll that works calls this. Firmware that cannot poll must not reset for ever.
        self._feed = WDT(timeout=_WATCHDOG_MS).feed

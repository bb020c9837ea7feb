"""Runs the user's program in a thread that takes turns with the bench, until the next reset.

Only one of the two runs at any moment. The turn passes at a set simulated time, so a run is
repeatable. The turn passes only in the program's own code, so the bench never finds one of the
firmware's commands half done.
"""

import threading
from collections.abc import Callable

from muxctl.sim.shims.hardware import STATEMENT_US
from muxctl.sim.shims.pico import Pico, Stopped


class Foreground:
    def __init__(self, pico: Pico, work: Callable[[], None]) -> None:
        self.running = True
        self.ctrl_c = False  # raised at the program's next statement, or in its sleep
        self._pico = pico
        self._work = work
        self._thread = threading.Thread(target=self._live, name="main.py", daemon=True)
        self._turn = threading.Condition()
        self._has_turn = False  # the program runs, and the bench waits
        self._stopped = False
        self._end_us = 0.0  # when the program's turn ends
        self._stride_ms = 0.0
        self._for_the_bench: BaseException | None = None  # to be raised in the bench's thread

    def run_until(self, end_us: float, stride_ms: float) -> None:
        """Give the program a turn, which ends early if the program does."""
        self._end_us, self._stride_ms = end_us, stride_ms
        if self._thread.ident is None:
            self._thread.start()
        try:
            self._pass_turn(to_program=True)
        finally:  # a Ctrl-C at the prompt must not leave both running
            self._end_us = 0
            with self._turn:
                self._turn.wait_for(lambda: not self._has_turn)
        if not self.running:
            self._thread.join()
        error, self._for_the_bench = self._for_the_bench, None
        if error:
            raise error

    def stop(self) -> None:
        """End the program at a reset. Every statement now raises, so no handler can act."""
        self._stopped = True
        if self._thread.ident is None:
            self.running = False
        elif self.running and not self._has_turn:
            self.run_until(0, 0)

    def step(self) -> None:
        """Called before each of the program's statements."""
        self.wait(STATEMENT_US)

    def wait(self, us: float, done: Callable[[], object] = bool) -> None:
        """Let `us` pass for the program, or less if `done()` comes true. Callbacks still run."""
        pico, clock = self._pico, self._pico.clock
        until_us = clock.now_us + us
        self._end_if_stopped()
        if pico.in_callback or threading.current_thread() is not self._thread:
            pico.run_ms(us / 1000)
            return
        while clock.now_us < until_us and not done():
            if self.ctrl_c:
                self.ctrl_c = False
                raise KeyboardInterrupt
            if clock.now_us >= self._end_us:
                self._pass_turn(to_program=False)
            else:
                self._run_to_event(min(until_us, self._end_us))
            self._end_if_stopped()

    def _run_to_event(self, limit_us: float) -> None:
        try:
            self._pico.run_to_event(limit_us, self._stride_ms)
        except BaseException as error:  # such as a power cut, which the program must not catch
            self._for_the_bench, self._end_us = error, 0

    def _end_if_stopped(self) -> None:
        if self._stopped:
            raise Stopped

    def _pass_turn(self, to_program: bool) -> None:
        with self._turn:
            self._has_turn = to_program
            self._turn.notify()
            self._turn.wait_for(lambda: self._has_turn != to_program)

    def _live(self) -> None:
        with self._turn:
            self._turn.wait_for(lambda: self._has_turn)
        try:
            self._work()
        except Stopped:
            pass
        except BaseException as error:
            self._for_the_bench = error
        with self._turn:
            self.running = self._has_turn = False
            self._turn.notify()

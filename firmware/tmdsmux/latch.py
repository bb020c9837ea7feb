"""A mark that some work is under way, which no interruption can leave standing.

A flag that a `finally` clears can be left set, by a Ctrl-C inside the `finally`. So the work runs
in a generator, because the interpreter itself knows whether a generator is running.

A latch keeps out the callbacks that interrupt the main thread. It cannot keep out the second core,
which runs at the same time and with no GIL. So commands refuse to run there.
"""

from _thread import get_ident

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any, TypeVar

    T = TypeVar("T")

_MAIN_THREAD = get_ident()  # start-up imports this module, and timer callbacks run in its thread


def require_main_thread() -> None:
    if get_ident() != _MAIN_THREAD:
        raise RuntimeError("sw works only in the main thread: use micropython.schedule()")


class Latch:
    """While `runner` is None the latch is surely not held, so a hot path can test that first."""

    def __init__(self) -> None:
        self.runner: Generator[Any, Any, None] | None = None

    def run(self, work: Callable[[], T]) -> T:
        """Return work(), with the latch held meanwhile."""
        runner = self._hold(work)
        next(runner)
        try:
            result: T = runner.send(runner)
        finally:
            self.runner = None
        return result

    def held(self) -> bool:
        """Whether this call comes from inside run(), or from a callback that interrupted it."""
        try:
            for _ in self.runner or ():  # a runner that has done its work has nothing left to do
                pass
        except ValueError:  # "generator already executing"
            return True
        return False

    def _hold(self, work: Callable[[], Any]) -> Generator[Any, Any, None]:
        # `runner` is set only once the generator is running. If it were set while the generator was
        # paused here, held() would resume the generator and so start the work.
        self.runner = yield
        yield work()

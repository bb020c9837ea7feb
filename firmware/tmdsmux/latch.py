"""A mark that some work is under way, which no interruption can leave standing.

A flag cleared in a `finally` is not that: a Ctrl-C can be raised inside the `finally`. So the work
runs in a generator, because the interpreter itself knows whether a generator is running.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any, TypeVar

    T = TypeVar("T")


class Latch:
    def __init__(self) -> None:
        self.runner: Generator[Any, Any, None] | None = None  # while None, it is surely not held

    def run(self, work: Callable[[], T]) -> T:
        runner = self._hold(work)
        next(runner)
        result: T = runner.send(runner)
        self.runner = None
        return result

    def held(self) -> bool:
        """Whether this call comes from inside run(), or from a callback that interrupted it."""
        try:
            for _ in self.runner or ():
                pass
        except ValueError:  # "generator already executing"
            return True
        self.runner = None
        return False

    def _hold(self, work: Callable[[], Any]) -> Generator[Any, Any, None]:
        self.runner = yield
        yield work()

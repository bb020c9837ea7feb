"""MicroPython's `asyncio` (its extmod/asyncio), built on CPython's.

One event loop lasts from reset to reset, so a task can be made before run() and can outlive run().
"""

import asyncio
import operator
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import ExitStack, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

from muxctl.sim.clock import Clock
from muxctl.sim.shims.pico import Stopped
from muxctl.sim.shims.program import streams
from muxctl.sim.shims.program.foreground import Foreground
from muxctl.sim.shims.program.loop import Loop

Report = Callable[[BaseException], None]

_Timeout: type[Exception] = type("TimeoutError", (Exception,), {})  # CPython's is an OSError


def whole(ms: int) -> int:
    """MicroPython refuses a float where it counts milliseconds."""
    if isinstance(ms, float):
        raise TypeError("can't convert float to int")
    return max(0, operator.index(ms))


class _Flag:
    """`ThreadSafeFlag`."""

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self._set = self._awaited = False

    def set(self) -> None:
        self._set = True

    def clear(self) -> None:
        self._set = False

    async def wait(self) -> None:
        if not self._set:
            assert not self._awaited, "only one task can wait for a ThreadSafeFlag"
            self._awaited = True
            try:
                await self._loop.until(lambda: self._set)
            finally:
                self._awaited = False
        self._set = False


class _Tasks:
    def __init__(self, clock: Clock, foreground: Foreground, report: Report) -> None:
        self.loop = Loop(clock, foreground)
        self.loop.set_exception_handler(lambda *_: None)  # _ended() reports errors, and sooner
        self._clock = clock
        self._report = report
        self._alive: dict[asyncio.Task[Any], None] = {}  # CPython's loop holds tasks only weakly

    def create_task(self, coroutine: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        if not asyncio.iscoroutine(coroutine):
            raise TypeError("coroutine expected")
        task = self.loop.create_task(coroutine)
        self._alive[task] = None
        task.add_done_callback(lambda _: self.loop.call_soon(self._ended, task))
        return task

    def run(self, awaitable: Awaitable[Any]) -> Any:
        task = asyncio.ensure_future(awaitable, loop=self.loop)
        try:
            return self.loop.run_until_complete(task)
        except asyncio.CancelledError:
            raise RuntimeError("the main task was cancelled") from None

    def sleep_ms(self, ms: int) -> Awaitable[None]:
        """As in MicroPython, the sleep ends on a tick of the millisecond counter."""
        us = 1000 * whole(ms) - self._clock.now_us % 1000
        return asyncio.sleep(max(0, us) / 1e6)

    def close(self) -> None:
        """End all tasks at a reset. Every statement raises by now, so no `finally` block acts."""
        for task in asyncio.all_tasks(self.loop):
            with suppress(ValueError):  # raised for the running task, which caused the reset
                task.get_coro().close()
        self.loop.close()

    def _ended(self, task: asyncio.Task[Any]) -> None:
        del self._alive[task]
        unseen = task._log_traceback  # the task failed, and no other task has awaited it
        if unseen and not isinstance(error := task.exception(), Stopped | None):
            print("Task exception wasn't retrieved")
            self._report(error)


async def _wait_for(awaitable: Awaitable[Any], timeout: float | None) -> Any:
    try:
        async with asyncio.timeout(timeout) as limit:
            return await awaitable
    except TimeoutError:
        if limit.expired():
            raise _Timeout from None
        raise


def module(
    clock: Clock, foreground: Foreground, report: Report, until_reset: ExitStack
) -> SimpleNamespace:
    tasks = _Tasks(clock, foreground, report)
    until_reset.callback(tasks.close)
    loop = SimpleNamespace(
        create_task=tasks.create_task,
        run_until_complete=tasks.run,
        run_forever=tasks.loop.run_forever,
        stop=tasks.loop.stop,
        close=lambda: None,
    )
    stream = partial(streams.Stream, tasks.loop)
    return SimpleNamespace(
        CancelledError=asyncio.CancelledError,
        Event=asyncio.Event,
        Lock=asyncio.Lock,
        StreamReader=stream,
        StreamWriter=stream,
        ThreadSafeFlag=partial(_Flag, tasks.loop),
        TimeoutError=_Timeout,
        create_task=tasks.create_task,
        current_task=asyncio.current_task,
        gather=_gather,
        get_event_loop=lambda: loop,
        new_event_loop=lambda: loop,
        run=tasks.run,
        sleep=lambda s: tasks.sleep_ms(int(1000 * s)),
        sleep_ms=tasks.sleep_ms,
        start_server=partial(streams.start_server, tasks.loop, tasks.create_task, until_reset),
        wait_for=_wait_for,
        wait_for_ms=lambda awaitable, ms: _wait_for(awaitable, whole(ms) / 1000),
    )


async def _gather(*awaitables: Awaitable[Any], return_exceptions: bool = False) -> list[Any]:
    """A coroutine, so that it can be given to run()."""
    return await asyncio.gather(*awaitables, return_exceptions=return_exceptions)

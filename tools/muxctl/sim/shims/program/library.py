"""What main.py can import: all that the firmware can, and what users' programs commonly add."""

import importlib
import random
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from types import SimpleNamespace
from typing import Any, NoReturn

from muxctl.sim.shims.pico import Pico
from muxctl.sim.shims.program import network, source, tasks
from muxctl.sim.shims.program.foreground import Foreground

_AS_IN_CPYTHON = ("cmath", "collections", "hashlib", "heapq", "io")
_NOT_SIMULATED = ("_thread", "bluetooth", "neopixel", "requests", "select", "socket", "ssl")
_OLD_NAMES = ("uasyncio", "ubinascii", "ujson", "uos", "ure", "ustruct", "utime")
_POWER_ON_S = 1_609_459_200  # the RP2040's own clock starts in 2021


def builtins_for(
    pico: Pico,
    foreground: Foreground,
    made: dict[str, object],
    report: tasks.Report,
    until_reset: ExitStack,
) -> dict[str, Any]:
    """One boot's. Each of the modules here is put in `made` when it is first imported."""
    loader = pico.loader
    makers: dict[str, Callable[[], object]] = {
        "asyncio": lambda: tasks.module(pico.clock, foreground, report, until_reset),
        "machine": lambda: _with(
            pico.machine, soft_reset=_exit, idle=lambda: foreground.wait(1000)
        ),
        "network": lambda: network.module(pico.clock, pico.start_radio),
        "random": lambda: random.Random(0),
        "sys": lambda: _sys(loader.load("sys")),
        "time": lambda: _time(pico, foreground),
    }

    def import_(name: str, *more: Any) -> Any:
        name = name[1:] if name in _OLD_NAMES else name
        if name in makers:
            return made.get(name) or made.setdefault(name, makers[name]())
        if name in _NOT_SIMULATED:
            raise ImportError(f"{name} is not simulated")
        if name in _AS_IN_CPYTHON:
            return importlib.import_module(name)
        return loader.import_(name, *more)

    ours = {"__import__": import_, "print": print, "input": _input, source.STEP: foreground.step}
    stock = pico.globals["__builtins__"].items()
    shared = {name: value for name, value in stock if not _is_a_kind_of_os_error(value)}
    return {**shared, "const": loader.load("micropython").const, **ours}


def _is_a_kind_of_os_error(value: object) -> bool:
    """Such as TimeoutError and FileNotFoundError, which MicroPython lacks."""
    return isinstance(value, type) and OSError in value.__mro__[1:]


def _with(module: object, **more: object) -> SimpleNamespace:
    return SimpleNamespace(**vars(module) | more)


def _time(pico: Pico, foreground: Foreground) -> SimpleNamespace:
    def sleep_ms(ms: int) -> None:
        foreground.wait(1000 * tasks.whole(ms))

    def now_s() -> int:
        return _POWER_ON_S + pico.clock.now_us // 1_000_000

    def gmtime(s: int | None = None) -> tuple[int, ...]:
        return time.gmtime(now_s() if s is None else s)[:8]

    return _with(
        pico.loader.load("time"),
        sleep=lambda s: sleep_ms(int(1000 * s)),
        sleep_ms=sleep_ms,
        time=now_s,
        gmtime=gmtime,
        localtime=gmtime,
    )


def _sys(firmwares: object) -> SimpleNamespace:
    return _with(
        firmwares,
        exit=_exit,
        implementation=SimpleNamespace(name="micropython"),
        platform="rp2",
        print_exception=lambda error, file=None: print(source.traceback_of(error), file=file),
        stdout=sys.stdout,
        stderr=sys.stdout,
    )


def _exit(status: object = None) -> NoReturn:
    raise SystemExit(status)


def _input(prompt: str = "") -> NoReturn:
    raise NotImplementedError("input() is not simulated")

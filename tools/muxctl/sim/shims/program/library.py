"""MicroPython's modules for a user's program: the firmware's shims, and other common modules."""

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
from muxctl.sim.shims.program.importer import FROZEN_FOLDER, Importer

_AS_IN_CPYTHON = ("cmath", "collections", "hashlib", "heapq", "io")
_NOT_SIMULATED = ("_thread", "bluetooth", "neopixel", "requests", "select", "socket", "ssl")
_OLD_NAMES = (
    "uasyncio",
    "ubinascii",
    "uerrno",
    "ujson",
    "uos",
    "urandom",
    "ure",
    "ustruct",
    "utime",
)
_POWER_ON_S = 1_609_459_200  # the RP2040's own clock starts in 2021


class Library:
    """The built-in names and modules that a program sees, from one reset to the next.

    `imported` has each module that is made here, once the program has imported it.
    """

    def __init__(
        self, pico: Pico, foreground: Foreground, report: tasks.Report, until_reset: ExitStack
    ) -> None:
        self._loader = pico.loader
        program_sys = _sys(pico.loader.load("sys"))
        self.imported: dict[str, object] = {}
        self._makers: dict[str, Callable[[], object]] = {
            "asyncio": lambda: tasks.module(pico.clock, foreground, report, until_reset),
            "machine": lambda: _with(
                pico.machine, soft_reset=_exit, idle=lambda: foreground.wait(1000)
            ),
            "network": lambda: network.module(pico.clock, pico.start_radio),
            "random": lambda: random.Random(0),
            "sys": lambda: program_sys,
            "time": lambda: _time(pico, foreground),
        }
        stock = pico.globals["__builtins__"].items()
        self.builtins = {name: value for name, value in stock if not _is_a_kind_of_os_error(value)}
        self.importer = Importer(pico.flash, program_sys, self.builtins, self._import_stock)
        self.builtins |= {
            "__import__": self.importer.import_,
            "const": pico.loader.load("micropython").const,
            "input": _input,
            "print": print,
            source.STEP: foreground.step,
        }

    def _import_stock(self, name: str, *more: Any) -> Any:
        name = name.removeprefix("u") if name in _OLD_NAMES else name
        if name in self._makers:
            if name not in self.imported:
                self.imported[name] = self._makers[name]()
            return self.imported[name]
        if name in _NOT_SIMULATED:
            raise ImportError(f"{name} is not simulated")
        if name in _AS_IN_CPYTHON:
            return importlib.import_module(name)
        return self._loader.import_(name, *more)


def _is_a_kind_of_os_error(value: object) -> bool:
    """Such as TimeoutError and FileNotFoundError, which MicroPython lacks."""
    return isinstance(value, type) and OSError in value.__mro__[1:]


def _with(module: object, **more: object) -> SimpleNamespace:
    """A copy of a module, with names added or replaced."""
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


def _sys(firmware_sys: object) -> SimpleNamespace:
    return _with(
        firmware_sys,
        path=["", FROZEN_FOLDER, "/lib"],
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

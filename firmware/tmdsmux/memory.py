"""The one place that knows about the heap.

MicroPython keeps all bytecode in the heap. So only what the polls need is resident, and the modules
in the folders below are loaded for one job and let go afterwards:

    with job():
        from tmdsmux.diagnostics import doctor

To let a module go is only to take it out of sys.modules. Its code lasts for as long as anything
refers to it, so a job can go on over many polls. Such a module must hold no state.

Fitting an EDID is the one large job that does so. In a heap too full for both, it and the user's
commands take turns.
"""

import gc
import sys
from time import sleep_ms

from micropython import const

from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Protocol, TypeVar

    T = TypeVar("T")

    class Flash(Protocol):
        busy: bool


JOB_FOLDERS = (
    "tmdsmux.commands",
    "tmdsmux.core.displays.jobs",
    "tmdsmux.diagnostics",
    "tmdsmux.edid",
    "tmdsmux.fronts.blackbird",
    "tmdsmux.fronts.cec.jobs",
    "tmdsmux.settings",
    "tmdsmux.startup",
    "tmdsmux.stores.jobs",
    "tmdsmux.video.jobs",
)

# Unless garbage is collected as it comes, what outlives it is strewn over the whole heap, and
# leaves no gap for a file's buffer. So while code is loading it may fill only a share of what is
# free, and otherwise all but enough for any job.
_GARBAGE_SHARE = const(5)
_LEAST_GARBAGE = const(4000)
_CLEAN_BYTES = const(40_000)
_COMMAND_BYTES = const(24_000)  # the most that one needs
_TURN_MS = const(20_000)  # after which neither waits for the other

flash: "Flash | None" = None  # start-up sets this to the flash guard
_resident = 0  # how many modules there are between jobs
_in_command = False
_large_job = Countdown()


class job:
    """Raises RuntimeError unless can_load(), and says plainly if the heap runs short."""

    def __enter__(self) -> None:
        if not can_load():
            raise RuntimeError("a program is using the files: try again")
        _end_jobs()  # this may be a poll that has interrupted another job's import

    def __exit__(self, kind: object, _error: object, _traceback: object) -> None:
        _end_jobs()
        _empty_folders()
        if kind is MemoryError:
            raise MemoryError("too little memory is free for this: free some, and try again")


class command(job):
    """A job that the user has asked for, outside a poll."""

    def __enter__(self) -> None:
        global _in_command
        if tidy() and _large_job.running and gc.mem_free() < _COMMAND_BYTES:
            while _large_job.running and not _large_job.expired():
                sleep_ms(10)
        super().__enter__()
        _in_command = True

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        global _in_command
        _in_command = False
        super().__exit__(kind, error, traceback)


def as_large_job(steps: Generator[None, None, T]) -> Generator[None, None, T]:
    """Run these steps of a poll's task, once no command is running."""
    patience = Countdown()
    patience.start(_TURN_MS)
    while _in_command and not patience.expired():
        yield
    _large_job.start(_TURN_MS)
    try:
        tidy()
        return (yield from steps)
    finally:
        _large_job.stop()


def can_load() -> bool:
    """False in a poll that has interrupted the file system."""
    return not (flash and flash.busy)


def let_go(*prefixes: str) -> None:
    """For a front that has been turned off: the modules whose names start so."""
    for name in list(sys.modules):
        if any(name.startswith(prefix) for prefix in prefixes):
            _forget(name)


def tidy(for_loading: bool = True) -> bool:
    """Collect the garbage, if that can be done now, and set how much may gather until next time.

    Between switches, as much as may be: a collection in the middle of one would delay it.
    """
    if gc.isenabled():  # or else the file system is in use
        gc.collect()
        free = gc.mem_free()
        spare = 0 if for_loading else free - _CLEAN_BYTES
        gc.threshold(max(free // _GARBAGE_SHARE, _LEAST_GARBAGE, spare))
    return gc.isenabled()


def _end_jobs() -> None:
    global _resident
    if len(sys.modules) != _resident:
        for name in list(sys.modules):
            if name.rpartition(".")[0] in JOB_FOLDERS:
                _forget(name)
        _resident = len(sys.modules)


def _empty_folders() -> None:
    """An import that a poll's job has interrupted leaves its module in its package alone."""
    for name in JOB_FOLDERS:
        folder = sys.modules.get(name)
        for key in list(folder.__dict__) if folder else ():
            if type(getattr(folder, key, None)) is type(folder):
                _forget(f"{name}.{key}")


def _forget(name: str) -> None:
    folder, _, module = name.rpartition(".")
    try:
        delattr(sys.modules[folder], module)
    except (AttributeError, KeyError):
        pass  # a poll has got there first, or it was never wholly imported
    sys.modules.pop(name, None)

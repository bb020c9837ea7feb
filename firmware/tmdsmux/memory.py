"""The one module that manages the heap: which code stays loaded, and when garbage is collected.

MicroPython keeps all bytecode in the heap, and the whole firmware does not fit. How a module was
first imported decides how long it stays:

    import ...                   resident for good: start-up loads what the polls need this way
    with self._code: import ...  resident until that Resident is released, as when CEC is turned off
    with job(): import ...       kept for the next job, until the heap runs low or no job has run
                                 for 20 s

To let a module go is only to take it out of sys.modules. Its code lasts while anything refers to
it, so work can go on over many polls. A module that a job imports must therefore hold no state.
"""

import gc
import sys
from time import sleep_ms

from micropython import const

from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, Protocol, TypeVar

    T = TypeVar("T")

    class Flash(Protocol):
        busy: bool


_KEEP_MS = const(20_000)
_LOOK_MS = const(5000)  # between looks at the heap while code is kept. A look takes 30 ms.
_COMMAND_BYTES = const(24_000)  # the most heap that a command needs, with its code
_LOW_BYTES = const(18_000)  # code is not kept with less than this free
_TURN_MS = const(20_000)  # the longest that a command and as_large_job() wait for each other

# If garbage piles up while code is loading, the code is strewn over the whole heap and leaves no
# gap for a file's buffer. So during a command, garbage may fill only a fifth of the free heap.
# Between commands it may fill all but what a command needs, so that collections are rare.
_GARBAGE_SHARE = const(5)
_LEAST_GARBAGE = const(4000)
_AMPLE_BYTES = const(60_000)  # an `_allowance` this large lasts for several cable changes

flash: "Flash | None" = None  # start-up sets this to the flash guard

_on_demand: set[str] = set()  # the modules that jobs have imported, whether or not still loaded
_held: set[str] = set()  # the modules of every Resident
_keeping = Countdown()  # runs while the jobs' code is kept. Each job starts it again.
_next_look = Countdown()
_commands_kept: set[str] = set()  # the commands that have run since code was last let go
_open_job: "job | None" = None  # the innermost job that has begun and not ended
_allowance = _LEAST_GARBAGE  # how much may be allocated between two collections
_free = 0  # after the last collection
_in_command = False
_large_job = Countdown()


class job:
    """A block that may import code on demand. Entering it raises RuntimeError unless can_load()."""

    def __enter__(self) -> None:
        global _open_job
        if not can_load():
            raise RuntimeError("a program is using the files: try again")
        self._hidden = _hide_half_imported(_open_job._imported()) if _open_job else {}
        self._before = list(sys.modules)
        self._outer, _open_job = _open_job, self

    def __exit__(self, kind: object, _error: object, _traceback: object) -> None:
        global _open_job
        _open_job = self._outer
        imported = [name for name in self._imported() if name not in self._hidden]
        for name in self._hidden:
            _forget(name)  # this job's own copy, if it made one
            sys.modules[name] = self._hidden[name]
        self._before, self._outer = [], None  # a Resident outlives its block
        _keeping.start(_KEEP_MS)
        _on_demand.update(imported)
        if kind is MemoryError:
            let_go()
            raise MemoryError("too little memory is free for this: free some, and try again")
        if imported and not _large_job.counting() and gc.mem_free() < _LOW_BYTES:
            tidy(for_loading=False)

    def _imported(self) -> list[str]:
        """The firmware's modules that are new since the block began. Packages hold no code."""
        try:
            if list(sys.modules) == self._before:
                return []
        except MemoryError:
            pass  # the slower way below needs no long stretch of heap, and a miss would be for good
        new = [n for n in sys.modules if n not in self._before and n.startswith("tmdsmux.")]
        return [name for name in new if not hasattr(sys.modules.get(name), "__path__")]


class command(job):
    """A job that the user has asked for, outside a poll. `name` tells one command from another.

    Making room takes 30 ms, so it is done only for a command whose code may not be loaded.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __enter__(self) -> None:
        global _in_command
        is_new = self._name not in _commands_kept
        if is_new and tidy() and _large_job.counting() and gc.mem_free() < _COMMAND_BYTES:
            while _large_job.counting():
                sleep_ms(10)
            tidy()
        _commands_kept.add(self._name)
        super().__enter__()
        _in_command = True

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        global _in_command
        _in_command = False
        super().__exit__(kind, error, traceback)


class Resident(job):
    """Code that can be turned off, as CEC can. What its blocks import stays until release()."""

    def __init__(self) -> None:
        self._names: set[str] = set()

    def __enter__(self) -> None:
        let_go()  # so that a module which a job has loaded too counts as imported here
        _on_demand.clear()
        tidy()
        super().__enter__()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._names.update([name for name in self._imported() if name not in _on_demand])
        _held.update(self._names)
        super().__exit__(kind, error, traceback)

    def release(self) -> None:
        _on_demand.update(self._names)
        _held.difference_update(self._names)
        self._names.clear()
        let_go()


def as_large_job(steps: Generator[None, None, T]) -> Generator[None, None, T]:
    """Run a task's steps that need as much heap as a command does, such as making an EDID.

    They wait for any command to end. While they run, the code that they load is not let go, and in
    a heap too full for both, a command waits for them.
    """
    patience = Countdown()
    patience.start(_TURN_MS)
    while _in_command and patience.counting():
        yield
    tidy()
    _large_job.start(_TURN_MS)
    try:
        return (yield from steps)
    finally:
        _large_job.stop()


def command_needs_the_heap() -> bool:
    """Whether a task that can wait should do so, and drop the code that it holds."""
    return _in_command and _free < 2 * _COMMAND_BYTES


def can_load() -> bool:
    """Whether a file may be opened. It may not in a poll that has interrupted the file system."""
    return not (flash and flash.busy)


def has_code_to_let_go() -> bool:
    """Whether the jobs' code may be due to go, so that tidy() should look. Allocates nothing."""
    return _keeping.running and not (_keeping.counting() and _next_look.counting())


def tidy(for_loading: bool = True) -> bool:
    """Collect the garbage, and let the jobs' code go if it has lain unused or the heap is low.

    `for_loading` says that code is about to be loaded, which needs more room.
    Returns False, having done nothing, if the flash guard is holding collections off.
    """
    global _allowance, _free
    if not gc.isenabled():
        return False
    if _keeping.expired():
        let_go()
    gc.collect()
    _next_look.start(_LOOK_MS)
    free = _free = gc.mem_free()
    is_low = free < (_COMMAND_BYTES if for_loading else _LOW_BYTES)
    if is_low and _keeping.running and not _large_job.counting():
        let_go()
        return tidy(for_loading)
    spare = 0 if for_loading else free - _COMMAND_BYTES
    _allowance = max(free // _GARBAGE_SHARE, _LEAST_GARBAGE, spare)
    gc.threshold(_allowance)
    return True


def hold_collections() -> None:
    """A collection takes up to 30 ms. So during a debounce, collect only if the heap fills up."""
    gc.threshold(-1)


def resume_collections(after_a_plug: bool) -> None:
    """End the hold. In a tight heap, collect after a plug, so that the next plug is not delayed."""
    if not (after_a_plug and _allowance < _AMPLE_BYTES and tidy(for_loading=False)):
        gc.threshold(_allowance)


def let_go() -> None:
    """Let go of all the code that jobs have loaded."""
    _keeping.stop()
    _commands_kept.clear()
    for name in _on_demand - _held:
        _forget(name)


def let_go_of_package(package: str) -> None:
    """For start-up, which was imported before there could be a job."""
    _on_demand.update([name for name in sys.modules if name.startswith(package)])
    let_go()


def _hide_half_imported(names: list[str]) -> dict[str, Any]:
    """Take the unfinished modules out of sys.modules, and return them for putting back.

    A poll that has interrupted an import must not be handed an unfinished module. A module enters
    sys.modules before its code runs, and becomes an attribute of its package after.
    """
    hidden = {}
    for name in names:
        package, _, module = name.rpartition(".")
        if not hasattr(sys.modules.get(package), module):
            unfinished = sys.modules.pop(name, None)
            if unfinished:  # or else a poll has just let the module go
                hidden[name] = unfinished
    return hidden


def _forget(name: str) -> None:
    package, _, module = name.rpartition(".")
    try:
        delattr(sys.modules[package], module)
    except (AttributeError, KeyError):
        pass  # it has been let go already
    sys.modules.pop(name, None)

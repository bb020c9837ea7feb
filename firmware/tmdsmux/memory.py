"""The one place that knows about the heap.

MicroPython keeps all bytecode in the heap. So only what the polls need is resident, and the modules
in the folders below are loaded for one job and let go afterwards:

    with job():
        from tmdsmux.diagnostics import doctor

To let a module go is only to take it out of sys.modules. Its code lasts for as long as anything
refers to it, so a job can go on over many polls. Such a module must hold no state.
"""

import gc
import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Protocol

    class Flash(Protocol):
        busy: bool


JOB_FOLDERS = (
    "tmdsmux.commands",
    "tmdsmux.diagnostics",
    "tmdsmux.edid",
    "tmdsmux.fronts.blackbird",
    "tmdsmux.fronts.cec.jobs",
    "tmdsmux.settings",
    "tmdsmux.startup",
    "tmdsmux.stores.jobs",
    "tmdsmux.video.jobs",
)

# Unless garbage is collected as it comes, what a job leaves behind is strewn over the whole heap.
_COLLECT_BYTES = const(16_000)

flash: "Flash | None" = None  # start-up sets this to the flash guard
_resident = 0  # how many modules there are between jobs


class job:
    """Raises RuntimeError unless can_load(), and says plainly if the heap runs short."""

    def __enter__(self) -> None:
        if not can_load():
            raise RuntimeError("a program is using the files: try again")
        _end_jobs()  # this may be a poll that has interrupted another job's import
        self._threshold = gc.threshold()
        gc.threshold(_COLLECT_BYTES)

    def __exit__(self, kind: object, _error: object, _traceback: object) -> None:
        gc.threshold(self._threshold)
        _end_jobs()
        if kind is MemoryError:
            raise MemoryError("too little memory is free for this: free some, and try again")


def can_load() -> bool:
    """False in a poll that has interrupted the file system."""
    return not (flash and flash.busy)


def let_go(*prefixes: str) -> None:
    """For a front that has been turned off: the modules whose names start so."""
    for name in list(sys.modules):
        if any(name.startswith(prefix) for prefix in prefixes):
            _forget(name)


def tidy() -> bool:
    """Collect the garbage of a spell of work, if that can be done now.

    Left to MicroPython, it would happen in the middle of some later switch.
    """
    if gc.isenabled():  # or else the file system is in use
        gc.collect()
    return gc.isenabled()


def _end_jobs() -> None:
    global _resident
    if len(sys.modules) != _resident:
        for name in list(sys.modules):
            if name.rpartition(".")[0] in JOB_FOLDERS:
                _forget(name)
        _resident = len(sys.modules)


def _forget(name: str) -> None:
    folder, _, module = name.rpartition(".")
    if hasattr(sys.modules.get(folder), module):
        delattr(sys.modules[folder], module)
    sys.modules.pop(name, None)

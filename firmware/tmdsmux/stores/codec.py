"""The EDID codec's place in the heap, which it has only while it is at work.

It takes 25 kB, and is needed for a second when a display or a mode changes. On a board with CEC on
there is room for the codec or for the commands that load on use, such as the doctor, but not for
both. So they take turns. Nothing else in the firmware ever unloads a module.
"""

import gc
import sys

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

NO_MEMORY = "there is no memory left to make a new EDID, until the next reset"

_NEEDED_BYTES = const(33_000)  # its code, and room to work in
_AMPLE_BYTES = const(50_000)  # enough even if it is in scraps
_ON_USE = ("diagnostics.", "fronts.cec.enquiry", "fronts.report", "settings.checks")
# Each comes after those that it imports.
_MODULES = ("sink", "timing", "standards", "audio", "read", "write", "merge", "fit", "builtin")
_RESIDENT = ("tmdsmux.edid.decode", "tmdsmux.edid.names")


class Codec:
    """Between loading() and release(), tmdsmux.edid.builtin and .fit can be imported at no cost."""

    def __init__(self) -> None:
        self.in_heap = False  # or some of it may be
        self._whole = False

    def loading(self) -> Generator[None, None, None]:
        """It takes 0.4 s, so it yields before each module if there is room for a command too."""
        if self._whole:
            return
        ample = _free() >= _AMPLE_BYTES
        if not ample:
            for name in _ON_USE:
                _unload("tmdsmux." + name)
            if _free() < _NEEDED_BYTES:
                raise MemoryError(NO_MEMORY)
        self.in_heap = True
        for name in _MODULES:
            if ample:
                yield
            gc.threshold(16_000)  # or the code would be strewn among the garbage of loading it
            try:
                __import__("tmdsmux.edid." + name)
            finally:
                gc.threshold(-1)
        self._whole = True

    def release(self) -> None:
        self._whole = False
        if self.in_heap:
            _unload("tmdsmux.edid.")
        self.in_heap = False


def _free() -> int:
    gc.collect()
    return gc.mem_free()


def _unload(prefix: str) -> None:
    """The next import loads such a module again. One that is running is not disturbed."""
    for name in list(sys.modules):
        if name.startswith(prefix) and name not in _RESIDENT:
            package, _, module = name.rpartition(".")
            if hasattr(sys.modules[package], module):
                delattr(sys.modules[package], module)
            del sys.modules[name]

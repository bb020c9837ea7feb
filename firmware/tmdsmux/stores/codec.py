"""The EDID codec's place in the heap, which it has only while it is at work.

It takes 25 kB, and is needed for a second when a display or a mode changes. Kept beside CEC, it
would leave too little for sw.doctor() to load. Nothing else in the firmware is ever unloaded.
"""

import gc
import sys

from micropython import const

from tmdsmux import edid

NO_MEMORY = "there is no memory left to make a new EDID, until the next reset"

_BYTES = const(33_000)  # its code, and room to work in
_ALWAYS_NEEDED = ("decode", "names")


class Codec:
    """Between load() and release(), tmdsmux.edid.builtin and .fit can be imported at no cost."""

    def __init__(self) -> None:
        self.in_heap = False  # or some of it may be
        self._whole = False

    def load(self) -> None:
        if self._whole:
            return
        gc.collect()
        if gc.mem_free() < _BYTES:
            raise MemoryError(NO_MEMORY)
        self.in_heap = True
        gc.threshold(16_000)  # or the code would be strewn among the garbage of loading it
        try:
            __import__("tmdsmux.edid.builtin")  # and with it all the rest
        finally:
            gc.threshold(-1)
        self._whole = True

    def release(self) -> None:
        self._whole = False
        for name in list(sys.modules):
            package, _, module = name.rpartition(".")
            if package == edid.__name__ and module not in _ALWAYS_NEEDED:
                if hasattr(edid, module):
                    delattr(edid, module)
                del sys.modules[name]
        self.in_heap = False

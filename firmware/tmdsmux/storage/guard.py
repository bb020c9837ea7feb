"""A block device that knows when the file system is in the middle of something.

The rp2 port runs scheduled callbacks from inside its flash reads and writes, and littlefs is not
re-entrant. Two things could re-enter it from there: a save by a poll, and a collection, which
closes any file that a program forgot. So the flash is mounted again through this class, which
holds collections off and lets a save see that it must wait.

The methods are native code. That takes nothing from the heap, and is never interrupted by Ctrl-C,
so their `finally` always runs to its end. The build leaves this file as source: compiled native
code would tie the whole firmware to one version of MicroPython's ABI.
"""

import gc
from time import ticks_ms

import micropython
import rp2
import vfs


class GuardedFlash:
    def __init__(self) -> None:
        self.busy = False
        self._flash = rp2.Flash()
        # ticks_ms() at the start of an erase that is under way, or None. An erase holds off every
        # interrupt, so the buttons' handler uses this to tell how late it may be.
        self.erasing_since: object = None

    def mount(self) -> None:
        try:
            # progsize is as in the port's _boot.py. Longer reads mean fewer calls of this class.
            volume = vfs.VfsLfs2(self, readsize=256, progsize=256)  # type: ignore[abstract, arg-type]
        except OSError:
            return  # a custom build, with FAT
        vfs.umount("/")
        vfs.mount(volume, "/")

    @micropython.native
    def ioctl(self, operation: int, argument: int) -> object:
        """This runs no scheduled callbacks, so it needs no guard."""
        try:
            if operation == 6:  # MP_BLOCKDEV_IOCTL_BLOCK_ERASE
                self.erasing_since = ticks_ms()
            return self._flash.ioctl(operation, argument)
        finally:
            self.erasing_since = None

    @micropython.native
    def readblocks(self, block: int, data: bytearray, offset: int) -> None:
        self._guarded(False, block, data, offset)

    @micropython.native
    def writeblocks(self, block: int, data: bytearray, offset: int) -> None:
        self._guarded(True, block, data, offset)

    @micropython.native
    def _guarded(self, write: bool, block: int, data: bytearray, offset: int) -> None:
        was_busy, collecting = self.busy, gc.isenabled()
        try:
            self.busy = True
            gc.disable()
            if write:
                self._flash.writeblocks(block, data, offset)
            else:
                self._flash.readblocks(block, data, offset)
        finally:
            self.busy = was_busy
            if collecting:
                gc.enable()

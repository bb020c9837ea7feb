"""Knowing when the file system is in the middle of something.

The rp2 port runs scheduled callbacks from inside its flash reads and writes, and littlefs is not
re-entrant: a save from a poll, during someone else's write, can lose either file. So the flash is
mounted again through this, and a save that finds it busy waits.
"""

import rp2
import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Guard:
    def __init__(self) -> None:
        self.busy = 0  # a count, for a poll may read a module in while it is not zero
        self._flash: Any = rp2.Flash()

    def mount(self) -> None:
        try:
            # As the port's _boot.py has it.
            volume = vfs.VfsLfs2(self, progsize=256)  # type: ignore[abstract, arg-type]
        except OSError:
            return  # a custom build, with FAT
        vfs.umount("/")
        vfs.mount(volume, "/")

    def readblocks(self, block: int, data: bytearray, offset: int) -> Any:
        return self._call(self._flash.readblocks, block, data, offset)

    def writeblocks(self, block: int, data: bytearray, offset: int) -> Any:
        return self._call(self._flash.writeblocks, block, data, offset)

    def ioctl(self, operation: int, argument: int) -> Any:
        return self._call(self._flash.ioctl, operation, argument)

    def _call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        self.busy += 1
        try:
            return method(*arguments)
        finally:
            self.busy -= 1

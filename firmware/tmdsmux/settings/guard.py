"""A block device that knows when the file system is in the middle of something.

The rp2 port runs scheduled callbacks from inside its flash reads and writes, and littlefs is not
re-entrant: a save from a poll, during someone else's write, can lose either file. So the flash is
mounted again through this module, and a save that finds it busy waits.

Nothing here may allocate. The collector closes files that were left open, so it both calls these
with the heap locked and must not be started by them. With a `self`, a `finally` or a named
exception, a frame would pass the 11 words that MicroPython keeps on the stack.
"""

import sys

import rp2
import vfs

busy = 0  # a count, for a poll may read a module in while it is not zero
_flash = rp2.Flash()


def mount() -> None:
    try:
        # As the port's _boot.py has it.
        volume = vfs.VfsLfs2(sys.modules[__name__], progsize=256)  # type: ignore[abstract, arg-type]
    except OSError:
        return  # a custom build, with FAT
    vfs.umount("/")
    vfs.mount(volume, "/")


def readblocks(block: int, data: bytearray, offset: int) -> None:
    global busy
    busy += 1
    try:
        _flash.readblocks(block, data, offset)
    except:  # Ctrl-C
        busy -= 1
        raise
    busy -= 1


def writeblocks(block: int, data: bytearray, offset: int) -> None:
    global busy
    busy += 1
    try:
        _flash.writeblocks(block, data, offset)
    except:  # Ctrl-C
        busy -= 1
        raise
    busy -= 1


def ioctl(operation: int, argument: int) -> int | None:
    return _flash.ioctl(operation, argument)  # this runs no callbacks

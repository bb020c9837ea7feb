"""Runs each line of standard input, which is code as a JSON string, on the Pico's littlefs."""

import json
import sys
import time  # noqa: F401  (ours, found before the path changes)

import vfs
import wire


class Flash:
    """A block device in a file, so that it takes no heap."""

    def __init__(self, path):
        self._file = open(path, "r+b")  # noqa: SIM115

    def readblocks(self, block, buffer, offset=0):
        self._file.seek(4096 * block + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        self._file.seek(4096 * block + offset)
        self._file.write(buffer)

    def ioctl(self, operation, _):
        return 352 if operation == 4 else 4096 if operation == 5 else 0  # block count and size


volume = vfs.VfsLfs2(Flash(sys.argv[3]), progsize=256)
vfs.umount("/")
vfs.mount(volume, "/")
sys.path[:] = [""]
scope = {}


def serve():
    while True:
        line = sys.stdin.readline()
        if not line:
            return
        try:
            exec(json.loads(line), scope)
            wire.call(wire.DONE, 0)
        except Exception as error:
            sys.print_exception(error)
            wire.call(wire.DONE, 1)


serve()

"""Runs each line of standard input, which is code as a JSON string, on the Pico's littlefs."""

import json
import sys
import time  # noqa: F401  (ours, found before the path changes)

import rp2
import vfs
import wire

volume = vfs.VfsLfs2(rp2.Flash(), progsize=256)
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

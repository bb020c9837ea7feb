"""Putting the firmware on a Pico.

The running firmware goes on switching, and feeding the watchdog, while the new one is copied in
beside it. A few renames then swap the two. The stored settings are not touched.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from muxctl.build import PACKAGE
from muxctl.errors import UserError
from muxctl.remote import Remote

_OLDEST = (1, 24)
_STAGE = f"/{PACKAGE}.new"
_DOWNLOAD = "install it from micropython.org/download/RPI_PICO"

_IDENTIFY = """\
import sys, json
if '__simulated__' in globals():
    raise ValueError('that port is muxctl sim, which has the firmware already; deploy to a Pico')
i = sys.implementation
print(json.dumps([i.version[:3], getattr(i, '_machine', sys.platform), getattr(i, '_mpy', 0)]))
"""

_HELPERS = """\
import os
def there(path):
    try:
        return os.stat(path)[0]
    except OSError:
        return 0
def wipe(path):
    if there(path) & 0x4000:
        for name in os.listdir(path):
            wipe(path + '/' + name)
        os.rmdir(path)
    elif there(path):
        os.remove(path)
"""

# A boot.py that is not ours is kept, under the first name that is free.
_SWAP = f"""\
if there('/boot.py'):
    with open('/boot.py', 'rb') as file:
        ours = b'Starts {PACKAGE}' in file.read(64)
    if not ours:
        n = 1
        while there('/boot.py.kept%d' % n):
            n += 1
        os.rename('/boot.py', '/boot.py.kept%d' % n)
        print('The boot.py that was there is kept as boot.py.kept%d.' % n)
if there('/{PACKAGE}'):
    os.rename('/{PACKAGE}', '{_STAGE}/old')
os.rename('{_STAGE}/{PACKAGE}', '/{PACKAGE}')
os.rename('{_STAGE}/boot.py', '/boot.py')
"""


def deploy(remote: Remote, files: Mapping[str, bytes]) -> dict[str, Any]:
    """Copy, restart, and return the state that the new firmware reports."""
    check_micropython(*json.loads(remote.run(_IDENTIFY)))
    remote.soft_reset()  # for a clean heap, and to stop any main.py
    folders = {str(folder) for name in files for folder in PurePosixPath(_STAGE, name).parents}
    remote.run(f"{_HELPERS}wipe({_STAGE!r})\nfor name in {sorted(folders - {'/'})}: os.mkdir(name)")
    for name, content in files.items():
        path = f"{_STAGE}/{name}"
        remote.transport.fs_writefile(path, content, chunk_size=2048)
        if remote.transport.fs_hashfile(path, "sha256") != hashlib.sha256(content).digest():
            raise UserError(f"{name} was damaged on its way to the board; deploy again")
    has_main = remote.transport.fs_exists("/main.py")
    kept = remote.run(_SWAP)
    remote.soft_reset()  # at once, for the old firmware would now import the new one's modules
    print(kept, end="")
    remote.run(f"{_HELPERS}wipe({_STAGE!r})\ndel there, wipe")
    remote.run("__import__('time').sleep_ms(200)")  # for the inputs and displays to be debounced
    state: dict[str, Any] = remote.call("state")
    if state["board"] is None:
        raise UserError(state["faults"][0])
    if has_main:  # it runs only after a reset from the ordinary REPL
        remote.transport.exit_raw_repl()
        remote.transport.serial.write(b"\x04")
    return state


def check_micropython(version: list[int], machine: str, mpy: int) -> None:
    stated = ".".join(map(str, version))
    if tuple(version) < _OLDEST:
        raise UserError(f"the board has MicroPython {stated} and needs 1.24 or later; {_DOWNLOAD}")
    if "RP2040" not in machine:
        raise UserError(f"the board is {machine}, and tmdsmux needs an RP2040; attach a Pico")
    if mpy & 0xFF != 6:
        raise UserError(f"MicroPython {stated} cannot load .mpy version 6 files; use 1.24 to 1.28")

"""Putting the firmware on a Pico.

The running firmware goes on switching, and feeding the watchdog, while the new one is copied in
beside it. A few renames then swap the two. The stored settings are not touched.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from muxctl.build import PACKAGE, TABLE
from muxctl.errors import UserError
from muxctl.remote import Remote

_OLDEST = (1, 24)
_STAGE = f"/{PACKAGE}.new"
_DOWNLOAD = "install it from micropython.org/download/RPI_PICO"

# It leaves no name behind in the board's globals. The simulator gives null.
_IDENTIFY = """\
print('\\n' + __import__('json').dumps(None if '__simulated__' in globals() else (
    lambda s, i: [i.version[:3], getattr(i, '_machine', s.platform), getattr(i, '_mpy', 0)]
)(__import__('sys'), __import__('sys').implementation)))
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

# A boot.py that is not ours is kept, and so is a main.py that is replaced.
_SWAP = f"""\
def keep(name):
    n = 1
    while there('/%s.kept%d' % (name, n)):
        n += 1
    os.rename('/' + name, '/%s.kept%d' % (name, n))
    print('The %s that was there is kept as %s.kept%d.' % (name, name, n))
if there('/boot.py'):
    with open('/boot.py', 'rb') as file:
        ours = b'Starts {PACKAGE}' in file.read(64)
    if not ours:
        keep('boot.py')
if there('{_STAGE}/main.py'):
    if there('/main.py'):
        keep('main.py')
    os.rename('{_STAGE}/main.py', '/main.py')
if there('/{PACKAGE}'):
    os.rename('/{PACKAGE}', '{_STAGE}/old')
os.rename('{_STAGE}/{PACKAGE}', '/{PACKAGE}')
os.rename('{_STAGE}/boot.py', '/boot.py')
"""


def deploy(remote: Remote, files: Mapping[str, bytes], named: bool = True) -> dict[str, Any]:
    """Copy, restart, and return the state that the new firmware reports.

    Unless the user `named` the board, it does not take the place of another.
    """
    check_pico(remote, "which has the firmware already; deploy to a Pico")
    if not named:
        _check_same_board(remote, json.loads(files[TABLE])["name"])
    remote.soft_reset()  # for a clean heap, and to stop any main.py
    folders = {str(folder) for name in files for folder in PurePosixPath(_STAGE, name).parents}
    remote.run(f"{_HELPERS}wipe({_STAGE!r})\nfor name in {sorted(folders - {'/'})}: os.mkdir(name)")
    for name, content in files.items():
        path, digest = f"{_STAGE}/{name}", hashlib.sha256(content).digest()
        if name == "main.py" and _digest(remote, "/main.py") == digest:
            continue  # it needs no second copy
        remote.transport.fs_writefile(path, content, chunk_size=2048)
        if _digest(remote, path) != digest:
            raise UserError(f"{name} was damaged on its way to the board; deploy again")
    has_main = "main.py" in files or remote.transport.fs_exists("/main.py")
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


def _digest(remote: Remote, path: str) -> bytes | None:
    transport = remote.transport
    return transport.fs_hashfile(path, "sha256") if transport.fs_exists(path) else None


def _check_same_board(remote: Remote, name: str) -> None:
    if not remote.transport.fs_exists(f"/{TABLE}"):
        return
    try:
        held = json.loads(remote.transport.fs_readfile(f"/{TABLE}", chunk_size=1024))["name"]
    except (ValueError, KeyError, TypeError):
        held = None
    if held != name:
        holds = f'the board "{held}"' if held else "a board whose name cannot be read"
        raise UserError(
            f'the Pico holds {holds}, and the default, "{name}", may drive other pins; '
            "nothing was changed. Name the board: muxctl deploy BOARD (make: BOARD=)"
        )


def check_pico(remote: Remote, if_simulated: str) -> None:
    """Refuse anything but an RP2040 with a MicroPython that will do."""
    found = json.loads(remote.run(_IDENTIFY).splitlines()[-1])  # a callback may have printed too
    if found is None:
        raise UserError(f"that port is muxctl sim, {if_simulated}")
    version, machine, mpy = found
    stated = ".".join(map(str, version))
    if tuple(version) < _OLDEST:
        raise UserError(f"the board has MicroPython {stated} and needs 1.24 or later; {_DOWNLOAD}")
    if "RP2040" not in machine:
        raise UserError(f"the board is {machine}, and tmdsmux needs an RP2040; attach a Pico")
    if mpy & 0xFF != 6:
        raise UserError(f"MicroPython {stated} cannot load .mpy version 6 files; use 1.24 to 1.28")

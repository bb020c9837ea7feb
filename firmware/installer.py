"""The part of `muxctl deploy` that runs on the Pico. It is sent over USB, and is not deployed.

It only handles files: muxctl/deploy/ decides what to do with them. Paths are absolute.
"""

import hashlib
import os
from binascii import a2b_base64, b2a_base64, hexlify

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import BinaryIO

_IS_FOLDER = const(0x4000)  # in a file's mode
_CHUNK_BYTES = const(768)

_file: "BinaryIO"  # the file that is being received


def answer(value: object) -> None:
    """The marker sets this line apart from whatever a user's callback prints."""
    print("\x1e" + repr(value))


def free_bytes() -> None:
    sizes = os.statvfs("/")
    answer(sizes[0] * sizes[3])


def describe(path: str, deep: bool = False, hashed: bool = True) -> None:
    """Answer (path, size, SHA-256) for a file, (path, None, "") for a folder, or nothing."""
    if _is_folder(path):
        answer((path, None, ""))
        for name in os.listdir(path) if deep else ():
            describe(path + "/" + name, deep, hashed)
    elif _exists(path):
        answer((path, os.stat(path)[6], _sha256(path) if hashed else ""))


def send(path: str, most_bytes: int) -> None:
    """Answer the start of a file, in pieces of base64."""
    with open(path, "rb") as file:
        while file.tell() < most_bytes and (chunk := file.read(_CHUNK_BYTES)):
            answer(b2a_base64(chunk))


def begin_file(path: str) -> None:
    global _file
    _file = open(path, "wb")  # noqa: SIM115 (end_file() closes it)


def append(base64: bytes) -> None:
    _file.write(a2b_base64(base64))


def end_file(path: str) -> None:
    _file.close()
    answer(_sha256(path))


def make_folder(path: str) -> None:
    if not _exists(path):
        os.mkdir(path)


def move(path: str, new_path: str) -> None:
    """In one step, which replaces any file at `new_path`."""
    os.rename(path, new_path)


def keep(path: str) -> None:
    """Move a user's file out of the way, and answer its old path and its new."""
    if _exists(path):
        number = 1
        while _exists(f"{path}.kept{number}"):
            number += 1
        os.rename(path, f"{path}.kept{number}")
        answer((path, f"{path}.kept{number}"))


def remove(path: str) -> None:
    """A file, or a folder if that is empty."""
    if not _is_folder(path):
        if _exists(path):
            os.remove(path)
    elif not os.listdir(path):
        os.rmdir(path)


def wipe(path: str) -> None:
    """A file, or a folder with all that is in it."""
    for name in os.listdir(path) if _is_folder(path) else ():
        wipe(path + "/" + name)
    remove(path)


def _mode(path: str) -> int:
    try:
        return os.stat(path)[0]
    except OSError:
        return 0


def _exists(path: str) -> bool:
    return _mode(path) != 0


def _is_folder(path: str) -> bool:
    return bool(_mode(path) & _IS_FOLDER)


def _sha256(path: str) -> str:
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
    return hexlify(digest.digest()).decode()

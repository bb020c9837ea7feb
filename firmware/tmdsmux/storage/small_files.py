"""Files that are small enough to be rewritten often.

littlefs keeps a small file inside its directory's block, and rewrites it by appending a page to
that block. So a rewrite costs about a twelfth of an erase. A larger file's costs a whole erase.
"""

import json
import os

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BYTES = const(220)  # with littlefs's tags, one 256-byte page


def size(path: str) -> int | None:
    try:
        return os.stat(path)[6]
    except OSError:
        return None


def read_bytes(path: str) -> bytes:
    """Empty if there is no such file."""
    try:
        with open(path, "rb") as file:
            return bytes(file.read(_BYTES))
    except OSError:
        return b""


def read(path: str) -> Any:
    """A file of JSON. None if there is no such file, or it is damaged."""
    try:
        return json.loads(read_bytes(path))
    except (ValueError, RuntimeError):
        return None


def encode(value: Any) -> bytes | None:
    """JSON, padded so that it covers whatever the file held before. None if it is too long."""
    data = json.dumps(value, separators=(",", ":")).encode()
    return data + b" " * (_BYTES - len(data)) if len(data) <= _BYTES else None


def write(path: str, data: bytes) -> None:
    """The file is never truncated, so whatever cuts this short leaves the old one or the new."""
    with open(path, "wb" if size(path) is None else "r+b") as file:
        file.write(data)
        # Ctrl-C can cut the writing of the flash short. If that happened in close(), the file would
        # stay open until the collector closed it, which would put this data over any newer data.
        file.flush()


def remove(path: str) -> None:
    if size(path) is not None:
        os.remove(path)

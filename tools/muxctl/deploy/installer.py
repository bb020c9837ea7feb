"""The host's end of firmware/installer.py, which handles the files on the Pico."""

import ast
import hashlib
from base64 import b64decode, b64encode
from collections.abc import Iterable
from typing import Any, NamedTuple

from muxctl.errors import UserError
from muxctl.remote import Remote
from muxctl.resources import FIRMWARE

_NAMESPACE = "_tmdsmux_installer"  # the one global that the Pico has meanwhile
_ANSWER = "\x1e"
_CHUNK_BYTES = 2048
_CALLS_AT_ONCE = 16  # the Pico compiles each message whole, in its heap

Call = tuple[Any, ...]
"""The name of a function in firmware/installer.py, and then its arguments."""


class Entry(NamedTuple):
    """A file, or a folder, whose size is None and whose digest is empty."""

    size: int | None
    digest: str


FOLDER = Entry(None, "")


def entry_for(content: bytes) -> Entry:
    return Entry(len(content), hashlib.sha256(content).hexdigest())


class Installer:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote

    def load(self) -> None:
        """Send the Pico's end. A soft reset forgets it."""
        source = (FIRMWARE / "installer.py").read_text("utf-8")
        self._remote.run(f"{_NAMESPACE} = {{}}\nexec({source!r}, {_NAMESPACE})")

    def unload(self) -> None:
        self._remote.run(f"globals().pop({_NAMESPACE!r}, None)")

    def run(self, calls: Iterable[Call]) -> list[Any]:
        """Make these calls in order, and return their answers."""
        lines = [f"{_NAMESPACE}[{call[0]!r}](*{call[1:]!r})" for call in calls]
        printed = "".join(
            self._remote.run("\n".join(lines[start : start + _CALLS_AT_ONCE]))
            for start in range(0, len(lines), _CALLS_AT_ONCE)
        )
        answers = [line.partition(_ANSWER)[2] for line in printed.split("\n") if _ANSWER in line]
        return [ast.literal_eval(answer) for answer in answers]

    def free_bytes(self) -> int:
        return int(self.run([("free_bytes",)])[0])

    def entries(
        self, paths: Iterable[str], deep: bool = False, hashed: bool = True
    ) -> dict[str, Entry]:
        """Those of the paths that exist. If `deep`, all that is below them too."""
        answers = self.run(("describe", path, deep, hashed) for path in paths)
        return {path: Entry(size, digest) for path, size, digest in answers}

    def read(self, path: str, most_bytes: int = 1 << 20) -> bytes:
        return b"".join(map(b64decode, self.run([("send", path, most_bytes)])))[:most_bytes]

    def write(self, path: str, content: bytes) -> None:
        """Write a file, and check what the flash then holds."""
        calls: list[Call] = [("begin_file", path)]
        for start in range(0, len(content), _CHUNK_BYTES):
            if start:
                self.run(calls)
                calls = []
            calls.append(("append", b64encode(content[start : start + _CHUNK_BYTES])))
        if self.run([*calls, ("end_file", path)]) != [entry_for(content).digest]:
            raise UserError("a file was damaged on its way to the board; deploy again")

"""A serial port for other programs to open."""

import os
import select
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from muxctl.errors import UserError

_BACKLOG_BYTES = 1 << 20  # what is kept for a program that is slow to read


class PseudoTerminal:
    """The simulated Pico's end of the port. `name` is the path that other programs open."""

    def __init__(self, descriptor: int, name: str) -> None:
        self.name = name
        self._descriptor = descriptor
        self.unsent = bytearray()

    def wait_for_input(self, s: float) -> None:
        """Wait up to `s` seconds. read() and write() never block."""
        select.select([self._descriptor], [], [], max(0, s))

    def read(self, most: int = 4096) -> bytes:
        try:
            return os.read(self._descriptor, most)
        except BlockingIOError:
            return b""

    def write(self, data: bytes = b"") -> None:
        """What does not fit is left in `unsent`, for the next call."""
        self.unsent += data
        del self.unsent[:-_BACKLOG_BYTES]
        if self.unsent:
            with suppress(BlockingIOError):
                del self.unsent[: os.write(self._descriptor, self.unsent)]


@contextmanager
def opened() -> Iterator[PseudoTerminal]:
    if os.name != "posix":
        raise UserError("a simulated serial port needs Linux or macOS")
    import tty

    # The other end stays open here too, so that programs can come and go.
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        os.fchmod(theirs, 0o600)  # a REPL runs whatever is written to it
        os.set_blocking(ours, False)
        yield PseudoTerminal(ours, os.ttyname(theirs))
    finally:
        os.close(ours)
        os.close(theirs)


@contextmanager
def linked(link: Path) -> Iterator[PseudoTerminal]:
    """A pseudo-terminal, with a symbolic link to it at a path that the user chose."""
    with opened() as terminal:
        if link.is_symlink() and _left_behind(link, terminal.name):
            link.unlink()
        try:
            link.symlink_to(terminal.name)
        except FileExistsError:
            raise UserError(f"{link}: it exists already; choose another name") from None
        except OSError as error:
            raise UserError(f"{link}: cannot make a serial port there: {error.strerror}") from None
        try:
            yield terminal
        finally:
            link.unlink(missing_ok=True)


def _left_behind(link: Path, name: str) -> bool:
    """Whether a killed simulator left this link: its terminal is gone, or is now ours (`name`)."""
    target = os.readlink(link)
    if os.path.dirname(target) != os.path.dirname(name):
        return False
    return target == name or not link.exists()

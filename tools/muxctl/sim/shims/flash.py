"""The Pico's file system: a real littlefs, on flash that can lose power at any write."""

import errno
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from littlefs import LittleFS, LittleFSError, UserContext

from muxctl.uf2 import LITTLEFS, SECTOR_BYTES

_BLOCKS = 352


class PowerCut(BaseException):
    """The power went during a flash write. Nothing in the firmware may catch this."""


class _Chip(UserContext):
    def __init__(self) -> None:
        super().__init__(_BLOCKS * SECTOR_BYTES)
        self.writes = self.erases = 0
        self.cut_in: int | None = None
        self.remains: bytes | None = None  # the flash as the cut left it

    def prog(self, cfg: Any, block: int, off: int, data: bytes) -> int:
        self._operate(block * SECTOR_BYTES + off, bytes(data))
        return 0

    def erase(self, cfg: Any, block: int) -> int:
        self.erases += 1
        self._operate(block * SECTOR_BYTES, b"\xff" * SECTOR_BYTES)
        return 0

    def _operate(self, start: int, data: bytes) -> None:
        self.writes += 1
        if self.cut_in == 0:  # torn: an eighth gets done, which is inside even a short commit
            self.buffer[start : start + len(data) // 8] = data[: len(data) // 8]
            self.remains = bytes(self.buffer)
        self.cut_in = self.cut_in - 1 if self.cut_in else None
        self.buffer[start : start + len(data)] = data


class Flash:
    def __init__(self) -> None:
        self.chip = _Chip()
        self.volume = LittleFS(self.chip, block_count=_BLOCKS, **LITTLEFS)
        self.os = SimpleNamespace(stat=self._stat, rename=self._rename)
        # What the firmware mounts is noted. Files go straight to the volume all the same.
        self.mounts: dict[str, Any] = {"/": None}
        self.vfs = SimpleNamespace(
            VfsLfs2=lambda device, progsize: device,
            umount=self.mounts.pop,
            mount=lambda device, path: self.mounts.setdefault(path, device),
        )

    def cut_power_at(self, write: int | None) -> None:
        """Lose power at a program or erase: 0 is the next."""
        self.chip.cut_in = write

    def read(self, path: str) -> bytes:
        with self._errors(), self.volume.open(path, "rb") as file:
            return bytes(file.read())

    def write(self, path: str, data: bytes) -> None:
        with self._errors(), self.volume.open(path, "wb") as file:
            file.write(data)

    def open(self, path: str, mode: str) -> io.BytesIO:
        """The firmware's open()."""
        if mode == "rb":
            return io.BytesIO(self.read(path))
        if mode != "wb":
            raise NotImplementedError(f"open() mode {mode!r} is not simulated")
        with self._errors():
            return _Writer(self.volume.open(path, "wb", buffering=0), self._errors)

    def _stat(self, path: str) -> tuple[int, ...]:
        with self._errors():
            return (0x8000, 0, 0, 0, 0, 0, self.volume.stat(path).size, 0, 0, 0)

    def _rename(self, old: str, new: str) -> None:
        with self._errors():
            self.volume.rename(old, new)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except LittleFSError as error:
            raise OSError(-error.code) from None
        except FileNotFoundError:
            raise OSError(errno.ENOENT) from None
        finally:
            if self.chip.remains:
                self.chip.buffer[:], self.chip.remains = self.chip.remains, None
                self.volume = LittleFS(self.chip, block_count=_BLOCKS, mount=False, **LITTLEFS)
                self.volume.mount()
                raise PowerCut


class BlockDevice:
    """`rp2.Flash`, for reading. As in the port, timer callbacks run before a call returns."""

    def __init__(self, flash: Flash, run_ms: Callable[[float], None]) -> None:
        self._flash = flash
        self._run_ms = run_ms

    def readblocks(self, block: int, data: bytearray, offset: int) -> None:
        start = block * SECTOR_BYTES + offset
        data[:] = self._flash.chip.buffer[start : start + len(data)]
        self._run_ms(0.1)


class _Writer(io.BytesIO):
    """Closing commits what was written so far, as it does on the Pico."""

    def __init__(self, file: Any, errors: Callable[[], Any]) -> None:
        super().__init__()
        self._file = file
        self._errors = errors

    def close(self) -> None:
        if not self.closed:
            data = self.getvalue()
            super().close()
            with self._errors(), self._file:
                self._file.write(data)

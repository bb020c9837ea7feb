"""The Pico's file system: a real littlefs, on flash that can lose power at any write."""

import errno
import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

from littlefs import LFSStat, LittleFS, LittleFSError, UserContext

from muxctl.uf2 import LITTLEFS, SECTOR_BYTES

_BLOCKS = 352
BLOCK_ERASE = 6  # a block device's ioctl()
UNDER_WAY = -1  # in place of a block's number: the erase that littlefs is making
_FOLDER, _FILE = 0x4000, 0x8000  # the modes that os.stat() gives
_Writes = list[tuple[int, bytes]]  # offsets and data


class PowerCut(BaseException):
    """The power went during a flash write. Nothing in the firmware may catch this."""


class _FlashChip(UserContext):
    def __init__(self) -> None:
        super().__init__(buffer=bytearray(b"\xff") * (_BLOCKS * SECTOR_BYTES))
        self.writes = self.erases = 0
        self.on_erase: Callable[[], object] = bool
        self.cut_in: int | None = None  # the power goes after this many more writes or erases
        self.powered = True  # False after a cut, so that no exception handler can still write
        self.done = 0.0  # the share of the interrupted write's bytes that reach the flash
        self.remains: bytes | None = None  # the flash as the cut left it

    def read(self, cfg: Any, block: int, off: int, size: int) -> bytearray:
        """As the library's own, without its logging."""
        start = block * SECTOR_BYTES + off
        return self.buffer[start : start + size]

    def prog(self, cfg: Any, block: int, off: int, data: bytes) -> int:
        self._operate(block * SECTOR_BYTES + off, bytes(data))
        return 0

    def erase(self, cfg: Any, block: int) -> int:
        self.erases += 1
        self.on_erase()
        self._operate(block * SECTOR_BYTES, b"\xff" * SECTOR_BYTES)
        return 0

    def _operate(self, start: int, data: bytes) -> None:
        """littlefs cannot be stopped from here, so it carries on, and Flash undoes that later."""
        self.writes += 1
        if not self.powered:
            self.remains = self.remains or bytes(self.buffer)
        elif self.cut_in == 0:
            self.powered = False
            torn = data[: round(len(data) * self.done)]
            self.buffer[start : start + len(torn)] = torn
            self.remains = bytes(self.buffer)
        self.cut_in = self.cut_in - 1 if self.cut_in else None
        self.buffer[start : start + len(data)] = data


class Flash:
    def __init__(self) -> None:
        self.chip = _FlashChip()
        self.volume = LittleFS(self.chip, block_count=_BLOCKS, **LITTLEFS)
        self.os = SimpleNamespace(
            stat=self._stat,
            statvfs=self._statvfs,
            rename=self._rename,
            remove=self._remove,
            listdir=self._listdir,
            ilistdir=self._ilistdir,
            mkdir=self._mkdir,
            rmdir=self._remove,
            getcwd=lambda: "/",
            sync=lambda: None,
        )
        # Mounts are recorded for tests to look at. Files go straight to the volume regardless.
        self.mounts: dict[str, Any] = {"/": None}
        self.vfs = SimpleNamespace(
            VfsLfs2=lambda device, readsize, progsize: device,
            umount=self.mounts.pop,
            mount=lambda device, path: self.mounts.setdefault(path, device),
        )

    def cut_power_at(self, write: int | None, done: float = 1 / 8) -> None:
        """Lose power during a page program or an erase. `write` counts them, and 0 is the next.

        `done` is the share of its bytes that reach the flash. An eighth tears even a short
        littlefs commit. With 1, the write is completed and the power goes just after it.
        """
        if not 0 <= done <= 1:
            raise ValueError(f"done must be from 0 to 1, not {done!r}")
        self.chip.cut_in, self.chip.done, self.chip.powered = write, done, True

    def remount(self) -> None:
        """Forget all that littlefs has cached, as a reset does."""
        self.volume = LittleFS(self.chip, block_count=_BLOCKS, mount=False, **LITTLEFS)
        self.volume.mount()

    def exists(self, path: str) -> bool:
        return self._kind(path) is not None

    def is_folder(self, path: str) -> bool:
        return self._kind(path) == _FOLDER

    def install(self, files: Mapping[str, bytes]) -> None:
        """Write these files, by their paths, and make the folders that they need."""
        for path, content in files.items():
            if folder := path.rpartition("/")[0]:
                with self._errors():
                    self.volume.makedirs(folder, exist_ok=True)
            self.write(path, content)

    def read(self, path: str) -> bytes:
        with self._errors(), self.volume.open(path, "rb") as file:
            return bytes(file.read())

    def write(self, path: str, data: bytes) -> None:
        with self._errors(), self.volume.open(path, "wb") as file:
            file.write(data)

    def open(
        self, path: str, mode: str = "r", buffering: int = -1, encoding: str | None = None
    ) -> io.BytesIO | io.StringIO:
        """The built-in open(). Like MicroPython's, it ignores `buffering` and `encoding`."""
        mode = mode.replace("t", "")
        if mode == "r":
            return io.StringIO(self.read(path).decode(), newline="\n")
        if mode == "rb":
            return io.BytesIO(self.read(path))
        if mode == "r+b":
            return _Writer(self.read(path), partial(self._commit, path), truncate=False)
        if mode not in ("w", "wb", "a", "ab"):
            raise NotImplementedError(f"open() mode {mode!r} is not simulated")
        with self._errors(), suppress(FileExistsError):
            self.volume.open(path, "xb", buffering=0).close()  # littlefs makes the entry at once
        appends = mode.startswith("a")
        file = _Writer(
            self.read(path) if appends else b"", partial(self._commit, path), not appends
        )
        file.seek(0, io.SEEK_END)
        return file

    def _commit(self, path: str, truncate: bool, writes: _Writes) -> None:
        with self._errors(), self.volume.open(path, "wb" if truncate else "r+b", 0) as file:
            for offset, data in writes:
                file.seek(offset)
                file.write(data)

    def _remove(self, path: str) -> None:
        with self._errors():
            self.volume.remove(path)

    def _mkdir(self, path: str) -> None:
        with self._errors():
            self.volume.mkdir(path)

    def _listdir(self, path: str = "/") -> list[str]:
        with self._errors():
            return self.volume.listdir(path)

    def _stat(self, path: str) -> tuple[int, ...]:
        with self._errors():
            entry = self.volume.stat(path)
        kind = _FOLDER if entry.type == LFSStat.TYPE_DIR else _FILE
        return (kind, 0, 0, 0, 0, 0, entry.size, 0, 0, 0)

    def _statvfs(self, _path: str) -> tuple[int, ...]:
        free = _BLOCKS - self.volume.used_block_count
        return (SECTOR_BYTES, SECTOR_BYTES, _BLOCKS, free, free, 0, 0, 0, 0, 255)

    def _kind(self, path: str) -> int | None:
        try:
            return self._stat(path)[0]
        except OSError:
            return None

    def _ilistdir(self, path: str = "/") -> Iterator[tuple[str, int, int, int]]:
        """Each entry's name, kind, inode (always 0) and size."""
        for name in self._listdir(path):
            status = self._stat(f"{path}/{name}")
            yield name, status[0], 0, status[6]

    def _rename(self, old: str, new: str) -> None:
        with self._errors():
            self.volume.rename(old, new)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        """Turns littlefs's errors into MicroPython's, and raises PowerCut if the power went."""
        try:
            yield
        except LittleFSError as error:
            raise OSError(-error.code) from None
        except FileNotFoundError:
            raise OSError(errno.ENOENT) from None
        except FileExistsError:
            raise OSError(errno.EEXIST) from None
        except IsADirectoryError:
            raise OSError(errno.EISDIR) from None
        finally:
            if self.chip.remains:
                self.chip.buffer[:], self.chip.remains = self.chip.remains, None
                self.remount()
                raise PowerCut


class BlockDevice:
    """`rp2.Flash`, for reading. As in the port, timer callbacks run before a call returns."""

    def __init__(
        self, flash: Flash, run_ms: Callable[[float], None], erase: Callable[[], None]
    ) -> None:
        self._flash = flash
        self._erase = erase
        self._run_ms = run_ms

    def readblocks(self, block: int, data: bytearray, offset: int) -> None:
        start = block * SECTOR_BYTES + offset
        data[:] = self._flash.chip.buffer[start : start + len(data)]
        self._run_ms(0.1)

    def ioctl(self, operation: int, argument: int) -> int:
        if (operation, argument) != (BLOCK_ERASE, UNDER_WAY):
            raise NotImplementedError("ioctl() is not simulated: only littlefs may erase a block")
        self._erase()
        return 0


class _Writer(io.BytesIO):
    """As on the Pico, nothing is committed until the file is flushed or closed."""

    def __init__(
        self, content: bytes, commit: Callable[[bool, _Writes], None], truncate: bool
    ) -> None:
        super().__init__(content)
        self._commit = commit
        self._truncate = truncate
        self._writes: _Writes = []

    def write(self, data: Any) -> int:
        data = data.encode() if isinstance(data, str) else bytes(data)
        self._writes.append((self.tell(), data))
        return super().write(data)

    def flush(self) -> None:
        truncate, writes, self._truncate, self._writes = self._truncate, self._writes, False, []
        if truncate or writes:
            self._commit(truncate, writes)

    def close(self) -> None:
        super().close()
        self.flush()

    def __del__(self) -> None:
        """A file that a reset caught open loses what was written to it."""

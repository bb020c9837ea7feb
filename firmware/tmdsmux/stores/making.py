"""From a recipe to its EDID.

Fitting takes seconds. So each input's EDID is kept in a file, and the fitter is loaded only
when a recipe is new.
"""

import struct
from binascii import crc32, unhexlify

from micropython import const

from tmdsmux import __version__
from tmdsmux.memory import as_large_job, job
from tmdsmux.stores.offers import COPIES

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

    from tmdsmux.storage.saver import Saver
    from tmdsmux.stores.store import Recipe
    from tmdsmux.timing import RateLimit

FALLBACK = "1080p"  # for when no display has ever been seen, or they have nothing in common
_PATH = "/tmdsmux.offer"  # and the input's number: the EDID, then a CRC of it and its recipe


class Maker:
    """The polls' has `writes`, the limit on its files. A command's writes none."""

    def __init__(self, saver: Saver, writes: RateLimit | None = None) -> None:
        self._saver = saver
        self._writes = writes
        self._fitted: tuple[object, bytes] = (None, b"")  # the latest, which most inputs share

    def making(self, number: int, recipe: Recipe) -> Generator[None, None, bytes]:
        """Yields now and then, for fitting takes a while. Each step is a job."""
        path = _PATH + str(number)
        kept = _read(path)
        if kept[-4:] == _seal(recipe, kept[:-4]):
            return kept[:-4]
        mode, displays, main, max_mhz, address = recipe
        # The archive may change at any yield, so the user's own is read before there is one.
        edid = self._own(number) if mode.startswith("custom") else b""
        if displays:
            steps = self._fitting(displays, main, max_mhz)
            edid = yield from (as_large_job(steps) if self._writes else steps)
        edid = _finished(edid, FALLBACK if mode in COPIES else mode, address)
        if self._writes and self._writes.take():
            try:
                with open(path, "wb") as file:
                    file.write(edid + _seal(recipe, edid))
            except OSError:
                pass  # the flash is full, so it will be made again next time
        return edid

    def make(self, number: int, recipe: Recipe) -> bytes:
        """The same, all at once."""
        steps = self.making(number, recipe)
        while True:
            try:
                with job():
                    next(steps)
            except StopIteration as end:
                return bytes(end.value)

    def _own(self, number: int) -> bytes:
        from tmdsmux.settings.archive import unpack

        return unhexlify(unpack(self._saver.archive())[0][number - 1])

    def _fitting(
        self, displays: tuple[bytes, ...], main: bytes, max_mhz: int
    ) -> Generator[None, None, bytes]:
        if self._fitted[0] != (displays, main, max_mhz):
            yield
            from tmdsmux.edid.fit import fitting

            try:
                fitted = yield from fitting(displays, max_mhz, main or None)
            except ValueError:
                fitted = b""
            self._fitted = ((displays, main, max_mhz), fitted)
        return self._fitted[1]


def _finished(edid: bytes, or_built_in: str, address: int | None) -> bytes:
    from tmdsmux.edid.blocks import with_address

    if not edid:
        from tmdsmux.edid.names import builtin

        edid = builtin(or_built_in)
    return edid if address is None else with_address(edid, address)


def _read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return bytes(file.read(260))
    except OSError:
        return b""


def _seal(recipe: Recipe, edid: bytes) -> bytes:
    mode, displays, main, max_mhz, address = recipe
    crc = crc32(f"{__version__} {mode} {max_mhz} {address}".encode())
    for each in displays + (main, edid):
        crc = crc32(each, crc)
    return struct.pack("<I", crc)

"""From a recipe to its EDID.

Fitting takes half a second. So each input's EDID is kept in a file, and the fitter is loaded only
when a recipe is new.
"""

import struct
from binascii import crc32, unhexlify

from micropython import const

from tmdsmux import __version__
from tmdsmux.memory import job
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
    """The files are written as far as `writes` allows, and with None not at all."""

    def __init__(self, saver: Saver, writes: RateLimit | None = None) -> None:
        self._saver = saver
        self._writes = writes
        self._fitted: tuple[object, bytes] = (None, b"")  # the latest, which most inputs share

    def making(self, number: int, recipe: Recipe) -> Generator[None, None, bytes]:
        """Yields now and then, for fitting takes a while."""
        path = _PATH + str(number)
        kept = _read(path)
        if kept[-4:] == _seal(recipe, kept[:-4]):
            return kept[:-4]
        mode, displays, main, max_mhz, address = recipe
        # The archive may change at any yield, so the user's own is read before there is one.
        edid = self._own(number) if mode.startswith("custom") else b""
        if displays:
            edid = yield from self._fitting(displays, main, max_mhz)
        with job():
            from tmdsmux.edid.blocks import with_address
            from tmdsmux.edid.names import builtin

        edid = edid or builtin(FALLBACK if mode in COPIES else mode)
        edid = edid if address is None else with_address(edid, address)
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
                next(steps)
            except StopIteration as end:
                return bytes(end.value)

    def _own(self, number: int) -> bytes:
        with job():
            from tmdsmux.settings.archive import unpack

        return unhexlify(unpack(self._saver.archive())[0][number - 1])

    def _fitting(
        self, displays: tuple[bytes, ...], main: bytes, max_mhz: int
    ) -> Generator[None, None, bytes]:
        if self._fitted[0] != (displays, main, max_mhz):
            yield
            with job():
                from tmdsmux.edid.fit import fitting

            try:
                fitted = yield from fitting(displays, max_mhz, main or None)
            except ValueError:
                fitted = b""
            self._fitted = ((displays, main, max_mhz), fitted)
        return self._fitted[1]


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

"""From a recipe to its EDID.

A recipe is all that a stored EDID depends on: (a built-in's name or an EDID in hex, the displays'
EDIDs, the fastest clock, the physical address). Given displays, the first counts only if they have
nothing in common.

The codec takes half a second to load. So each input's EDID is kept in a file, and the codec is
loaded only when a recipe is new. Use none of this while the flash is busy.
"""

import struct
from binascii import crc32, unhexlify

from micropython import const

from tmdsmux import __version__
from tmdsmux.core.latch import Latch
from tmdsmux.edid.names import NAMES
from tmdsmux.stores.codec import Codec

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

    Recipe = tuple[str, tuple[bytes, ...], int, int | None]

_PATH = "/tmdsmux.offer"  # and the input's number: the EDID, then a CRC of it and its recipe


class Maker:
    def __init__(self) -> None:
        self.in_use = Latch()  # by make(): a poll would find the codec half imported
        self.codec = Codec()
        self._fitted: tuple[object, bytes] = (None, b"")  # the latest, which most inputs share

    def making(self, number: int, recipe: Recipe) -> Generator[None, None, bytes]:
        """Yields now and then, for fitting takes a while."""
        if recipe[0] not in NAMES and recipe[3] is None:
            return unhexlify(recipe[0])  # the user's own, with no address to put in
        path = _PATH + str(number)
        kept = _read(path)
        if kept[-4:] == _seal(recipe, kept[:-4]):
            return kept[:-4]
        edid = yield from self._making(recipe)
        try:
            with open(path, "wb") as file:
                file.write(edid + _seal(recipe, edid))
        except (OSError, MemoryError):
            pass  # the flash or the heap is full, so it will be made again next time
        return edid

    def make(self, number: int, recipe: Recipe) -> bytes:
        """The same, all at once."""
        return self.in_use.run(lambda: _finish(self.making(number, recipe)))

    def _making(self, recipe: Recipe) -> Generator[None, None, bytes]:
        name, displays, max_mhz, address = recipe
        yield from self.codec.loading()
        from tmdsmux.edid.builtin import builtin
        from tmdsmux.edid.fit import fitting, with_address

        if displays and self._fitted[0] != (displays, max_mhz):
            try:
                fitted = yield from fitting(displays, max_mhz)
            except ValueError:
                fitted = b""
            self._fitted = ((displays, max_mhz), fitted)
        edid = self._fitted[1] if displays else b""
        edid = edid or (builtin(name) if name in NAMES else unhexlify(name))
        return edid if address is None else with_address(edid, address)


def _finish(making: Generator[None, None, bytes]) -> bytes:
    while True:
        try:
            next(making)
        except StopIteration as end:
            return bytes(end.value)


def _read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return bytes(file.read(260))
    except (OSError, MemoryError):
        return b""


def _seal(recipe: Recipe, edid: bytes) -> bytes:
    name, displays, max_mhz, address = recipe
    crc = crc32(f"{__version__} {name} {max_mhz} {address}".encode())
    for each in displays + (edid,):
        crc = crc32(each, crc)
    return struct.pack("<I", crc)

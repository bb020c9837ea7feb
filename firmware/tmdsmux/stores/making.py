"""Making the EDID that a store's recipe describes.

Fitting an EDID to the displays (see edid/fit.py) takes seconds, so each input's EDID is cached in a
file. A cache entry is the EDID, and then a CRC of the EDID and its recipe. An entry stays in
`store.unsaved` until it has been written to flash.
"""

import struct
from binascii import crc32, unhexlify

from micropython import const

from tmdsmux import __version__
from tmdsmux.memory import job, let_go

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from tmdsmux.core.ports import Output
    from tmdsmux.storage.saver import Saver
    from tmdsmux.stores.offers import Offers
    from tmdsmux.stores.store import EdidStore, Made, Recipe
    from tmdsmux.timing import RateLimit

_FALLBACK = "1080p"  # the built-in EDID that is offered while there is no display to copy
_PATH = "/tmdsmux.offer"  # with an input's number added: its cache entry
_ENTRY_BYTES = const(260)


class Maker:
    """Lasts for one update or command. Inputs that copy the same displays are fitted only once."""

    def __init__(self, saver: Saver) -> None:
        self._saver = saver
        self._fitted: dict[tuple[tuple[bytes, ...], bytes, int], bytes] = {}

    def making(self, store: EdidStore) -> Generator[None, None, bytes]:
        """Returns the EDID for the recipe that the store has now. Run each step inside a job."""
        recipe, number = store.wanted, store.port.number
        if store.unsaved and not _is_for(recipe, store.unsaved):
            store.unsaved = b""
        entry = store.unsaved or _read_cache(number)
        if _is_for(recipe, entry):
            return entry[:-4]
        mode, displays, audio_from, max_mhz, address = recipe
        # A command may replace the user's own EDID at any yield, so read it before yielding.
        edid = self._users_own(number) if mode.startswith("custom") else b""
        if displays:
            edid = yield from self._fitting(displays, audio_from, max_mhz)
        yield
        from tmdsmux.edid.blocks import with_address  # only now: fitting needed the heap

        if not edid:
            yield
            from tmdsmux.edid.names import builtin

            edid = builtin(_FALLBACK if mode == "display" else mode)
        if address is not None:
            edid = with_address(edid, address)
        store.unsaved = edid + _crc(recipe, edid)
        return edid

    def make(self, store: EdidStore) -> bytes:
        """making(), all at once, for a command."""
        steps = self.making(store)
        while True:
            try:
                with job():
                    next(steps)
            except StopIteration as end:
                return bytes(end.value)

    def _users_own(self, number: int) -> bytes:
        from tmdsmux.settings.archive import read

        return unhexlify(read(self._saver.file)[0][number - 1])

    def _fitting(
        self, displays: tuple[bytes, ...], audio_from: bytes, max_mhz: int
    ) -> Generator[None, None, bytes]:
        """Returns no bytes if a display's EDID has been damaged in flash."""
        key = displays, audio_from, max_mhz
        if key not in self._fitted:
            yield
            from tmdsmux.edid.fit import fitting

            try:
                self._fitted[key] = yield from fitting(
                    displays, max_mhz, audio_from or None, let_go
                )
            except ValueError:
                self._fitted[key] = b""
        return self._fitted[key]


def awaiting_displays(outputs: list[Output]) -> Iterator[None]:
    """Wait for any display that is about to be read, as its EDID would change the recipes."""
    while any(map(_is_about_to_be_read, outputs)):
        yield


def making_all(
    offers: Offers, saver: Saver, cache_writes: RateLimit
) -> Generator[None, None, list[Made]]:
    """Make and cache the EDID of each store that is due."""
    maker = Maker(saver)
    made: list[Made] = []
    for store in [store for store in offers.in_order if store.is_due()]:
        yield
        recipe = store.wanted
        try:
            made.append((store, recipe, (yield from maker.making(store))))
        except OSError as error:
            made.append((store, recipe, error))
        if store.unsaved and cache_writes.take():
            yield
            _save_cache(store)
    return made


def _save_cache(store: EdidStore) -> None:
    try:
        with open(_PATH + str(store.port.number), "wb") as file:
            file.write(store.unsaved)
        store.unsaved = b""
    except OSError:
        pass  # the flash is full, so the EDID will be made again after a reset


def _read_cache(number: int) -> bytes:
    try:
        with open(_PATH + str(number), "rb") as file:
            return bytes(file.read(_ENTRY_BYTES))
    except OSError:
        return b""


def _is_for(recipe: Recipe, entry: bytes) -> bool:
    return entry[-4:] == _crc(recipe, entry[:-4])


def _crc(recipe: Recipe, edid: bytes) -> bytes:
    mode, displays, audio_from, max_mhz, address = recipe
    crc = crc32(f"{__version__} {mode} {max_mhz} {address}".encode())
    for each in displays + (audio_from, edid):
        crc = crc32(each, crc)
    return struct.pack("<I", crc)


def _is_about_to_be_read(output: Output) -> bool:
    identity, display = output.identity, output.display
    coming = identity.is_pending() or identity.is_behind(display.there.level)
    return bool(coming and output.ddc_pins and display.there.level and not display.flapping)

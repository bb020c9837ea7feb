"""One try at a display's whole EDID, and what follows from it."""

from micropython import const

from tmdsmux.core.displays import ddc
from tmdsmux.edid.blocks import block_count, physical_address, trusted

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router

    class Reader(Protocol):
        router: Router
        log: Log

        def is_free(self, output: Output) -> bool: ...

        def with_source_cut_off(
            self, output: Output, use: Callable[[int, int], bytes | None]
        ) -> bytes | None: ...


_NEVER_IDLE = "its DDC is never idle"
_SILENT = "it does not answer on DDC"
_CHUNK = const(32)  # about 4 ms
_MAX_BLOCKS = const(8)


def read(reader: Reader, output: Output, give_way: bool = True) -> bytes | None:
    """As much as the display gives. None if the bus was busy, or a cable moved meanwhile."""
    sense = reader.router.sense
    give_way = give_way and not sense.unsettled

    def lacks(raw: bytes) -> bool:
        return len(raw) < 128 * min(block_count(raw), _MAX_BLOCKS)

    def use(sda: int, scl: int) -> bytes | None:
        raw = ddc.read(
            sda, scl, _CHUNK, lambda raw: lacks(raw) and not (give_way and sense.sample())
        )
        return None if lacks(raw) and give_way and sense.sample() else raw

    return reader.with_source_cut_off(output, use)


def accept(
    reader: Reader, output: Output, raw: bytes | None, for_good: bool = False
) -> dict[str, Any]:
    """Take the outcome of a try, and return it decoded."""
    from tmdsmux.edid.decode import decode

    identity, edid = output.identity, decode(raw or b"")
    if not raw:
        edid["errors"] = [_NEVER_IDLE if raw is None else _SILENT]
    before, sound = identity.edid, trusted(raw or b"")
    reader.router.review()
    if sound and (not edid["errors"] or for_good or identity.is_last_try()):
        if identity.raw not in (b"", sound):
            output.display.clear_history()  # it is another display
        mended = identity.wait.count and not edid["errors"]
        if identity.slow or mended or not reader.is_free(output):
            reader.router.hotplug.forget_display(output)
        usable = decode(sound) if edid["errors"] else edid
        identity.succeeded(dict(usable, raw=None, errors=edid["errors"]), sound)
        identity.take_address(physical_address(sound))
    else:
        identity.failed(dict(edid, raw=None), bool(sound), for_good or raw is None)
    news = identity.edid and not (before and before["errors"] == edid["errors"])
    if news and not output.display.flapping:
        what = edid["errors"][0] if edid["errors"] else edid["name"] or edid["manufacturer"]
        word = "unreadable" if edid["errors"] else "identified"
        reader.log.add("display", word, f"display {output.number}: {what}", None, output.number)
    return edid

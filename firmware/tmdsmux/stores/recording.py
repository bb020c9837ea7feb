"""Recording the displays in LastSeen and in flash, and reading them back at a start."""

import os

from micropython import const

from tmdsmux.storage import small_files

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.ports import Output
    from tmdsmux.stores.last_seen import LastSeen

_PATH = "/tmdsmux.display"  # with an output's number added: that display's EDID
_MAX_EDID_BYTES = const(1024)
_UHD_MHZ = const(297)


def load(seen: LastSeen) -> None:
    count = len(seen.outputs)
    seen.edids, seen.addresses, seen.preferred = (b"",) * count, [None] * count, [None] * count
    seen.invited_mhz, seen.unsaved = [0] * count, [False] * count
    for output in seen.outputs:
        path = _PATH + str(output.number)
        if small_files.size(path):
            from tmdsmux.edid.blocks import physical_address
            from tmdsmux.edid.decode import decode

            with open(path, "rb") as file:
                edid = bytes(file.read(_MAX_EDID_BYTES))
            output.identity.take_address(physical_address(edid))
            _set(seen, output, edid, decode(edid))


def record(seen: LastSeen, output: Output) -> None:
    """Put the EDID that has just been read from this output in `seen`, and in flash."""
    edid = output.identity.raw
    seen.limit.take()
    seen.unsaved[output.number - 1] = True
    try:
        with open(_PATH + str(output.number), "wb") as file:
            file.write(edid)  # littlefs keeps the old EDID until the file is closed
        seen.unsaved[output.number - 1] = False
    except OSError:
        pass  # the flash is full, so the display will be read again after a reset
    _set(seen, output, edid, output.identity.sound())


def forget_absent(seen: LastSeen) -> None:
    for output in seen.outputs:
        if seen.edids[output.number - 1] and not output.display.hpd.level:
            try:
                os.remove(_PATH + str(output.number))
            except OSError:
                pass  # it was never saved
            seen.unsaved[output.number - 1] = False
            _set(seen, output, b"", None)


def _set(seen: LastSeen, output: Output, edid: bytes, decoded: dict[str, Any] | None) -> None:
    i = output.number - 1
    seen.addresses[i] = output.identity.address if edid else None
    seen.preferred[i], seen.invited_mhz[i] = None, 0
    if decoded and decoded["width"]:
        mhz, tmds_mhz = decoded["pixel_clock_mhz"], decoded["max_tmds_clock_mhz"] or 0
        seen.preferred[i] = decoded["width"], decoded["height"], mhz
        # Some 4K televisions prefer 1080p, and show only by Max_TMDS_Clock that they take more.
        # Below 4K's clock, that figure is mostly an allowance for deep colour, and does not count.
        seen.invited_mhz[i] = max(mhz, tmds_mhz) if tmds_mhz >= _UHD_MHZ else mhz
    seen.edids = seen.edids[:i] + (edid,) + seen.edids[i + 1 :]

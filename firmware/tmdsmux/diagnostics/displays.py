"""Reading a display's EDID on request, for sw.display(), sw.status() and sw.doctor()."""

from time import sleep_ms

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.displays.reader import Reader
    from tmdsmux.core.ports import Output

_TRIES = const(3)  # the most reads of an EDID that has errors
_WAIT_MS = const(100)
_WAITS = const(40)  # so a source has 4 s to finish with the DDC


def read(core: Controller, reader: Reader, output: Output) -> dict[str, Any]:
    """Read and decode an EDID, as soon as the DDC is free. Any trouble is listed under "errors"."""
    from tmdsmux.edid.decode import decode

    edid = decode(b"")  # so that the result has every key, even if the read fails
    edid.update(_read(core, reader, output))
    return edid


def read_unknown(core: Controller, reader: Reader) -> None:
    """Read each connected display whose EDID is unknown, or has errors and tries left."""
    for output in core.outputs:
        identity = output.identity
        known = identity.edid and (identity.is_faulty() or not identity.edid["errors"])
        if output.ddc_pins and output.display.hpd.level and not known:
            try:
                read(core, reader, output)
            except OSError:
                pass  # a chip has a fault, which the status and the doctor report


def _read(core: Controller, reader: Reader, output: Output) -> dict[str, Any]:
    from tmdsmux.core.displays.reading import decoded

    reading = reader.reading(output)

    def attempt() -> dict[str, Any] | None:
        core.router.require(output, output.choice.chosen)
        raw = reading.read() if reading.is_free() else None
        if raw is None:
            return None
        edid = decoded(raw)
        reading.accept(raw, edid, tries == 1, not reading.is_free())
        return edid

    tries = _TRIES
    for _ in range(_WAITS):
        if not output.display.hpd.level:
            return {"errors": ["no display is connected"]}
        edid = core.poller.exclusively(attempt)
        if edid:
            tries -= 1
            if not (edid["errors"] and tries):
                return edid
        if core.poller.in_background():  # in a callback, no poll can run to free the DDC
            break
        sleep_ms(_WAIT_MS)
    return output.identity.edid or {"errors": ["the DDC bus is not free"]}

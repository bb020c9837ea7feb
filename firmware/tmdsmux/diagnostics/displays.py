"""Reading a display's EDID on request, for sw.display(), sw.status() and the doctor."""

from time import sleep_ms

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.displays.reader import Reader
    from tmdsmux.core.ports import Output

_WAIT_MS = const(100)
_TRIES = const(3)
_PATIENCE = const(40)  # waits, for a source to finish with the DDC


def read(core: Controller, reader: Reader, output: Output) -> dict[str, Any]:
    """Read an EDID now, or as soon as its DDC is free. Trouble is listed under "errors"."""
    from tmdsmux.core.displays import reading
    from tmdsmux.edid.decode import decode

    def attempt() -> dict[str, Any] | None:
        core.router.require(output, output.choice.chosen)
        raw = reading.read(reader, output) if reader.is_free(output) else None
        return None if raw is None else reading.accept(reader, output, raw, tries == 1)

    tries = _TRIES
    for _ in range(_PATIENCE):
        if not output.display.hpd.level:
            return dict(decode(b""), errors=["no display is connected"])
        edid = core.poller.exclusively(attempt)
        if edid:
            tries -= 1
            if not (edid["errors"] and tries):
                return edid
        if core.poller.in_background():  # the polls that would free it cannot run
            break
        sleep_ms(_WAIT_MS)
    return output.identity.edid or dict(decode(b""), errors=["the DDC bus is not free"])


def read_unknown(core: Controller, reader: Reader) -> None:
    for output in core.outputs:
        identity = output.identity
        known = identity.edid and (identity.is_faulty() or not identity.edid["errors"])
        if output.ddc_pins and output.display.hpd.level and not known:
            try:
                read(core, reader, output)
            except OSError:
                pass  # a chip has a fault, and the status says so

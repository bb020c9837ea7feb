"""One try at reading a display's whole EDID, and recording what came of it."""

from micropython import const

from tmdsmux.core.displays import ddc
from tmdsmux.core.handshake import PULSING, SETTLED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router
    from tmdsmux.records import Prefs

_CHUNK = const(32)  # bytes between two looks at the cables: about 4 ms
_MAX_BLOCKS = const(8)


class Reading:
    """Call its methods within a job, for they load the EDID codec."""

    def __init__(
        self, router: Router, prefs: Callable[[], Prefs], log: Log, output: Output
    ) -> None:
        self._router = router
        self._prefs = prefs
        self._log = log
        self._output = output

    def is_free(self) -> bool:
        """Whether the display has 5 V, and no source is reading its EDID or is about to."""
        output = self._output
        port, shown = output.control.ddc_input, output.choice.shown
        if output.display.unpowered or (shown and shown.handshake.state == PULSING):
            return False
        return (
            not port or port.handshake.joined_to != output.number or port.handshake.state == SETTLED
        )

    def read(self, give_way: bool = True) -> bytes | None:
        """As much of the EDID as the display gives.

        Returns None if the DDC was in use; or, with `give_way`, if a cable moved during the read.
        """
        from tmdsmux.edid.layout import block_count

        sense = self._router.sense
        give_way = give_way and not sense.unsettled

        def is_short(raw: bytes) -> bool:
            return len(raw) < 128 * min(block_count(raw), _MAX_BLOCKS)

        def transfer(sda: int, scl: int) -> bytes | None:
            raw = ddc.read(
                sda, scl, _CHUNK, lambda raw: is_short(raw) and not (give_way and sense.sample())
            )
            return None if is_short(raw) and give_way and sense.sample() else raw

        return ddc.with_source_cut_off(self._router, self._prefs(), self._output, transfer)

    def accept(self, raw: bytes | None, edid: dict[str, Any], last_try: bool, cut_in: bool) -> None:
        """Record the outcome of a try. `raw` is from read(), and `edid` is decoded(raw).

        On the `last_try`, a sound base block is enough. `cut_in` says that a source may have been
        reading the EDID when this read took the DDC.
        """
        output, identity, sound = self._output, self._output.identity, b""
        before = identity.edid
        if raw:
            from tmdsmux.edid.blocks import physical_address, trusted

            sound = trusted(raw)
        errors = edid["errors"]
        self._router.review()
        if sound and (not errors or last_try or identity.is_last_try()):
            if identity.raw not in (b"", sound):
                output.display.clear_history()  # another display has taken its place
            mended = identity.wait.count and not errors
            if identity.slow or mended or cut_in:  # a source may have failed to read it
                self._router.hotplug.forget_display(output)
            usable = decoded(sound) if errors else edid
            identity.succeeded(dict(usable, raw=None, errors=errors), sound)
            identity.take_address(physical_address(sound))
        else:
            identity.failed(dict(edid, raw=None), bool(sound), last_try or raw is None)
        is_news = identity.edid and not (before and before["errors"] == errors)
        if is_news and not output.display.flapping:
            what = "unreadable" if errors else "identified"
            text = errors[0] if errors else edid["name"] or edid["manufacturer"]
            self._log.add("display", what, f"display {output.number}: {text}", None, output.number)

    def in_steps(self) -> Iterator[None]:
        """read() and accept(), spread over several polls so that switching is not held up.

        Each step loads one module, makes one transfer or decodes. The decoder is loaded only if
        the display has answered.
        """
        identity, raw = self._output.identity, None
        from tmdsmux.edid import layout  # noqa: F401 (loaded in a step of its own, for read())

        yield
        while raw is None:
            patient, free = identity.is_patient(), self.is_free()
            if free or not patient:
                raw = self.read(patient)
            if not patient:
                break
            if raw is None:
                identity.delay()
                yield
        if raw:
            yield
            from tmdsmux.edid import blocks  # noqa: F401 (loaded ahead, for accept())

            yield
            from tmdsmux.edid import decode  # noqa: F401 (loaded ahead, for decoded())

            yield
        edid = decoded(raw)
        if raw:
            yield
        self.accept(raw, edid, False, not free)


def decoded(raw: bytes | None) -> dict[str, Any]:
    """Decode what read() returned. If that is nothing, there is only an error, and no name."""
    if not raw:
        error = "its DDC is never idle" if raw is None else "it does not answer on DDC"
        return {"name": None, "manufacturer": None, "errors": [error]}
    from tmdsmux.edid.decode import decode

    return decode(raw)

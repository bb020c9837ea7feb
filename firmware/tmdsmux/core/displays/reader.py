"""Reading each display's EDID: when the display arrives, and again until it gives a sound EDID.

A source that asks a slow display too early gives up. So a new display is probed at once, with a
one-byte read. If it has ever failed to answer, its sources get an HPD pulse when it finally does.

A whole read takes too long for one poll, mostly in loading the decoder. So it is done in steps of
one module or one transfer, and a step waits while a cable or a button is being debounced.
sense/identity.py has the states that a display goes through.
"""

from micropython import const

from tmdsmux.core.displays import ddc
from tmdsmux.core.handshake import PULSING, SETTLED
from tmdsmux.core.sense.identity import ASKING, KNOWN, NEW
from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any, TypeVar

    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router
    from tmdsmux.records import Prefs

    T = TypeVar("T")

_PROBES = const(10)  # how many polls may find the DDC in use, before the display counts as slow
_FAULT_MS = const(500)  # between tries while a chip has a fault, or the heap is full
_CHUNK = const(32)  # bytes between two looks at the cables: about 4 ms
_MAX_BLOCKS = const(8)


class Reader:
    """A task of the polls, for the outputs whose DDC the RP2040 can reach."""

    def __init__(self, router: Router, prefs: Callable[[], Prefs], log: Log) -> None:
        self._router = router
        self._outputs = [output for output in router.ports.outputs if output.ddc_pins]
        self._prefs = prefs
        self._log = log
        self._tries: dict[Output, Iterator[None]] = {}  # the reads that have steps left
        self._as_found = self._arrangement()

    def busy(self) -> bool:
        for output in self._outputs:
            identity = output.identity
            if identity.is_behind(output.display.hpd.level) or identity.is_pending():
                return True
            if identity.is_due():
                return True
        return False

    def poll(self) -> None:
        """Probe the new displays, or else take one step of a read. Both would take too long."""
        probed = False
        for output in self._outputs:
            identity = output.identity
            if identity.is_behind(output.display.hpd.level):
                self._router.review()
                identity.follow(output.display.hpd.level)
            if not identity.needs_reading():
                self._tries.pop(output, None)
            if identity.state == NEW:
                self._probe(output)
                probed = True
        for output in self._outputs:
            if output.identity.is_due() and not probed:
                self._step(output)
                return

    def watch(self) -> None:
        """Read the displays again if a main display must be chosen and a soft reset lost the EDIDs.

        The core calls this after every change. Until something changes, the old choice stands.
        """
        if self._arrangement() == self._as_found:
            return
        self._as_found = None
        for output in self._outputs:
            identity, shown = output.identity, output.choice.shown
            if identity.state == KNOWN and shown and not identity.edid:
                sharing = [o for o in self._outputs if o.choice.shown is shown]
                if len([o for o in sharing if o.display.hpd.level]) > 1:
                    identity.enter(ASKING)

    def is_in_use(self, output: Output) -> bool:
        """Whether a transfer can be seen on an output's DDC."""
        return bool(output.ddc_pins) and ddc.is_in_use(*output.ddc_pins)

    def is_free(self, output: Output) -> bool:
        """Whether the display has 5 V, and no source is reading its EDID or is about to."""
        port, shown = output.control.ddc_input, output.choice.shown
        if output.display.unpowered or (shown and shown.handshake.state == PULSING):
            return False
        return (
            not port or port.handshake.joined_to != output.number or port.handshake.state == SETTLED
        )

    def read(self, output: Output, give_way: bool = True) -> bytes | None:
        """As much of the EDID as the display gives. Call this within a job.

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

        return self._with_source_cut_off(output, transfer)

    def accept(
        self, output: Output, raw: bytes | None, last_try: bool = False, cut_in: bool = False
    ) -> dict[str, Any]:
        """Record what read() returned, and return it decoded. Call this within a job.

        On the `last_try`, a sound base block is enough. `cut_in` says that the read interrupted a
        source's own. If no byte was read, the result has only the errors and an empty name.
        """
        identity, sound = output.identity, b""
        before = identity.edid
        if raw:
            from tmdsmux.edid.blocks import physical_address, trusted
            from tmdsmux.edid.decode import decode

            edid, sound = decode(raw), trusted(raw)
        else:
            error = "its DDC is never idle" if raw is None else "it does not answer on DDC"
            edid = {"name": None, "manufacturer": None, "errors": [error]}
        errors = edid["errors"]
        self._router.review()
        if sound and (not errors or last_try or identity.is_last_try()):
            if identity.raw not in (b"", sound):
                output.display.clear_history()  # another display has taken its place
            mended = identity.wait.count and not errors
            if identity.slow or mended or cut_in:  # a source may have failed to read it
                self._router.hotplug.forget_display(output)
            usable = decode(sound) if errors else edid
            identity.succeeded(dict(usable, raw=None, errors=errors), sound)
            identity.take_address(physical_address(sound))
        else:
            identity.failed(dict(edid, raw=None), bool(sound), last_try or raw is None)
        is_news = identity.edid and not (before and before["errors"] == errors)
        if is_news and not output.display.flapping:
            what = "unreadable" if errors else "identified"
            text = errors[0] if errors else edid["name"] or edid["manufacturer"]
            self._log.add("display", what, f"display {output.number}: {text}", None, output.number)
        return edid

    def _arrangement(self) -> Any:
        """All that the choice of a main display depends on, apart from the EDIDs."""
        return self._prefs()["main"], [
            (o.choice.shown, o.display.hpd.level, o.display.flapping, o.identity.state)
            for o in self._outputs
        ]

    def _probe(self, output: Output) -> None:
        identity, port = output.identity, output.control.ddc_input
        if port and port.handshake.is_about_to_read():
            return
        try:
            answered = self._with_source_cut_off(output, ddc.answers)
        except OSError:
            answered = False
        if answered is None and identity.delays < _PROBES:
            identity.delay()
        else:
            identity.probed(bool(answered))

    def _step(self, output: Output) -> None:
        identity = output.identity
        if identity.is_patient() and not self._router.sense.is_still():
            identity.delay()
            return
        steps = self._tries.pop(output, None) or self._trying(output)
        try:
            with job():
                for _ in steps:
                    self._tries[output] = steps
                    return
        except (OSError, MemoryError, RuntimeError):  # a chip has a fault, or the code cannot load
            identity.wait.start(_FAULT_MS)

    def _trying(self, output: Output) -> Iterator[None]:
        """One try at the whole EDID. The decoder is loaded only if the display has answered."""
        identity, raw = output.identity, None
        from tmdsmux.edid import layout  # noqa: F401 (loaded in a step of its own, for read())

        yield
        while raw is None:
            patient, free = identity.is_patient(), self.is_free(output)
            if free or not patient:
                raw = self.read(output, patient)
            if not patient:
                break
            if raw is None:
                identity.delay()
                yield
        if raw:
            yield
            from tmdsmux.edid import blocks  # noqa: F401 (the same, for accept())

            yield
            from tmdsmux.edid import decode  # noqa: F401

            yield
        self.accept(output, raw, False, not free)

    def _with_source_cut_off(self, output: Output, use: Callable[[int, int], T]) -> T | None:
        """Take the source off the display's DDC, and return use(sda, scl).

        Returns None if the DDC is not idle. Raises OSError if a chip has a fault.
        """
        router, fabric = self._router, self._router.fabric
        sda, scl = output.ddc_pins
        selected = output.control.selected
        number = selected.number if selected else 1 if output.routes else None
        router.require(output, number)
        router.check()  # a chip that has browned out has put some source back on the DDC
        if router.stale:
            router.drive(self._prefs())
        router.review()  # so that the next poll puts the source back, if Ctrl-C cuts this short
        try:
            fabric.apply_over(output.connected)
            if not ddc.is_idle(sda, scl):
                return None
            fabric.apply_over(output.connected + output.isolate)
            router.require(output, number)
            fabric.require_patched(output.isolate)
            return use(sda, scl)
        finally:
            fabric.apply_over(())

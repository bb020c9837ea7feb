"""Asking each display for its EDID: when it arrives, and again until it gives a sound one.

A source that asks a slow display too early gives up. So the display is probed as soon as it is
there, and if it has ever failed to answer, its sources are told to read again once it does.
"""

from micropython import const

from tmdsmux.core.displays import ddc
from tmdsmux.core.handshake import PULSING, SETTLED
from tmdsmux.core.sense.identity import ASKING, KNOWN, NEW
from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router
    from tmdsmux.records import Prefs

    T = TypeVar("T")

_PROBES = const(10)  # polls in which to find the bus idle
_FAULT_MS = const(500)  # as often as a chip with a fault is tried


class Reader:
    def __init__(self, router: Router, prefs: Callable[[], Prefs], log: Log) -> None:
        self.router = router
        self._outputs = [output for output in router.ports.outputs if output.ddc_pins]
        self._prefs = prefs
        self.log = log
        self._as_found = self._arrangement()

    def busy(self) -> bool:
        for output in self._outputs:
            identity = output.identity
            if identity.is_behind(output.display.hpd.level) or identity.is_pending():
                return True
            if identity.is_faulty() and (identity.wait.stop_if_due() or not identity.wait.running):
                return True
        return False

    def poll(self) -> None:
        """Probes, or else one read: together they would keep the next poll waiting."""
        probed = False
        for output in self._outputs:
            identity = output.identity
            if identity.is_behind(output.display.hpd.level):
                self.router.review()
                identity.follow(output.display.hpd.level)
            if identity.state == NEW:
                self._probe(output)
                probed = True
        for output in self._outputs:
            identity = output.identity
            identity.wait.stop_if_due()
            wanted = identity.state == ASKING or identity.is_faulty()
            if wanted and not (identity.wait.running or probed):
                self._ask(output)
                return

    def watch(self) -> None:
        """A soft reset loses the EDIDs. They are read again only if they are needed to choose."""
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
        """Whether no source is reading this display, or about to."""
        port, shown = output.control.ddc_input, output.choice.shown
        if output.display.unpowered or (shown and shown.handshake.state == PULSING):
            return False
        return (
            not port or port.handshake.joined_to != output.number or port.handshake.state == SETTLED
        )

    def _arrangement(self) -> Any:
        """All that the choice of a main display depends on, but for the EDIDs."""
        return self._prefs()["main"], [
            (o.choice.shown, o.display.hpd.level, o.display.flapping, o.identity.state)
            for o in self._outputs
        ]

    def _probe(self, output: Output) -> None:
        identity, port = output.identity, output.control.ddc_input
        if port and port.handshake.is_about_to_read():
            return
        try:
            answered = self.with_source_cut_off(output, ddc.answers)
        except OSError:
            answered = False
        if answered is None and identity.delays < _PROBES:
            identity.delay()
        else:
            identity.probed(bool(answered))

    def _ask(self, output: Output) -> None:
        identity = output.identity
        patient = identity.is_patient()
        if patient and not (self.router.sense.is_still() and self.is_free(output)):
            identity.delay()
            return
        try:
            with job():
                from tmdsmux.core.displays import reading

                raw = reading.read(self, output, patient)
                if raw is None and patient:
                    identity.delay()
                else:
                    reading.accept(self, output, raw)
        except (OSError, MemoryError, RuntimeError):  # a chip has a fault, or the job cannot load
            identity.wait.start(_FAULT_MS)

    def with_source_cut_off(self, output: Output, use: Callable[[int, int], T]) -> T | None:
        """Return use(sda, scl); or None if the bus is not idle. Raises if a chip has a fault."""
        router, fabric = self.router, self.router.fabric
        sda, scl = output.ddc_pins
        selected = output.control.selected
        number = selected.number if selected else 1 if output.routes else None
        router.require(output, number)
        router.check()  # a chip that has browned out has put some source back on the DDC
        if router.stale:
            router.drive(self._prefs())
        router.review()  # so that the next poll puts things back, if this is cut short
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

"""Reading each display's EDID: when the display arrives, and again until it gives a sound EDID.

A source that asks a slow display too early gives up. So a new display is probed at once, with a
one-byte read. If it has ever failed to answer, its sources get an HPD pulse when it finally does.

This file decides when to read, reading.py makes one try, and sense/identity.py has the states.
"""

from micropython import const

from tmdsmux.core.displays import ddc
from tmdsmux.core.sense.identity import ASKING, KNOWN, NEW
from tmdsmux.memory import command_needs_the_heap, job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from tmdsmux.core.displays.reading import Reading
    from tmdsmux.core.log import Log
    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router
    from tmdsmux.records import Prefs

_PROBES = const(10)  # how many polls may find the DDC in use, before the display counts as slow
_FAULT_MS = const(500)  # between tries while a chip has a fault, or the heap is full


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
        """Probe the new displays, or else take one step of a read. A poll has no time for both."""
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

        The main display is the one whose EDID a source on several outputs reads. The choice from
        before the reset stands until something changes. The core calls this after every change.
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

    def reading(self, output: Output) -> Reading:
        """A new try at reading this output's EDID. Call this within a memory.job()."""
        from tmdsmux.core.displays.reading import Reading

        return Reading(self._router, self._prefs, self._log, output)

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
            answered = ddc.with_source_cut_off(self._router, self._prefs(), output, ddc.answers)
        except OSError:
            answered = False
        if answered is None and identity.delays < _PROBES:
            identity.delay()
        else:
            identity.probed(bool(answered))

    def _step(self, output: Output) -> None:
        """A step waits, up to a limit, while a cable or a button is being debounced."""
        identity = output.identity
        if identity.is_patient() and not self._router.sense.is_still():
            identity.delay()
            return
        steps = self._tries.pop(output, None)
        if command_needs_the_heap():
            identity.wait.start(_FAULT_MS)
            return
        try:
            with job():
                if steps:
                    for _ in steps:
                        self._tries[output] = steps
                        break
                else:
                    self._tries[output] = self.reading(output).in_steps()
                self._router.sense.sample()  # ending a job takes a while, so start any debounce now
        except (OSError, MemoryError, RuntimeError):  # a chip has a fault, or the code cannot load
            identity.wait.start(_FAULT_MS)

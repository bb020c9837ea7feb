"""When a display's EDID is read: at hot-plug and on request, and never across a source's path."""

from time import sleep_ms

from micropython import const

from tmdsmux.core.timing import Countdown
from tmdsmux.diagnostics import ddc
from tmdsmux.diagnostics.edid import decode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output

_WAIT_MS = const(100)  # before each try: some displays answer only 80 ms after HPD
_TRIES = const(3)
_PATIENCE = const(40)  # waits, for a source to finish with the DDC


class Displays:
    def __init__(self, core: Controller, adopted: bool) -> None:
        self._core = core
        self._due: dict[Output, int] = {}  # tries left
        self._wait = Countdown()
        # After a soft reset nothing is news, so DDC is left alone.
        self._present = [output for output in core.outputs if adopted and output.display.level]
        self._shared = adopted and self._sharing()
        core.watchers.append(self._watch)
        core.fronts.append(self)
        self._watch()

    def read(self, output: Output) -> dict[str, Any]:
        """Read an EDID now, or as soon as its DDC is free. Trouble is listed under "errors"."""
        core, tries = self._core, _TRIES
        for _ in range(_PATIENCE):
            if not output.display.level:
                return dict(decode(b""), errors=["no display is connected"])
            with core:
                core.router.require(output, output.chosen)
                edid = self._try(output) if self._free(output) else None
                if edid:
                    tries -= 1
                    if not (edid["errors"] and tries):
                        self._accept(output, edid)
                        return edid
            if core.background:  # in a callback, the polls that would free it cannot run
                break
            sleep_ms(_WAIT_MS)
        return output.edid or dict(decode(b""), errors=["the DDC bus is not free"])

    def read_unknown(self) -> None:
        for output in self._core.outputs:
            if output.ddc_pins and output.display.level and not output.edid:
                try:
                    self.read(output)
                except OSError:
                    pass  # a chip has a fault, and the status says so

    def _sharing(self) -> bool:
        """Whether the EDIDs decide which display a source sees."""
        core = self._core
        first, last = core.outputs[0], core.outputs[-1]
        both = first is not last and first.shown is last.shown and first.shown in core.inputs
        return both and not core.prefs["main"]

    def _watch(self) -> None:
        present = [output for output in self._core.outputs if output.display.level]
        shared = self._sharing()
        news = len(present) > len(self._present) or not self._shared
        for output in present:
            needed = output not in self._present or (shared and news)
            if needed and output.ddc_pins and not output.edid:
                self._due[output] = _TRIES
                self._wait.start(_WAIT_MS)
        self._present = present
        self._shared = shared

    def busy(self) -> bool:
        return bool(self._due)

    def poll(self) -> None:
        core = self._core
        self._wait.expired()
        for output in self._due:
            if output.edid or not output.display.level:
                del self._due[output]
                return
            if self._wait.running or core.sense.unsettled or not self._free(output):
                continue
            self._wait.start(_WAIT_MS)
            try:
                edid = self._try(output)
            except OSError:
                return  # a chip has failed; _free() waits for it
            if edid:
                self._due[output] -= 1
                if not (edid["errors"] and self._due[output]):
                    self._accept(output, edid)
            return

    def _free(self, output: Output) -> bool:
        if output.pulse.running or output.blind.running or output.reading.running:
            return False
        home = output.home or self._core.inputs[0]
        return not any(device.obstacle() for device in output.routes[home.number - 1].devices)

    def _try(self, output: Output) -> dict[str, Any] | None:
        """One read, with the source cut off. None if it had to give way."""
        core, router = self._core, self._core.router
        sda, scl = output.ddc_pins
        core.check()  # a chip that has browned out has put some source back on the DDC
        if core.stale or not self._free(output):
            return None
        core.review()
        try:
            router.trials[self] = output.connected
            router.apply()
            if not ddc.is_idle(sda, scl):
                return None
            router.trials[self] += output.isolate
            router.apply()
            router.require(output, output.home.number if output.home else 1)
            sense = core.sense
            quiet = not sense.unsettled
            raw = ddc.read_edid(sda, scl, lambda: quiet and sense.sample())
        finally:
            router.trials.pop(self, None)
            router.apply()
        if raw is None:
            return None
        return decode(raw) if raw else dict(decode(raw), errors=["it does not answer on DDC"])

    def _accept(self, output: Output, edid: dict[str, Any]) -> None:
        if not output.edid or edid["errors"]:
            what = edid["errors"][0] if edid["errors"] else edid["name"] or edid["manufacturer"]
            self._core.log.add("display", f"display {output.number}: {what}", None, output.number)
        output.edid = dict(edid, raw=None)
        output.demand = ()
        if edid["pixel_clock_mhz"]:  # the preferred mode first: that is what a source will send
            most = edid["max_pixel_clock_mhz"] or 0
            output.demand = (edid["pixel_clock_mhz"], most, bool(edid["hdmi"]))
        self._core.review()

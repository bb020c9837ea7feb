"""CEC as start-up and `sw` see it. The rest takes 30 kB of heap, so it is loaded at first use."""

import gc

from machine import Pin
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.service import Service
    from tmdsmux.stores.offers import Offers

_COLLECT_BYTES = const(16_000)


class Cec:
    def __init__(self, core: Controller, board: dict[str, Any], offers: Offers | None) -> None:
        self._core = core
        self._offers = offers
        self._shared: int | None = board["cec_output"]
        self._service: Service | None = None
        self._cold_start = not core.adopted
        # A soft reset stops PIO wherever it is, which may be in the middle of a low.
        self._pins = [
            (output, Pin(wiring["cec"], Pin.IN, Pin.PULL_UP))
            for output, wiring in zip(core.outputs, board["outputs"])
            if wiring["cec"] is not None
        ]
        if self._is_on():
            self.load()
        else:
            self._cold_start = False
            for output, _ in self._pins:
                output.memo = 0  # nothing will be watching the display

    def load(self) -> Service:
        """Call this from a command, before any CEC setting is turned on."""
        if not self._service:
            gc.threshold(_COLLECT_BYTES)  # or garbage among the code cuts the heap into scraps
            try:
                from tmdsmux.fronts.cec.service import Service
            finally:
                gc.threshold(-1)
            core, offers = self._core, self._offers
            self._service = Service(core, offers, self._pins, self._shared, self._cold_start)
        return self._service

    def send(self, frame: str, output: Output) -> bool:
        return self.load().send(frame, output)

    def monitor(self) -> list[dict[str, Any]]:
        return self.load().monitor()

    def diagnose(self) -> list[str]:
        if self._is_on():
            return self.load().diagnose()
        return ["CEC is off, so no display was asked whether it answers: see sw.cec()."]

    def _is_on(self) -> bool:
        return any(self._core.prefs["cec"].values())

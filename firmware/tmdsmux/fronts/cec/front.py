"""CEC as start-up and `sw` see it. The rest takes 30 kB of heap, so it is loaded at first use."""

from machine import Pin
from micropython import const

from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.service import Service
    from tmdsmux.stores.offers import Offers


class Cec:
    """`pins` has each output's GPIO, if any. The inputs are on the wire of output `shared`."""

    def __init__(
        self, core: Controller, pins: list[int | None], shared: int | None, offers: Offers | None
    ) -> None:
        self._core = core
        self._offers = offers
        self._shared = shared
        self._service: Service | None = None
        self._cold_start = not core.soft_reset
        # A soft reset stops PIO wherever it is, which may be in the middle of a low.
        self._pins = [
            (output, Pin(pin, Pin.IN, Pin.PULL_UP))
            for output, pin in zip(core.outputs, pins)
            if pin is not None
        ]
        if self._is_on():
            self.load(core.prefs["cec"]["follow"])
        else:
            self._cold_start = False
            for output, _ in self._pins:
                output.memo = 0  # nothing will be watching the display

    def load(self, follow: bool = True) -> Service:
        """Call this from a command, before any CEC setting is turned on."""
        core, offers = self._core, self._offers
        with job():
            from tmdsmux.fronts.cec.service import Service

            service = self._service or Service(core, offers, self._pins, self._cold_start)
            self._service = service
            if follow and offers and self._shared and not service.follower:
                from tmdsmux.fronts.cec.follower import Follower

                screen = service.screen(core.outputs[self._shared - 1])
                service.follower = Follower(core, offers, screen)
        return service

    def send(self, frame: str, output: Output) -> bool:
        return self._loaded().send(frame, output)

    def monitor(self) -> list[dict[str, Any]]:
        return self._loaded().monitor()

    def diagnose(self) -> list[str]:
        if self._is_on():
            from tmdsmux.fronts.cec.enquiry import examine

            return examine(self._loaded())
        return ["CEC is off, so no display was asked whether it answers: see sw.cec()."]

    def _loaded(self) -> Service:
        return self._service or self.load(False)

    def _is_on(self) -> bool:
        return any(self._core.prefs["cec"].values())

"""CEC as start-up and `sw` see it. The rest is in the heap only while it is in use."""

from machine import Pin
from micropython import const

from tmdsmux.memory import Resident, job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.screen import Screen
    from tmdsmux.fronts.cec.service import Service
    from tmdsmux.stores.offers import Offers


class Cec:
    """`pins` has each output's GPIO, if any. The inputs are on the wire of output `shared`."""

    def __init__(
        self, core: Controller, pins: list[int | None], shared: int | None, offers: Offers | None
    ) -> None:
        self.core = core
        self.offers = offers
        self.shared = shared
        self.service: Service | None = None
        self._code = Resident()
        self._has_follower = False
        # A soft reset stops PIO wherever it is, which may be in the middle of a low.
        self.pins = [pin if pin is None else Pin(pin, Pin.IN, Pin.PULL_UP) for pin in pins]
        if any(core.prefs["cec"].values()):
            self.load(core.prefs["cec"]["follow"])

    def load(self, follow: bool) -> Service:
        """Call this from a command, just before any CEC setting is turned on."""
        if not self.service or (follow and not self._has_follower):
            with self._code:
                from tmdsmux.fronts.cec import arrivals, journal, link, room, screen, service  # noqa

                if follow:
                    from tmdsmux.fronts.cec import follower  # noqa: F401
            self._has_follower = follow
        with job():
            from tmdsmux.fronts.cec import setup

            return setup.load(self, follow)

    def unload(self) -> None:
        self.service = None
        self._code.release()

    def send(self, frame: str, output: Output) -> bool:
        with job():
            from tmdsmux.fronts.cec import commands

            return commands.send(self.load(False), frame, output)

    def monitor(self) -> list[dict[str, Any]]:
        with job():
            from tmdsmux.fronts.cec import commands

            return commands.monitor(self.load(False))

    def diagnose(self) -> list[str]:
        """Within the doctor's job."""
        if not (self.service and any(self.core.prefs["cec"].values())):
            return ["CEC is off, so no display was asked whether it answers: see sw.cec()."]
        from tmdsmux.fronts.cec.doctor import examine

        return examine(self.service, self.offers)

    # The jobs of the resident parts. The first two are called within a job.

    def warnings(self) -> list[str]:
        from tmdsmux.fronts.cec.doctor import warnings

        return warnings(self.service.screens if self.service else [])

    def words(self, *event: Any) -> str:
        from tmdsmux.fronts.cec.words import for_the_log

        return for_the_log(*event)

    def steps_of(self, screen: Screen) -> Iterator[None]:
        with job():
            from tmdsmux.fronts.cec.errands import searching, waking

        return waking(screen) if screen.errand == "waking" else searching(screen)

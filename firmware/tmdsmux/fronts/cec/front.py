"""CEC as start-up and `sw` see it. The other modules are in the heap only while CEC is in use."""

from machine import Pin
from micropython import const

from tmdsmux.memory import Resident, job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.fronts.cec.service import Service
    from tmdsmux.fronts.cec.television import Television
    from tmdsmux.stores.offers import Offers


class Cec:
    """`pins` has each output's CEC GPIO, or None. The inputs are on the wire of output `shared`."""

    def __init__(
        self, core: Controller, pins: list[int | None], shared: int | None, offers: Offers | None
    ) -> None:
        self._core = core
        self._offers = offers
        self._shared = shared
        self._service: Service | None = None
        self._code = Resident()
        # Release each wire: a soft reset stops PIO wherever it is, perhaps while it pulls one low.
        self._pins = [pin if pin is None else Pin(pin, Pin.IN, Pin.PULL_UP) for pin in pins]
        if any(core.prefs["cec"].values()):
            self.load(core.prefs["cec"]["follow"])

    def load(self, follow: bool) -> Service:
        """Start the service, for a command that is about to turn a CEC setting on or use a wire."""
        service = self._service
        if service:
            service.linger()
        if service is not self._service:  # a poll has just unloaded it
            return self.load(follow)
        if not service:
            with self._code:
                from tmdsmux.fronts.cec import adapter, arrivals, journal, television  # noqa: F401
                from tmdsmux.fronts.cec.service import Service  # noqa: F401
        if follow and not (service and any(each.follower for each in service.televisions)):
            with self._code:
                from tmdsmux.fronts.cec import follower, roster  # noqa: F401
        with job():
            from tmdsmux.fronts.cec import setup

            core, offers = self._core, self._offers
            service = service or setup.make_service(
                core, offers, self._pins, _log_text, _start_errand, self._unload
            )
            if follow and offers:
                setup.add_follower(service, self._shared, offers)
            service.linger()
            if not self._service:
                core.poller.exclusively(lambda: setup.join(service, self._warnings))
                self._service = service
        return service

    def send(self, frame: str, output: Output) -> bool:
        service = self.load(False)
        with job():
            from tmdsmux.fronts.cec import commands

            return commands.send(service, frame, output)

    def monitor(self) -> list[dict[str, Any]]:
        service = self.load(False)
        with job():
            from tmdsmux.fronts.cec import commands

            return commands.monitor(service)

    def diagnose(self) -> list[str]:
        """CEC's lines of sw.doctor(). Call this within a job."""
        if not (self._service and any(self._core.prefs["cec"].values())):
            return ["CEC is off, so no display was asked whether it answers: see sw.cec()."]
        from tmdsmux.fronts.cec.doctor import examine

        return examine(self._service, self._offers)

    def _unload(self) -> None:
        self._service = None
        self._code.release()

    def _warnings(self) -> list[str]:
        """The core calls this within a job."""
        from tmdsmux.fronts.cec.doctor import warnings

        return warnings(self._service.televisions if self._service else [])


def _log_text(*event: Any) -> str:
    """The log calls this within a job. It is here because events outlast the rest of CEC's code."""
    from tmdsmux.fronts.cec.words import for_the_log

    return for_the_log(*event)


def _start_errand(television: Television) -> Iterator[None]:
    with job():
        from tmdsmux.fronts.cec.errands import steps_of

    return steps_of(television)

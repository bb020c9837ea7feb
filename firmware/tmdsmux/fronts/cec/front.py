"""CEC as start-up and `sw` see it. The other modules are in the heap only while CEC is in use."""

from machine import Pin
from micropython import const

from tmdsmux.memory import Resident, job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.fronts.cec.service import Service
    from tmdsmux.fronts.cec.television import Television
    from tmdsmux.stores.offers import Offers


class Cec:
    """`pins` has each output's CEC GPIO, or None.

    `shared` is the number of the output whose CEC wire is also joined to the inputs, or None.
    """

    def __init__(
        self, core: Controller, pins: list[int | None], shared: int | None, offers: Offers | None
    ) -> None:
        self.core = core
        self.offers = offers
        self.shared = shared
        self.service: Service | None = None
        self.code = Resident()
        # Release each wire: a soft reset may have stopped PIO while it was pulling a wire low.
        self.pins = [pin if pin is None else Pin(pin, Pin.IN, Pin.PULL_UP) for pin in pins]
        if any(core.prefs["cec"].values()):
            self.load(core.prefs["cec"]["follow"])

    def load(self, follow: bool) -> Service:
        """Start the service, if it is not running. With `follow`, give it a Follower too.

        A command calls this before it turns a CEC setting on, or uses a wire.
        """
        with job():
            from tmdsmux.fronts.cec import setup

            return setup.start(self, follow)

    def diagnose(self) -> list[str]:
        """CEC's lines of sw.doctor(). Call this inside `with job():`, as it imports code."""
        if not (self.service and any(self.core.prefs["cec"].values())):
            return ["CEC is off, so no display was asked whether it answers: see sw.cec()."]
        from tmdsmux.fronts.cec.doctor import examine

        return examine(self.service, self.offers)

    # setup.py hands the rest of these methods to the service, the core and the log.

    def unload(self) -> None:
        self.service = None
        self.code.release()

    def warnings(self) -> list[str]:
        """The core calls this within a job."""
        from tmdsmux.fronts.cec.doctor import warnings

        return warnings(self.service.televisions if self.service else [])

    def log_text(self, *event: Any) -> str:
        """The log calls this within a job, perhaps long after CEC has been unloaded."""
        from tmdsmux.fronts.cec.words import for_the_log

        return for_the_log(*event)

    def start_errand(self, television: Television) -> Iterator[None]:
        with job():
            from tmdsmux.fronts.cec.errands import steps_of

        return steps_of(television)

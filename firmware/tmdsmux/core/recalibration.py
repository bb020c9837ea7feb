"""Trimming each ISL5410x's terminations again once the chip has warmed up.

The chip trims them at power-on and on leaving standby, while it is cold. Its datasheet (register
0x03, bit 7) recommends another trim when the temperature has settled. The terminations move during
a trim, which could disturb a picture. So the trim waits until the chip gets no signal from a source
that is shown, as when a cable is pulled or the source changes mode.
"""

from micropython import const

from tmdsmux.core.choose.standby import AWAKE
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.router import Router

_WARM_UP_MS = const(300_000)  # our estimate: the datasheet gives no time


class Recalibration:
    """A task of the poller. It trims one chip in a poll, which takes about 2 ms."""

    def __init__(self, router: Router, devices: list[Device]) -> None:
        self._router = router
        self._devices = devices
        self._awake = False
        self._warm_up = Countdown()
        self._untrimmed: list[Device] = []

    def busy(self) -> bool:
        return self._awake != (self._router.standby.state == AWAKE) or bool(self._next())

    def poll(self) -> None:
        awake = self._router.standby.state == AWAKE
        if awake != self._awake:
            self._warm_up.start(_WARM_UP_MS)
            self._untrimmed = self._devices[:] if awake else []
            self._awake = awake
        device: Any = self._next()
        if device:
            device.run(device.chip.recalibrate)
            self._untrimmed.remove(device)

    def _next(self) -> Device | None:
        if self._untrimmed and self._warm_up.expired():
            for device in self._untrimmed:
                if not (device.obstacle() or self._meets_a_picture(device)):
                    return device
        return None

    def _meets_a_picture(self, device: Device) -> bool:
        """Whether a shown source may be sending to this chip.

        The source's routes to other outputs count too, for chips in parallel all terminate it.
        """
        outputs = self._router.ports.outputs
        for output in outputs:
            shown = output.choice.shown
            if shown and (shown.source.live.raw or not shown.source.clock_bit):
                for other in outputs:
                    if device in other.route(shown).devices:
                        return True
        return False

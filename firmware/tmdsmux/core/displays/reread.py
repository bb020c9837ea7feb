"""Slow displays on an output that gives the RP2040 no DDC access.

The switch cannot tell whether a source got the EDID of a display that has just been plugged in. So
`reread_ms` later, when even a slow display will answer, its sources get one HPD pulse.
"""

from micropython import const

from tmdsmux.core.sense.identity import KNOWN, NEW

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router
    from tmdsmux.records import Prefs


class Reread:
    def __init__(self, output: Output, router: Router, prefs: Callable[[], Prefs]) -> None:
        self._output = output
        self._router = router
        self._prefs = prefs

    def busy(self) -> bool:
        """A display that keeps dropping HPD is left until it has stopped."""
        identity, display = self._output.identity, self._output.display
        waiting = identity.state == NEW and not display.flapping
        return waiting or identity.is_behind(display.hpd.level)

    def poll(self) -> None:
        output, identity = self._output, self._output.identity
        wait_ms = self._prefs()["settings"]["reread_ms"]
        if identity.is_behind(output.display.hpd.level):
            self._router.review()
            identity.follow(output.display.hpd.level)
        elif identity.wait.stop_if_due() or not wait_ms:
            self._router.review()
            if wait_ms:
                self._router.hotplug.forget_display(output)
            identity.enter(KNOWN)
        elif not identity.wait.running:
            identity.wait.start(wait_ms)

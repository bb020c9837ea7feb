"""The task that keeps the stores right: a little in each poll."""

from micropython import const

from tmdsmux.memory import can_load, job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from tmdsmux.core.controller import Controller
    from tmdsmux.stores.offers import Offers

_NO_ROOM_MS = const(2000)


class Updater:
    def __init__(self, offers: Offers, core: Controller) -> None:
        self._offers = offers
        self._core = core
        self._steps: Iterator[None] | None = None

    def busy(self) -> bool:
        offers = self._offers
        for store in offers.in_order:
            if store.is_due():
                return True
        return bool(self._steps) or offers.last_seen.is_due()

    def poll(self) -> None:
        core, offers = self._core, self._offers
        if not can_load():
            return
        if offers.last_seen.is_due():
            core.review()
            offers.last_seen.update()
            return
        try:
            if not self._steps and self._awaits_a_display():
                return
            with job():
                if not self._steps:
                    from tmdsmux.stores.updating import updating

                    self._steps = updating(offers, core)
                for _ in self._steps:
                    return
            core.set_problem("stores", None)
        except (MemoryError, RuntimeError) as error:  # the latter: too little stack to import
            for store in offers.in_order:
                if store.is_due():
                    store.fail()
                    store.retry.start(_NO_ROOM_MS)
            core.review()
            if isinstance(error, MemoryError):
                core.set_problem("stores", "too little memory is free to update the EDID stores")
        self._steps = None  # they have ended, if only by a Ctrl-C: then their store is still due

    def _awaits_a_display(self) -> bool:
        """Whether an EDID is about to be known, which would mean writing the stores again."""
        for output in self._core.outputs:
            identity, display = output.identity, output.display
            coming = identity.is_pending() or identity.is_behind(display.there.level)
            if coming and output.ddc_pins and display.there.level and not display.flapping:
                return True
        return False

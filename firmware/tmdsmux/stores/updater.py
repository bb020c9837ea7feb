"""The task that keeps the stores up to date. It takes one short step in each poll."""

from micropython import const

from tmdsmux.memory import can_load, job
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from tmdsmux.core.controller import Controller
    from tmdsmux.stores.offers import Offers
    from tmdsmux.stores.store import Made

# The limit on writes to making.py's cache files, for all inputs together.
_CACHE_WRITES_AT_ONCE = const(64)
_THEN_EVERY_MS = const(75_000)

_GIVE_WAY_MS = const(200)  # the longest that the steps pause for a plug to be debounced


class Updater:
    def __init__(self, offers: Offers, core: Controller) -> None:
        self._offers = offers
        self._core = core
        self._cache_writes = RateLimit(_CACHE_WRITES_AT_ONCE, _THEN_EVERY_MS)
        self._steps: Iterator[None] | None = None
        self._is_writing = False  # the steps that are left import nothing, and so need no job
        self._patience = Countdown()

    def busy(self) -> bool:
        for store in self._offers.in_order:
            if store.is_due():
                return True
        return bool(self._steps) or self._offers.last_seen.is_due()

    def poll(self) -> None:
        core, offers = self._core, self._offers
        if not core.sense.unsettled:
            self._patience.start(_GIVE_WAY_MS)
        elif self._patience.counting():
            return
        if not can_load():
            return
        if offers.last_seen.is_due():
            core.review()
            offers.last_seen.update()
            return
        if not self._steps and self._awaits_a_display():
            return
        try:
            if self._step():
                return
            core.set_problem("stores", None)
        except (MemoryError, RuntimeError) as error:  # RuntimeError: too little stack to import
            for store in offers.in_order:
                if store.is_due():
                    store.postpone()
            core.review()
            if isinstance(error, MemoryError):
                core.set_problem("stores", "too little memory is free to update the EDID stores")
        self._steps = None  # If a Ctrl-C ended the steps early, their stores are still due.

    def _step(self) -> bool:
        """Take the next step, and say whether there was one."""
        if not self._steps:
            self._is_writing = False
            self._steps = self._updating()
        try:
            if self._is_writing:
                next(self._steps)
            else:
                with job():
                    next(self._steps)
        except StopIteration:
            return False
        return True

    def _updating(self) -> Iterator[None]:
        """Make the EDID of every store that is due, and then write them. An import is one step."""
        made = yield from self._making()
        yield
        from tmdsmux.stores.writing import writing_all

        self._is_writing = True
        yield from writing_all(made, self._core)

    def _making(self) -> Generator[None, None, list[Made]]:
        """This import has a function to itself, so that its code can go before the writing."""
        from tmdsmux.stores.making import making_all

        return making_all(self._offers.in_order, self._core.saver, self._cache_writes)

    def _awaits_a_display(self) -> bool:
        """Whether a display is about to be read. Its EDID would mean writing the stores again."""
        for output in self._core.outputs:
            identity, display = output.identity, output.display
            coming = identity.is_pending() or identity.is_behind(display.there.level)
            if coming and output.ddc_pins and display.there.level and not display.flapping:
                return True
        return False

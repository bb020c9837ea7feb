"""The task that keeps the stores up to date. It takes one short step in each poll."""

from micropython import const

from tmdsmux.memory import as_large_job, can_load, job
from tmdsmux.timing import Countdown, RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from tmdsmux.core.controller import Controller
    from tmdsmux.stores.offers import Offers
    from tmdsmux.stores.store import Made

# To spare the flash, making.py's cache files may be written this many times in a burst, and then
# once in each period. The limit is for all inputs together.
_CACHE_WRITES_AT_ONCE = const(64)
_THEN_EVERY_MS = const(75_000)

_GIVE_WAY_MS = const(200)  # the longest that the steps pause for a plug to be debounced
_NO_ROOM_MS = const(2000)  # before another try, after running out of heap or stack


class Updater:
    def __init__(self, offers: Offers, core: Controller) -> None:
        self._offers = offers
        self._core = core
        self._cache_writes = RateLimit(_CACHE_WRITES_AT_ONCE, _THEN_EVERY_MS)
        self._steps: Iterator[None] | None = None
        self._is_writing = False  # the remaining steps import nothing, so need no `with job():`
        self._patience = Countdown()
        self._no_room = Countdown()

    def busy(self) -> bool:
        if self._no_room.counting():
            return False
        for store in self._offers.in_order:
            if store.is_due():
                return True
        return bool(self._steps or self._offers.last_seen.due())

    def poll(self) -> None:
        core = self._core
        if not core.sense.unsettled:
            self._patience.start(_GIVE_WAY_MS)
        elif self._patience.counting():
            return
        try:
            if can_load():
                self._step()
            return
        except StopIteration:  # The update is over. If a Ctrl-C ended it, its stores are still due.
            core.set_problem("stores", None)
        except (MemoryError, RuntimeError) as error:  # RuntimeError: too little stack to import
            self._no_room.start(_NO_ROOM_MS)
            for store in self._offers.in_order:
                if store.is_due():
                    store.fail()
                    store.try_again()  # the EEPROM is not to blame, so cancel the back-off
            core.review()
            if isinstance(error, MemoryError):
                core.set_problem("stores", "too little memory is free to update the EDID stores")
        self._steps, self._is_writing = None, False

    def _step(self) -> None:
        """Raises StopIteration once an update is over."""
        new_display = self._offers.last_seen.due()
        if new_display:
            self._core.review()
            with job():
                from tmdsmux.stores.recording import record

                record(self._offers.last_seen, new_display)
            return
        steps = self._steps = self._steps or self._updating()
        if self._is_writing:
            next(steps)
        else:
            with job():
                next(steps)

    def _updating(self) -> Iterator[None]:
        from tmdsmux.stores.making import awaiting_displays, making_all

        yield from awaiting_displays(self._core.outputs)
        # In a full heap each half can take 10 s, so each has a turn of its own. No poll ends
        # between the two turns, so a command that is waiting for the heap waits for both.
        made = yield from as_large_job(
            making_all(self._offers, self._core.saver, self._cache_writes)
        )
        yield from as_large_job(self._writing(made))

    def _writing(self, made: list[Made]) -> Generator[None, None, None]:
        yield
        from tmdsmux.stores.writing import writing_all

        self._is_writing = True
        yield from writing_all(made, self._core)

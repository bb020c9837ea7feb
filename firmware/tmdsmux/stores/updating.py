"""Bringing the stores up to date: first their EDIDs are made, and then they are written."""

from micropython import const

from tmdsmux.stores.making import Maker
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from tmdsmux.core.controller import Controller
    from tmdsmux.stores.offers import Offers

_WORK_MS = const(6)  # in one poll, after which no further step is begun


def updating(offers: Offers, core: Controller) -> Iterator[None]:
    """Every store that is due. They take turns, as each needs 5 ms to itself after a page."""
    maker, made, errors = Maker(core.saver, offers.cache_writes), [], []
    for store in [store for store in offers.in_order if store.is_due()]:
        recipe = store.wanted
        try:
            made.append((store, recipe, (yield from maker.making(store.port.number, recipe))))
        except OSError as error:
            errors.append((store, error))
        yield
    from tmdsmux.stores.writing import report, serving

    for store, cause in errors:
        report(store, cause, core)
    turns, pace = [serving(store, recipe, edid, core) for store, recipe, edid in made], Countdown()
    while turns:
        pace.start(_WORK_MS)
        for steps in turns[:]:
            turns.remove(steps)
            for _ in steps:
                turns.append(steps)
                break
            if pace.stop_if_due():
                break
        yield

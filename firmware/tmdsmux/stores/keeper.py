"""The task that keeps the stores right: one at a time, and a little in each poll."""

from micropython import const

from tmdsmux.stores.codec import NO_MEMORY

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

    from tmdsmux.core.controller import Controller
    from tmdsmux.settings.guard import GuardedFlash
    from tmdsmux.stores.offers import Offers
    from tmdsmux.stores.store import EdidStore


class Keeper:
    def __init__(self, offers: Offers, core: Controller, flash: GuardedFlash) -> None:
        self._offers = offers
        self._stores = [offers.stores[port] for port in core.inputs if port.has_store]
        self._core = core
        self._job: Generator[None, None, None] | None = None
        self._flash = flash
        core.poller.tasks.append(self)
        core.advisers.append(offers.warnings)

    def busy(self) -> bool:
        offers = self._offers
        return bool(
            self._job or self._next() or offers.last_seen.is_due() or offers.maker.codec.in_heap
        )

    def poll(self) -> None:
        if self._flash.busy or self._offers.maker.in_use.held():
            return
        if self._offers.last_seen.is_due():
            self._core.review()
            self._offers.last_seen.update()
            return
        if not self._job:
            store = self._next()
            if not store:
                self._offers.maker.codec.release()
                return
            if self._awaits_a_display():
                return
            self._job = self._update(store)
        for _ in self._job:
            return
        self._job = None  # it has ended, if only by a Ctrl-C: then its store is still due

    def _next(self) -> EdidStore | None:
        for store in self._stores:
            if store.is_due():
                return store
        return None

    def _awaits_a_display(self) -> bool:
        """Whether an EDID is about to be known, which would mean writing the stores again."""
        for output in self._core.outputs:
            identity, display = output.identity, output.display
            coming = identity.is_pending() or identity.is_behind(display.there.level)
            if coming and output.ddc_pins and display.there.level and not display.restless:
                return True
        return False

    def _update(self, store: EdidStore) -> Generator[None, None, None]:
        core, recipe, fault = self._core, store.wanted, None

        def rewire() -> None:
            core.drive()
            core.fabric.require_patched(store.serve)

        try:
            edid = yield from self._offers.maker.making(store.port.number, recipe)
            if not any(other.is_due() for other in self._stores if other is not store):
                self._offers.maker.codec.release()
            yield
            yield from store.update(recipe, edid, rewire)
        except RuntimeError:  # this poll came deep inside some call, with no stack left to import
            store.retry.wait()
            return
        except (OSError, MemoryError) as error:
            store.fail()
            cause = NO_MEMORY if isinstance(error, MemoryError) else error
            fault = f"the EDID store of input {store.port.number} has failed: {cause}"
        key = f"store {store.port.number}"
        core.review()
        if not (fault and key in core.problems):
            core.set_problem(key, fault)

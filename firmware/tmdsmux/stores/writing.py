"""Comparing the stores' EEPROMs with their EDIDs, and writing those that differ.

The generators yield after each step, so that a poll can follow the cables. No step takes much more
than a page write, 64 bytes of reading, or one call of core.drive().
"""

from micropython import const

from tmdsmux.core.handshake import READING, STORE
from tmdsmux.storage import small_files
from tmdsmux.stores.store import FAILED, JAMMED_PATH, SERVED, SUSPECT, WRITING
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from tmdsmux.core.controller import Controller
    from tmdsmux.stores.store import EdidStore, Eeprom, Made

_TRANSFER_BYTES = const(16)  # a read of this size fits the bus's time-out, even at 100 kHz
_STEP_BYTES = const(64)
_WORK_MS = const(6)  # once a poll has spent this long on the stores, it begins no further step
_READY_POLLS = const(20)  # enough for a page's 5 ms write, even at the shortest poll_ms


def writing_all(made: list[Made], core: Controller) -> Iterator[None]:
    """Give each store its EDID. They take turns, so that one can work while another is busy."""
    turns, pace = [_serving(each, core) for each in made], Countdown()
    while turns:
        yield
        pace.start(_WORK_MS)
        for steps in turns[:]:
            turns.remove(steps)
            for _ in steps:  # one step; a store that has more to do goes to the back of the queue
                turns.append(steps)
                break
            if pace.expired():
                break


def examine(store: EdidStore, make: Callable[[EdidStore], bytes], core: Controller) -> str:
    """Compare a store now, for the doctor, and say how it is. Call this through exclusively()."""
    if store.state == FAILED:
        if not store.left_alone:
            store.try_again()
        return "has failed"
    if not store.is_right():
        return "is being brought up to date"
    if _is_being_read(store):
        store.compare_soon()
        return "is being read by its source, and will be checked after that"
    try:
        recipe, edid = store.wanted, make(store)
        store.begin_comparing()
        _rewire(store, core)
        if _read(store.eeprom, 0, len(edid)) != edid:
            store.doubt()
            text = f"the EDID store of input {store.port.number} lost what it held: restoring"
            core.log.add("fault", "reverted", text, store.port.number)
            return "has lost what it held, and is being written again"
        store.confirm(recipe)
        return "holds what it should"
    except OSError as error:
        _report(store, error, core)
        return "has failed"
    finally:
        core.drive()


def _report(store: EdidStore, error: OSError | None, core: Controller) -> None:
    """Record how an update has ended. An error becomes a fault, and None clears that fault."""
    key, has_jammed = f"store {store.port.number}", bool(error) and store.eeprom.has_jammed
    core.review()
    _record_jam(store, has_jammed)
    if not error:
        core.set_problem(key, None)
        return
    store.fail()
    if key not in core.problems:
        cause = "it holds the board's I2C low" if has_jammed else error
        core.set_problem(key, f"the EDID store of input {store.port.number} has failed: {cause}")


def _record_jam(store: EdidStore, has_jammed: bool) -> None:
    """Mark a store that has jammed I2C, so that the next start leaves it alone; or clear the mark.

    Only a power cycle ends a jam, so the mark is a file in flash.
    """
    path = JAMMED_PATH + str(store.port.number)
    try:
        if not has_jammed:
            small_files.remove(path)
        elif not small_files.size(path):
            small_files.write(path, b"1")
    except OSError:
        pass  # the flash is full, and the jam is reported as a fault all the same


def _is_being_read(store: EdidStore) -> bool:
    handshake = store.port.handshake
    return store.state == SERVED and handshake.joined_to == STORE and handshake.state == READING


def _serving(made: Made, core: Controller) -> Iterator[None]:
    store, recipe, edid = made
    if recipe != store.wanted:
        return  # the EDID is out of date already, so the store stays due
    try:
        if isinstance(edid, OSError):
            raise edid
        yield from _updating(store, edid, core)
        store.confirm(recipe)
        _rewire(store, core)
        yield
        _report(store, None, core)
    except OSError as error:
        _report(store, error, core)


def _updating(store: EdidStore, edid: bytes, core: Controller) -> Iterator[None]:
    eeprom = store.eeprom
    while _is_being_read(store):
        yield
    store.begin_comparing()
    _rewire(store, core)
    if store.state in (SUSPECT, WRITING) and not eeprom.reach(eeprom.chip.ready):
        yield from _becoming_ready(eeprom)  # a reset may have come in the middle of a page write
    found = yield from _reading(eeprom, len(edid))
    if found == edid:
        return
    store.begin_writing()
    _rewire(store, core)
    yield
    size = eeprom.chip.page_bytes
    for at in range(0, len(edid), size):
        if edid[at : at + size] != found[at : at + size]:
            yield from _writing(eeprom, at, edid[at : at + size])
    if (yield from _reading(eeprom, len(edid))) != edid:
        raise OSError("it does not keep what is written")


def _rewire(store: EdidStore, core: Controller) -> None:
    """Make the source's HPD and DDC follow the store's state, or raise OSError."""
    core.drive()
    core.fabric.require_patched(store.serve)


def _read(eeprom: Eeprom, start: int, count: int) -> bytes:
    read, offsets = eeprom.chip.read, range(start, start + count, _TRANSFER_BYTES)
    return eeprom.reach(lambda: b"".join([read(at, _TRANSFER_BYTES) for at in offsets]))


def _reading(eeprom: Eeprom, count: int) -> Generator[None, None, bytes]:
    found = b""
    for start in range(0, count, _STEP_BYTES):
        yield
        found += _read(eeprom, start, _STEP_BYTES)
    yield
    return found


def _writing(eeprom: Eeprom, at: int, page: bytes) -> Iterator[None]:
    eeprom.reach(lambda: eeprom.chip.write_page(at, page))
    if not (yield from _becoming_ready(eeprom)):
        raise OSError("it never finishes a write")


def _becoming_ready(eeprom: Eeprom) -> Generator[None, None, bool]:
    for _ in range(_READY_POLLS):
        yield
        if eeprom.reach(eeprom.chip.ready):
            return True
    return False

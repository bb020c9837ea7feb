"""Comparing and writing one store, in steps that yield between polls."""

from micropython import const

from tmdsmux.core.handshake import READING, STORE
from tmdsmux.storage import small_files
from tmdsmux.stores.store import COMPARING, FAILED, JAMMED_PATH, SERVED, SUSPECT, WRITING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator

    from tmdsmux.core.controller import Controller
    from tmdsmux.stores.eeproms import Eeprom
    from tmdsmux.stores.store import EdidStore, Recipe

_CHUNK = const(16)  # within the bus's time-out, even at 100 kHz
_POLLS = const(20)  # for a page's 5 ms, at the shortest poll


def serving(store: EdidStore, recipe: Recipe, edid: bytes, core: Controller) -> Iterator[None]:
    if recipe != store.wanted:
        return  # it is out of date already, and so is still due
    try:
        yield from _updating(store, edid, core)
        store.retry.reset()
        store.state, store.held = SERVED, recipe
        _rewire(store, core)
        report(store, None, core)
    except OSError as error:
        report(store, error, core)


def examine(store: EdidStore, make: Callable[[int, Recipe], bytes], core: Controller) -> str:
    """Compare a store now, for the doctor, and say how it is. Call this through exclusively()."""
    if store.state == FAILED:
        store.retry.reset()
        return "has failed"
    if not store.is_right():
        return "is being brought up to date"
    if _is_being_read(store):
        store.held = None
        return "is being read by its source, and will be checked after that"
    try:
        edid = make(store.port.number, store.wanted)
        _enter(COMPARING, store, core)
        if _read(store.eeprom, len(edid)) != edid:
            store.state = SUSPECT
            text = f"the EDID store of input {store.port.number} lost what it held: restoring"
            core.log.add("fault", "reverted", text, store.port.number)
            return "has lost what it held, and is being written again"
        store.state = SERVED
        return "holds what it should"
    except OSError as error:
        report(store, error, core)
        return "has failed"
    finally:
        core.drive()


def report(store: EdidStore, error: OSError | None, core: Controller) -> None:
    key = f"store {store.port.number}"
    core.review()
    store.eeprom.has_jammed &= bool(error)
    _mark_if_jammed(store)
    if not error:
        core.set_problem(key, None)
        return
    store.fail()
    if key not in core.problems:
        cause = "it holds the board's I2C low" if store.eeprom.has_jammed else error
        core.set_problem(key, f"the EDID store of input {store.port.number} has failed: {cause}")


def _mark_if_jammed(store: EdidStore) -> None:
    path = JAMMED_PATH + str(store.port.number)
    try:
        if not store.eeprom.has_jammed:
            small_files.remove(path)
        elif not small_files.size(path):
            small_files.write(path, b"1")
    except OSError:
        pass  # the flash is full, which the next command will say


def _is_being_read(store: EdidStore) -> bool:
    handshake = store.port.handshake
    return store.state == SERVED and handshake.joined_to == STORE and handshake.state == READING


def _updating(store: EdidStore, edid: bytes, core: Controller) -> Iterator[None]:
    eeprom, handshake = store.eeprom, store.port.handshake
    while _is_being_read(store):
        yield
    store.held = None
    _enter(COMPARING if store.state == SERVED else store.state, store, core)
    if store.state in (SUSPECT, WRITING) and not eeprom.reach(eeprom.chip.ready):
        yield from _becoming_ready(eeprom)  # a write that was cut short has a page to finish
    found = _read(eeprom, len(edid))
    if found == edid:
        return
    yield  # a read takes 10 ms, and so does a rewiring
    if handshake.read_from == STORE:
        handshake.forget()  # in FAILED it has kept its HPD, so the write is no pulse
    _enter(WRITING, store, core)
    size = eeprom.chip.page_bytes
    for at in range(0, len(edid), size):
        if edid[at : at + size] != found[at : at + size]:
            yield from _writing(eeprom, at, edid[at : at + size])
    if _read(eeprom, len(edid)) != edid:
        raise OSError("it does not keep what is written")
    yield


def _enter(state: int, store: EdidStore, core: Controller) -> None:
    if store.state != FAILED:
        store.state = state
    _rewire(store, core)


def _rewire(store: EdidStore, core: Controller) -> None:
    """Make the hardware follow the store's state, or raise."""
    core.drive()
    core.fabric.require_patched(store.serve)


def _read(eeprom: Eeprom, count: int) -> bytes:
    read = eeprom.chip.read
    return eeprom.reach(lambda: b"".join([read(at, _CHUNK) for at in range(0, count, _CHUNK)]))


def _writing(eeprom: Eeprom, at: int, page: bytes) -> Iterator[None]:
    eeprom.reach(lambda: eeprom.chip.write_page(at, page))
    if not (yield from _becoming_ready(eeprom)):
        raise OSError("it never finishes a write")


def _becoming_ready(eeprom: Eeprom) -> Generator[None, None, bool]:
    for _ in range(_POLLS):
        yield
        if eeprom.reach(eeprom.chip.ready):
            return True
    return False

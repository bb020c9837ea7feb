"""One input's store, and how it is brought up to date without its source seeing half of it.

    SUSPECT --------> (compare) --it differs--> WRITING --read back--> SERVED
    SERVED --> COMPARING --^  \\--it is right----------------------------^
    any of them --an error--> FAILED, which is tried again less and less often

The source has HPD in SERVED and COMPARING, and its DDC is on the store only in SERVED. So a write
is one HPD pulse to it. In FAILED the input works as if it had no store.
"""

from micropython import const

from tmdsmux.core.handshake import READING, STORE
from tmdsmux.timing import Backoff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.ports import Input
    from tmdsmux.stores.memories import Memory

SUSPECT = const(0)  # a power cut may have torn it
SERVED = const(1)
COMPARING = const(2)
WRITING = const(3)
FAILED = const(4)

_POLLS = const(20)  # for a page's 5 ms, at the shortest poll


class EdidStore:
    """`wanted` and `held` are recipes: what it should hold, and what it is known to."""

    def __init__(self, port: Input, memory: Memory, serve: Patch) -> None:
        self.port = port
        self.serve = serve
        self.state = SERVED if port.handshake.seen == STORE else SUSPECT
        self.wanted: Any = None
        self.held: Any = None
        self.retry = Backoff(1000, 300_000)
        self._memory = memory

    def is_due(self) -> bool:
        self.retry.expired()
        return not (self.retry.running or self.is_right())

    def is_right(self) -> bool:
        return self.state == SERVED and self.held == self.wanted

    def trust(self) -> None:
        """It was right before a soft reset, so it is left alone."""
        self.state, self.held = SERVED, self.wanted

    def update(
        self, recipe: Any, edid: bytes, rewire: Callable[[], None]
    ) -> Generator[None, None, None]:
        """Yields between polls. rewire() makes the hardware follow `state`, or raises."""
        memory, handshake = self._memory, self.port.handshake
        while self.state == SERVED and handshake.view == STORE and handshake.state == READING:
            yield
        self.held = None
        self._enter(COMPARING if self.state == SERVED else self.state, rewire)
        if self.state in (SUSPECT, WRITING) and not memory.ready():
            yield from self._becomes_ready()  # a write that was cut short has a page to finish
        found = memory.read(len(edid))
        if found != edid:
            yield  # a read takes 10 ms, and so does a rewiring
            if handshake.seen == STORE:
                handshake.forget()  # in FAILED it has kept its HPD, so the write is no pulse
            self._enter(WRITING, rewire)
            for at in range(0, len(edid), memory.page_bytes):
                page = edid[at : at + memory.page_bytes]
                if page != found[at : at + len(page)]:
                    yield from self._write(at, page)
            if memory.read(len(edid)) != edid:
                raise OSError("it does not keep what is written")
            yield
        self.retry.reset()
        self.state, self.held = SERVED, recipe
        rewire()

    def fail(self) -> None:
        if self.state != SERVED:  # else it was never touched, and what it holds is whole
            self.state = FAILED
        self.retry.wait()

    def _enter(self, state: int, rewire: Callable[[], None]) -> None:
        if self.state != FAILED:
            self.state = state
        rewire()

    def _write(self, at: int, page: bytes) -> Generator[None, None, None]:
        self._memory.write_page(at, page)
        if not (yield from self._becomes_ready()):
            raise OSError("it never finishes a write")

    def _becomes_ready(self) -> Generator[None, None, bool]:
        for _ in range(_POLLS):
            yield
            if self._memory.ready():
                return True
        return False

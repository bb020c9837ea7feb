"""Turning the buttons' contacts into short and long presses.

A poll can be held up for longer than a press lasts. So the edges on a GPIO are timed by a hard
interrupt, and the presses wait in a queue. A button on an expander is only sampled by the polls.

A flash erase holds off every interrupt, for up to 400 ms. The RP2040 latches the edges meanwhile,
but not their times. A contact that closed during an erase is therefore taken to have closed when
the erase began: no press is lost, but a glitch at just that time counts as a press.
"""

from collections import deque
from time import ticks_diff, ticks_ms

from machine import Pin, disable_irq, enable_irq
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.fabric import Bits
    from tmdsmux.core.controller import Controller
    from tmdsmux.records import PinName
    from tmdsmux.storage.guard import GuardedFlash

_DEBOUNCE_MS = const(20)
_LONG_MS = const(1000)
_QUEUED = const(16)  # presses that can wait for a poll. Beyond that, the oldest is dropped.


class _Contact:
    """One button's debounce. Nothing here allocates, so the interrupt's handler can use it."""

    def __init__(self, number: int, pin: Pin | None, bit: Bits, presses: deque[int]) -> None:
        self.pin = pin  # None on an expander
        self.bit = bit  # on an expander, what core.sense.level() needs to read the button
        self.closed = False  # as last seen
        self.down = False  # follows `closed`, once that has been steady for _DEBOUNCE_MS
        self.undecided = False  # it went down, and may yet make a short press or a long one
        self._number = number
        self._presses = presses
        self._moved_at: Any = 0
        self._down_at: Any = 0

    def move(self, closed: bool, now: Any) -> None:
        self.closed, self._moved_at = closed, now

    def stay(self, now: Any) -> None:
        """The contact has not moved up to `now`. Queue any press that this completes."""
        if self.closed != self.down and ticks_diff(now, self._moved_at) >= _DEBOUNCE_MS:
            if self.closed:
                self._down_at, self.undecided = self._moved_at, True
            self.down = self.closed
        if self.undecided:
            is_long = ticks_diff(now if self.closed else self._moved_at, self._down_at) >= _LONG_MS
            if is_long or not self.down:
                self._presses.append(-self._number if is_long else self._number)
                self.undecided = False


class Buttons:
    """Each button closes to ground. `presses` has their numbers, which count from 1, in the order
    of pressing. The number is negative for a long press."""

    def __init__(self, pins: list[PinName], core: Controller, flash: GuardedFlash) -> None:
        self.presses: deque[int] = deque((), _QUEUED)  # noqa: RUF037 (MicroPython needs both)
        self._core = core
        self._flash = flash
        self._stirred = False  # an edge has come since the last sample()
        self._contacts = [self._wire(number, pin) for number, pin in enumerate(pins, 1)]
        self._on_gpio = {contact.pin: contact for contact in self._contacts if contact.pin}
        core.sense.sample()
        for contact in self._contacts:
            contact.closed = contact.down = self._is_closed(contact)  # held at start: no press
            if contact.pin:
                contact.pin.irq(self._on_edge, hard=True)
        core.poller.wakers.append(self._is_stirred)

    def busy(self) -> bool:
        for contact in self._contacts:
            if contact.undecided or not contact.down == contact.closed == self._is_closed(contact):
                return True
        return self._stirred or bool(self.presses)

    def sample(self) -> None:
        """Read the contacts, and queue the presses that time has completed."""
        self._stirred = False
        for contact in self._contacts:
            state = disable_irq()
            try:
                closed, now = self._is_closed(contact), ticks_ms()
                moved = closed != contact.closed
                # A contact on an expander may have moved at any time since the last sample.
                if contact.pin or not moved:
                    contact.stay(now)
                if moved:
                    contact.move(closed, now)
            finally:
                enable_irq(state)
            if moved and contact.pin:
                # The handler missed that edge, so install it again. MicroPython removes a handler
                # that raises, and a Ctrl-C can land just outside the handler's `try`.
                contact.pin.irq(self._on_edge, hard=True)

    def _on_edge(self, pin: Pin) -> None:
        """The hard interrupt's handler."""
        try:
            self._stirred = True
            now, erase_began = ticks_ms(), self._flash.erasing_since
            for each in self._on_gpio:  # so that an earlier button's press is queued first
                self._on_gpio[each].stay(now if erase_began is None else erase_began)
            contact = self._on_gpio[pin]
            if erase_began is not None:
                if not (contact.down or contact.closed):
                    contact.move(True, erase_began)
                contact.stay(now)
            contact.move(not pin.value(), now)
        except KeyboardInterrupt:
            self._core.poller.note_interruption()
        except RuntimeError:
            pass  # the stack ran out, so the next poll has to sample the contact

    def _is_stirred(self) -> bool:
        return self._stirred

    def _is_closed(self, contact: _Contact) -> bool:
        if contact.pin:
            return not contact.pin.value()
        return self._core.sense.level(contact.bit) is False  # None if the expander has a fault

    def _wire(self, number: int, pin: PinName) -> _Contact:
        if isinstance(pin, str):
            expander, _, bit = pin.rpartition(".")
            bits = self._core.fabric.watch_bits([(expander, int(bit))])
            return _Contact(number, None, bits, self.presses)
        # Sense watches the pin too, so that a press can put off the slow read of a display's EDID.
        self._core.sense.watch(pin, pull=Pin.PULL_UP)
        return _Contact(number, Pin(pin), (), self.presses)

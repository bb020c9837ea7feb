"""Each output's display as it was last seen. Its EDID is kept in flash, and so outlasts a reset."""

import os

from micropython import const

from tmdsmux.timing import RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.ports import Output

    # The preferred mode's width, height and clock in MHz; then the fastest clock that is invited.
    Wish = tuple[int, int, float, float]

PATH = "/tmdsmux.display"  # with an output's number added: that display's EDID

# Some televisions change their EDID whenever they sleep, which would wear out flash and stores.
_CHANGES_AT_ONCE = const(16)
_THEN_EVERY_MS = const(300_000)

_UHD_MHZ = const(297)


class LastSeen:
    """Each list has an entry for each output. Where no display has been seen, the EDID is empty."""

    def __init__(self, outputs: list[Output], edids: tuple[bytes, ...], wishes: list[Wish]) -> None:
        self.edids = edids
        self.wishes = wishes
        self.addresses = [output.identity.address for output in outputs]  # physical, for CEC
        self._outputs = outputs
        self._unsaved: set[Output] = set()  # the flash was too full to take their EDIDs
        self._limit = RateLimit(_CHANGES_AT_ONCE, _THEN_EVERY_MS)

    def is_too_fast(self, output: Output, max_mhz: int) -> bool:
        """Whether this display's own EDID invites a source to exceed `max_mhz`."""
        decoded = output.identity.sound()
        return (wish_of(decoded) if decoded else self.wishes[output.number - 1])[3] > max_mhz

    def is_in_flash(self, output: Output) -> bool:
        """Whether a reset would find the EDID that was last read from this output."""
        return not (self._is_new(output) or output in self._unsaved)

    def is_due(self) -> bool:
        return self._limit.allows() and self._first_new() is not None

    def update(self) -> None:
        """Take up one new display."""
        output = self._first_new()
        if output and self._limit.take():
            self._set(output, output.identity.raw)

    def forget_absent(self) -> None:
        for output in self._outputs:
            if self.edids[output.number - 1] and not output.display.hpd.level:
                self._set(output, b"")

    def _is_new(self, output: Output) -> bool:
        identity = output.identity
        return bool(identity.sound()) and identity.raw != self.edids[output.number - 1]

    def _first_new(self) -> Output | None:
        for output in self._outputs:
            if self._is_new(output):
                return output
        return None

    def _set(self, output: Output, edid: bytes) -> None:
        path = PATH + str(output.number)
        self._unsaved.add(output)
        try:
            if edid:
                with open(path, "wb") as file:  # littlefs keeps the old EDID until this closes
                    file.write(edid)
            else:
                os.remove(path)
            self._unsaved.remove(output)
        except OSError:
            pass  # the flash is full, so the display will be read again after a reset
        i = output.number - 1
        self.addresses[i] = output.identity.address if edid else None
        self.wishes[i] = wish_of(output.identity.sound() if edid else None)
        self.edids = self.edids[:i] + (edid,) + self.edids[i + 1 :]


def wish_of(decoded: dict[str, Any] | None) -> Wish:
    """Some 4K televisions prefer 1080p, and show only by Max_TMDS_Clock that they take more.

    Below 4K's clock, that figure is mostly an allowance for deep colour, and does not count.
    """
    if not decoded:
        return 0, 0, 0, 0
    mhz, tmds_mhz = decoded["pixel_clock_mhz"] or 0, decoded["max_tmds_clock_mhz"] or 0
    invited_mhz = max(mhz, tmds_mhz) if tmds_mhz >= _UHD_MHZ else mhz
    return decoded["width"] or 0, decoded["height"] or 0, mhz, invited_mhz

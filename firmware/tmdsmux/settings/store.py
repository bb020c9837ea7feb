"""Saving the settings: a new file is renamed over the old one, which is atomic in littlefs."""

import json
import os

from micropython import const

from tmdsmux.core.timing import Countdown
from tmdsmux.settings import guard
from tmdsmux.settings.prefs import MAX_BYTES, PATH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.log import Log
    from tmdsmux.settings.prefs import Prefs

# A machine on the control port could command a save a hundred times a second. Commands from the
# background get this many at once, and then one every so often.
_BURST = const(20)
_REFILL_MS = const(30_000)


class Store:
    """`stored` is what flash holds."""

    def __init__(self, stored: Prefs, fault: str | None, log: Log) -> None:
        self.fault = fault
        self._log = log
        self._stored = stored
        self._behind = False  # flash may not hold the settings in force
        self._allowance = _BURST
        self._refill = Countdown()
        if fault:
            log.add("fault", fault)

    def save(self, prefs: Prefs, background: bool = False) -> None:
        """Store `prefs` unless flash holds them. One from the background may have to wait."""
        if prefs == self._stored and not self._behind:
            return
        self._behind = True
        if guard.busy or (background and not self._allowance):
            return
        self._allowance -= background
        self.write(prefs)

    def write(self, prefs: Prefs) -> None:
        data = json.dumps(prefs).encode()
        if len(data) > MAX_BYTES:
            raise ValueError(f"the settings would pass {MAX_BYTES} bytes: delete a preset")
        try:
            with open(PATH + ".new", "wb") as file:
                file.write(data)
            os.rename(PATH + ".new", PATH)
        except OSError as error:
            raise OSError(f"cannot write {PATH} (is the flash full?): {error}")
        self._stored = prefs
        self._behind = False
        self.fault = None

    def catch_up(self, prefs: Prefs) -> bool:
        """Make a save that was put off or cut short, and say whether `fault` may have changed."""
        if self._refill.expired():
            self._allowance += 1
        if self._allowance < _BURST and not self._refill.running:
            self._refill.start(_REFILL_MS)
        if not (self._behind and self._allowance) or guard.busy:
            return False
        try:
            self.save(prefs, True)
        except (OSError, ValueError) as error:
            if not self.fault:
                self._log.add("fault", str(error))
            self.fault = str(error)
        return True

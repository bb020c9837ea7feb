"""The settings file. A save renames a new file over the old one, which is atomic in littlefs."""

import json
import os

from micropython import const

from tmdsmux.core.timing import Countdown

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.log import Log
    from tmdsmux.settings.schema import Prefs, Schema

_PATH = "/tmdsmux.json"
_MAX_BYTES = const(24_000)

# A machine on the control port could command a save a hundred times a second. Commands from the
# background get this many at once, and then one every so often.
_BURST = const(20)
_REFILL_MS = const(30_000)


class Store:
    def __init__(self, schema: Schema, log: Log) -> None:
        self.fault: str | None = None
        self._schema = schema
        self._log = log
        self._stored = schema.defaults()
        self._behind = False  # flash may not hold the settings in force
        self._allowance = _BURST
        self._refill = Countdown()

    def load(self) -> Prefs:
        """The stored settings, or the defaults. A file that is refused is kept under a new name."""
        if _size(_PATH) is not None:
            try:
                self._stored = self._read(_PATH)
                return self._stored
            except ValueError:
                try:
                    os.rename(_PATH, _aside(_count_aside() + 1))
                except OSError as error:
                    self.fault = f"{_PATH} is unusable and cannot be moved aside: {error}"
        # The fault stands at every start until something is saved: mpremote resets before it asks.
        count = _count_aside()
        if count and not self.fault:
            try:
                self._read(_aside(count))
                reason = "they did not suit the firmware at the time"
            except ValueError as error:
                reason = str(error)
            self.fault = f"stored settings are set aside as {_aside(count)}: {reason}"
        if self.fault:
            self._log.add("fault", self.fault)
        return self._stored

    def save(self, prefs: Prefs, rationed: bool = False) -> None:
        """Store `prefs` unless flash holds them. A `rationed` save may be left to catch_up()."""
        if prefs == self._stored and not self._behind:
            return
        self._behind = True
        if rationed:
            if not self._allowance:
                return
            self._allowance -= 1
        self.write(prefs)

    def write(self, prefs: Prefs) -> None:
        data = json.dumps(prefs).encode()
        if len(data) > _MAX_BYTES:
            raise ValueError(f"the settings would pass {_MAX_BYTES} bytes: delete a preset")
        try:
            with open(_PATH + ".new", "wb") as file:
                file.write(data)
            os.rename(_PATH + ".new", _PATH)
        except OSError as error:
            raise OSError(f"cannot write {_PATH} (is the flash full?): {error}")
        self._stored = prefs
        self._behind = False
        self.fault = None

    def catch_up(self, prefs: Prefs) -> bool:
        """Make a save that was put off or cut short, and say whether `fault` may have changed."""
        if self._refill.expired():
            self._allowance += 1
        if self._allowance < _BURST and not self._refill.running:
            self._refill.start(_REFILL_MS)
        if not (self._behind and self._allowance):
            return False
        try:
            self.save(prefs, True)
        except (OSError, ValueError) as error:
            if not self.fault:
                self._log.add("fault", str(error))
            self.fault = str(error)
        return True

    def _read(self, path: str) -> Prefs:
        if (_size(path) or 0) > _MAX_BYTES:
            raise ValueError(f"they are damaged: the file is over {_MAX_BYTES} bytes")
        try:
            with open(path, "rb") as file:
                data = file.read()
            # An editor may have added a byte-order mark.
            prefs = json.loads(data[3:] if data[:3] == b"\xef\xbb\xbf" else data)
        except (ValueError, OSError, RuntimeError, MemoryError):
            raise ValueError("they are damaged: the file is not JSON")
        return self._schema.check(prefs)


def _size(path: str) -> int | None:
    try:
        return os.stat(path)[6]
    except OSError:
        return None


def _aside(number: int) -> str:
    return f"{_PATH}.bad{number}"


def _count_aside() -> int:
    count = 0
    while _size(_aside(count + 1)) is not None:
        count += 1
    return count

"""Each output's display as it was last seen. That outlasts its absence, and any reset."""

import os

from micropython import const

from tmdsmux.settings import notes
from tmdsmux.timing import Ration

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Output

_PATH = "/tmdsmux.display"  # and the output's number: the EDID, as it was read
_MAX_BYTES = const(1024)


class LastSeen:
    """`edids` has the bytes for each output, or none."""

    def __init__(self, outputs: list[Output]) -> None:
        self.edids = [_load(output.number) for output in outputs]
        self._stored = self.edids.copy()
        self._outputs = outputs
        self._ration = Ration(16, 300_000)  # some televisions change EDID whenever they sleep

    def watch(self) -> None:
        for i, output in enumerate(self._outputs):
            if output.identity.sound():
                self.edids[i] = output.identity.raw

    def forget_absent(self) -> None:
        for i, output in enumerate(self._outputs):
            if not output.display.hpd.level:
                self.edids[i] = b""

    def is_behind(self) -> bool:
        return self.edids != self._stored

    def is_due(self) -> bool:
        return self._ration.refill() and self.is_behind()

    def save(self) -> None:
        for i, edid in enumerate(self.edids):
            if edid != self._stored[i] and self._ration.take():
                path = _PATH + str(i + 1)
                try:
                    with open(path + ".new", "wb") as file:
                        file.write(edid)
                    os.rename(path + ".new", path)
                except OSError:
                    return  # the flash is full, which the next command will say
                self._stored[i] = edid


def _load(number: int) -> bytes:
    path = _PATH + str(number)
    if not notes.size(path):
        return b""
    with open(path, "rb") as file:
        return bytes(file.read(_MAX_BYTES))

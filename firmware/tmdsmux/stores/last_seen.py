"""Each output's display as it was last seen. That outlasts its absence, and any reset."""

import os

from micropython import const

from tmdsmux.timing import RateLimit

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Output

PATH = "/tmdsmux.display"  # and the output's number: the EDID, as it was read


class LastSeen:
    """`edids` has the bytes for each output, or none, and `addresses` their physical addresses."""

    def __init__(self, outputs: list[Output], edids: tuple[bytes, ...]) -> None:
        self.edids = edids
        self.addresses = [output.identity.address for output in outputs]
        self._outputs = outputs
        # Some televisions change their EDID whenever they sleep, which would wear the stores out.
        self._limit = RateLimit(16, 300_000)

    def has_news(self, output: Output) -> bool:
        identity = output.identity
        return bool(identity.sound()) and identity.raw != self.edids[output.number - 1]

    def is_behind(self) -> bool:
        return self._changed() is not None

    def is_due(self) -> bool:
        return self._limit.allows() and self.is_behind()

    def update(self) -> None:
        output = self._changed()
        if output and self._limit.take():
            self._set(output, output.identity.raw)

    def forget_absent(self) -> None:
        for output in self._outputs:
            if self.edids[output.number - 1] and not output.display.hpd.level:
                self._set(output, b"")

    def _changed(self) -> Output | None:
        for output in self._outputs:
            if self.has_news(output):
                return output
        return None

    def _set(self, output: Output, edid: bytes) -> None:
        path = PATH + str(output.number)
        try:
            with open(path + ".new", "wb") as file:
                file.write(edid)
            os.rename(path + ".new", path)
        except OSError:
            pass  # the flash is full, which the next command will say
        i = output.number - 1
        self.addresses[i] = output.identity.address if edid else None
        self.edids = self.edids[:i] + (edid,) + self.edids[i + 1 :]

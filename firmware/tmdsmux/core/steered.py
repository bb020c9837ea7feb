"""HPD and DDC on a board that steers them with GPIO, because its switch does not.

Every source has HPD whenever there is a display, but only one at a time can have that display's
DDC. Many send no clock until they have read an EDID. So a silent source is lent the DDC, with an
HPD pulse, once after it is plugged in.
"""

from tmdsmux.core.hotplug import READ_MS, Hotplug
from tmdsmux.core.ports import STALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.ports import Input, Output


class SteeredHotplug(Hotplug):
    """`dark` takes HPD from every source."""

    def __init__(self, inputs: list[Input], outputs: list[Output], dark: Patch) -> None:
        super().__init__(inputs, outputs, None)
        self._dark = dark

    def start(self, adopted: bool) -> None:
        for output in self.outputs:
            if output.attached:
                output.reading.start(READ_MS)

    def patches(self, into: list[Patch]) -> None:
        super().patches(into)
        if not (self.outputs[0].display.level or self.outputs[-1].display.level):
            into.append(self._dark)

    def source_arrived(self, port: Input) -> None:
        attached = any(output.attached is port for output in self.outputs)
        if attached:  # it found HPD and DDC waiting
            super().source_arrived(port)
        else:
            port.seen = STALE

    def display_changed(self, output: Output, present: bool) -> None:
        alone = not any(other.display.level for other in self.outputs if other is not output)
        for port in self.inputs:
            if alone or port.seen == output.number:
                port.seen = STALE

    def replug(self, port: Input) -> None:
        port.seen = STALE
        if not any(port is output.home or port is output.guest for output in self.outputs):
            lenders = [output for output in self.outputs if output.display.level]
            if lenders:
                min(lenders, key=lambda output: output.owns).guest = port

    def chip_drifted(self) -> None:
        """HPD and DDC do not pass through the chips on the bus."""

    def _home(self, output: Output) -> Input | None:
        return output.shown if output.display.level and output.shown in self.inputs else None

    def _attach_all(self) -> None:
        for output in self.outputs:
            output.guest = self._guest(output)
            port = output.guest or (output.home if output.owns else None)
            if port is not output.attached:
                self._move(output, port)
        for output in self.outputs:
            if output.attached:
                self._pulse_if_owed(output, output.attached)

    def _guest(self, output: Output) -> Input | None:
        others = [other for other in self.outputs if other is not output]
        taken = [other.home for other in self.outputs] + [other.guest for other in others]
        guest, home = output.guest, output.home
        if not output.display.level:
            return None
        if guest and guest not in taken and _occupied(output, guest):
            return guest
        if home and output.owns:
            if _occupied(output, home):
                return None  # the source on show has its turn first
            if any(other.display.level and not other.owns for other in others):
                return None  # a DDC that nobody is using can be lent instead
        silent = [port for port in self.inputs if not port.live.level and port not in taken]
        for port in silent:
            if port.power.level and port.seen == STALE:
                return port
        # Without 5 V sense there is no telling when a source has come, so try each input in
        # turn, but only while that takes the DDC from nobody.
        unsensed = [port for port in silent if not port.power_bit]
        if not unsensed or (home and output.owns):
            return None
        later = [port for port in unsensed if guest and port.number > guest.number]
        port = (later or unsensed)[0]
        port.seen = STALE
        return port


def _occupied(output: Output, port: Input) -> bool:
    """Whether a source has yet to read this output's display, or may be doing so now."""
    reading = output.attached is port and output.reading.running
    return reading or port.seen != output.number

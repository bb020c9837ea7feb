"""The hot-plug scheme of a TMDS442, which carries HPD and DDC with the source select.

Every output rests on some port, even when it is off, and gives that source its display's HPD. The
chip holds the other sources' HPD low. So a pulse is given by resting elsewhere for a moment, which
the display takes no part in.
"""

from micropython import const

from tmdsmux.core.handshake import DARK, LOW, PULSING
from tmdsmux.core.hotplug import Hotplug

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.ports import Input, Output, Ports
    from tmdsmux.settings.schema import Prefs


class CarriedHotplug(Hotplug):
    """`fixed_main` is the output that SP is strapped to favour. `gated`: 5V_EN is normally set."""

    def __init__(self, ports: Ports, fixed_main: int | None, gated: bool) -> None:
        super().__init__(ports)
        self._fixed = ports.outputs[fixed_main - 1] if fixed_main else None
        self._gated = gated
        self._extras: list[Patch] = []

    def patches(self, into: list[Patch]) -> None:
        super().patches(into)
        into.extend(self._extras)

    def can_pulse(self, port: Input) -> bool:
        return True

    def kept_from(self, output: Output) -> Input | None:
        shown = output.choice.shown
        return None if shown is output.seat.home else shown

    def _seat(self, prefs: Prefs) -> None:
        outputs = self._ports.outputs
        homes = []
        for output in outputs:
            shown = output.choice.shown
            homes.append(None if _is_shunned(shown) else shown)
        if None in homes:
            busy = [home for home in homes if home]
            for i, output in enumerate(outputs):
                # An idle output hides behind one that is in use, where no source can see it.
                hides = busy and output is not self._fixed
                homes[i] = homes[i] or (busy[0] if hides else self._spare_port(busy, prefs))
        self._sit(homes, prefs["main"], self._fixed)
        self._extras = self._extra_patches(prefs)

    def _view(self, port: Input) -> int:
        for output in self._ports.outputs:
            seat = output.seat
            if seat.attached is port and output.display.there.level and not seat.unpowered:
                return output.number
        return DARK

    def _spare_port(self, busy: list[Input], prefs: Prefs) -> Input | None:
        """Where an output does least harm. None is a port with no connector."""
        inputs, first = self._ports.inputs, self._fixed or self._ports.outputs[0]
        free = [port for port in inputs if port not in busy and not _is_shunned(port)]
        options = prefs["inputs"]
        empty = [p for p in free if options[p.number - 1]["needs_5v"] and not p.source.live.level]
        if first.park and not empty:
            return None
        generator = self._ports.generator
        choices = empty or free or ([generator] if generator else inputs)
        return first.seat.home if first.seat.home in choices else choices[0]

    def _extra_patches(self, prefs: Prefs) -> list[Patch]:
        outputs, options = self._ports.outputs, prefs["inputs"]
        patches = []
        gated = self._gated
        for output in outputs:
            port = output.choice.shown
            if (
                port
                and port is not self._ports.generator
                and not options[port.number - 1]["needs_5v"]
            ):
                patches.append(output.route(port).ungate)
                gated = False
        for output in outputs:
            home = output.seat.home
            if not gated and self._isolates(output, home, prefs):
                patches.append(output.isolate)
            unpowered = False
            if home and self._must_drop_5v(output, home):
                unpowered = True
                patches.append(output.route(home).hold)
            elif output.seat.unpowered and output.display.hpd.level and self._can_hop(output):
                output.identity.follow(True)  # it starts again, and may be slow to answer
            output.seat.unpowered = unpowered
        return patches

    def _can_hop(self, output: Output) -> bool:
        """Whether a pulse can leave the display alone. If not, one more would not help."""
        return bool(output.park) or len(self._ports.inputs) > len(self._ports.outputs)

    def _isolates(self, output: Output, home: Input | None, prefs: Prefs) -> bool:
        """With 5V_EN clear, a port with no source can hold the display's DDC low.

        But I2CEN must not change in a transfer, and a source whose 5 V we have not seen may be in
        one. That is given until its handshake is LOW.
        """
        if not home or home is self._ports.generator:
            return True
        if not self.is_empty(home, prefs):
            return False
        return home.handshake.state == LOW or not (self.ddc_in_use and self.ddc_in_use(output))

    def _must_drop_5v(self, output: Output, home: Input) -> bool:
        """The last resort, for a source that must lose HPD when there is no other port to go to."""
        withdrawn = home in self._withdrawn and home.source.there.level and not home.dark
        must = _is_shunned(home) or (withdrawn and not output.choice.shown)
        return must and bool(output.route(home).hold)


def _is_shunned(port: Input | None) -> bool:
    """Whether it is being pulsed, and has no HPD driver to do that with."""
    return port is not None and port.handshake.state == PULSING and not port.dark

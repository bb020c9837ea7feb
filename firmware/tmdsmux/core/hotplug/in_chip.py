"""The hot-plug scheme of a TMDS442, which carries HPD and DDC with the source select.

Every output selects some port, even when it is off, and gives that source its display's HPD. The
chip holds the other sources' HPD low. So a source is given a pulse by selecting another port for a
moment. That leaves the display's 5 V and HPD alone.
"""

from micropython import const

from tmdsmux.core.handshake import LOW, NO_HPD, PULSING
from tmdsmux.core.hotplug.scheme import Hotplug

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Input, Output, Ports
    from tmdsmux.records import Prefs


class InChipHotplug(Hotplug):
    """When two outputs select one source, the chip's SP decides whose HPD and DDC that source sees.

    `fixed_main` is the output that a strapped SP pin favours, if any.

    `gated` says that 5V_EN is normally set, so that the chip passes only sources that give 5 V.
    """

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
        return None if shown is output.control.selected else shown

    def _arrange(self, prefs: Prefs) -> None:
        outputs = self._ports.outputs
        selected = []
        for output in outputs:
            shown = output.choice.shown
            selected.append(None if _must_lose_hpd(shown) else shown)
        if None in selected:
            busy = [port for port in selected if port]
            for i, output in enumerate(outputs):
                # An idle output selects a port that is in use. SP then gives that source to the
                # other output, so no source sees the idle output's display.
                hides = busy and output is not self._fixed
                selected[i] = selected[i] or (busy[0] if hides else self._spare_port(busy, prefs))
        self._select(selected, prefs["main"], self._fixed)
        self._extras = self._arrange_extras(prefs)

    def _target(self, port: Input) -> int:
        for output in self._ports.outputs:
            display = output.display
            if output.control.ddc_input is port and display.there.level and not display.unpowered:
                return output.number
        return NO_HPD

    def _spare_port(self, busy: list[Input], prefs: Prefs) -> Input | None:
        """The input on which an idle output disturbs sources least. None means Output.park."""
        inputs, first = self._ports.inputs, self._fixed or self._ports.outputs[0]
        free = [port for port in inputs if port not in busy and not _must_lose_hpd(port)]
        options = prefs["inputs"]
        empty = [p for p in free if options[p.number - 1]["needs_5v"] and not p.source.live.level]
        if first.park and not empty:
            return None
        generator = self._ports.generator
        choices = empty or free or ([generator] if generator else inputs)
        return first.control.selected if first.control.selected in choices else choices[0]

    def _arrange_extras(self, prefs: Prefs) -> list[Patch]:
        """The patches for 5V_EN, I2CEN and the displays' 5 V. Also sets Display.unpowered."""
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
            port = output.control.selected
            if not gated and self._isolates(output, port, prefs):
                patches.append(output.isolate)
            unpowered = False
            if port and self._must_drop_5v(output, port):
                unpowered = True
                patches.append(output.route(port).drop_5v)
            elif output.display.unpowered and output.display.hpd.level and self._can_hop(output):
                output.identity.follow(True)  # with 5 V back it restarts, so read it again
            output.display.unpowered = unpowered
        return patches

    def _can_hop(self, output: Output) -> bool:
        """Whether there is a spare port, so that a pulse need not take the display's 5 V.

        With no spare port, each pulse restarts the display. If the restart led to a new read of its
        EDID, and so to another pulse, that would never end.
        """
        return bool(output.park) or len(self._ports.inputs) > len(self._ports.outputs)

    def _isolates(self, output: Output, port: Input | None, prefs: Prefs) -> bool:
        """Whether to clear I2CEN. With 5V_EN clear, an empty port can hold the display's DDC low.

        I2CEN must not change during a transfer. A source whose 5 V has not been seen may be using
        the DDC until its handshake is LOW. So may the last source, if a fault keeps it selected.
        """
        socket = None if port is self._ports.generator else port
        if socket and not self.is_empty(socket, prefs):
            return False
        route = output.route(port) if port else output.routes[0]
        stuck = any(device.fault for device in route.devices)
        idle = not stuck and (not socket or socket.handshake.state == LOW)
        return idle or not (self.ddc_in_use and self.ddc_in_use(output))

    def _must_drop_5v(self, output: Output, port: Input) -> bool:
        """Whether the only way to take this source's HPD away is to cut the display's 5 V."""
        withdrawn = port in self._withdrawn and port.source.there.level and not port.hpd_low
        must = _must_lose_hpd(port) or (withdrawn and not output.choice.shown)
        return must and bool(output.route(port).drop_5v)


def _must_lose_hpd(port: Input | None) -> bool:
    """Whether the source is being pulsed, and its input has no HPD driver of its own."""
    return port is not None and port.handshake.state == PULSING and not port.hpd_low

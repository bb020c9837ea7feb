"""Hot-plug: which EDID each source sees, through its HPD and DDC.

Each time, a scheme selects an input for each output's HPD and DDC. That joins every source to a
display or to none, and its handshake does the rest. in_chip.py and by_pins.py are the two schemes.
"""

from micropython import const

from tmdsmux.core.handshake import LOW, NO_HPD, OWED, PULSING, SETTLED, STORE
from tmdsmux.core.hotplug.main_display import displays_differ, pick_main
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Input, Output, Ports
    from tmdsmux.records import Prefs

    class Stores(Protocol):
        """The seam for inputs that have an EDID of their own."""

        passed: dict[Input, int | None]  # the display whose DDC a source has, in place of its store

        def follow(self, prefs: Prefs) -> None:
            """Each arrange() begins with this."""

        def settled(self) -> bool:
            """Whether every store is known to hold what it should."""

        def remembers(self, output: Output) -> bool:
            """Whether flash has the EDID of the display that was last seen there."""

        def may_prompt(self, port: Input) -> bool:
            """Whether a silent source may be given a pulse that it is not owed."""

        def target(self, port: Input, will_read: bool) -> int | None:
            """What the source is to be joined to, or None for what it would be with no store.

            `will_read`: it is there, and its HPD is about to rise.
            """

        def patches(self, into: list[Patch]) -> None: ...


# A pulse that blanks a picture waits until all has been still, so that a flurry of changes costs
# one. If the displays are all there and ask for one mode, the picture is right: it waits longer.
_URGENT_MS = const(100)
_LEISURELY_MS = const(700)


class Hotplug:
    def __init__(self, ports: Ports) -> None:
        self.stores: Stores | None = None
        self.ddc_in_use: Callable[[Output], bool] | None = None  # where the board can see that
        self.drives_hpd = any(port.hpd_low for port in ports.inputs)
        self._ports = ports
        self._withdrawn: list[Input] = []  # their HPD has gone off with an output
        self._hpd_low: list[Input] = []
        self._settling = Countdown()
        self._still_ms = _URGENT_MS
        self._urgent = True  # some source holds an EDID that may not be any display's
        self._busy = False

    def arrange(self, prefs: Prefs) -> None:
        """Follow a change in what is there, or in what is shown. Then call shake_hands()."""
        for output in self._ports.outputs:
            if not output.display.there.level:
                self.forget_display(output)
        self._withdrawn = self._left_by_off() if prefs["settings"]["off_drops_hpd"] else []
        if self.stores:
            self.stores.follow(prefs)
        self._arrange(prefs)

    def shake_hands(self, prefs: Prefs) -> None:
        """Move each source's handshake on. This changes the patches only if `drives_hpd`."""
        inputs, outputs = self._ports.inputs, self._ports.outputs
        hpd_low = []
        for port in inputs:
            target, handshake = self._target(port), port.handshake
            empty, withdrawn = self.is_empty(port, prefs), port.hpd_low and port in self._withdrawn
            if port.has_store and self.stores:
                will_read = handshake.state == LOW and not (empty or withdrawn)
                stored = self.stores.target(port, will_read)
                target = target if stored is None else stored
                if stored == NO_HPD:  # the store is being written
                    handshake.forget()
            if withdrawn:
                target = NO_HPD
            if empty:
                handshake.follow(NO_HPD, True)
                handshake.forget()
                if not port.hpd_shared or any(o.control.ddc_input is port for o in outputs):
                    target = NO_HPD  # or it would push current into equipment that is off
            else:
                if not self.can_pulse(port) and target != handshake.read_from:
                    handshake.assume_low()
                handshake.follow(target, bool(port.hpd_low))
            if target == NO_HPD or handshake.state == PULSING:
                hpd_low.append(port)
        self._hpd_low = hpd_low
        self._urgent = self._urgent and any(port.handshake.state == OWED for port in inputs)
        self._still_ms = _URGENT_MS if self._urgent or displays_differ(outputs) else _LEISURELY_MS
        self._settling.start(self._still_ms)
        self._busy = True

    def patches(self, into: list[Patch]) -> None:
        for output in self._ports.outputs:
            control = output.control
            into.append(output.route(control.selected).select if control.selected else output.park)
            if control.ddc_input:
                into.append(output.route(control.ddc_input).ddc)
        for port in self._hpd_low:
            into.append(port.hpd_low)
        if self.stores:
            self.stores.patches(into)

    def lift(self) -> Patch:
        """What must hold from before the patches change until after, if anything."""
        return ()

    def expire(self, unsettled: bool) -> bool:
        """Look at the timers, and say whether it is time to arrange again. Allocates nothing."""
        if not self._busy:
            return False
        settling = self._settling
        if unsettled:
            settling.start(self._still_ms)
        settling.stop_if_due()
        due = busy = False
        for port in self._ports.inputs:
            handshake = port.handshake
            if handshake.busy():
                busy = True
                if handshake.expire(not settling.running):
                    due = due or handshake.state != SETTLED or self._has_queue()
                    for output in self._ports.outputs:  # its DDC may be handed over now
                        due |= handshake.joined_to == STORE and output.choice.shown is port
        self._busy = busy
        if not busy:
            settling.stop()
        return due

    def busy(self) -> bool:
        """Whether a short timer is running."""
        return self._busy

    def is_empty(self, port: Input, prefs: Prefs) -> bool:
        """Whether an input is known to have no source, or none that may be given HPD."""
        known = port.source.power_bit and prefs["inputs"][port.number - 1]["needs_5v"]
        return bool(known) and port.source.lacks_5v()

    def can_pulse(self, port: Input) -> bool:
        return bool(port.hpd_low)

    def kept_from(self, output: Output) -> Input | None:
        """The source, if any, that an output has to keep off for now."""
        return None

    def replug(self, port: Input) -> None:
        port.handshake.pulse()

    def forget_display(self, output: Output) -> None:
        """Whichever source has read this display must read again."""
        for port in self._ports.inputs:
            port.handshake.forget_display(output.number)
        self._urgent = True

    def chips_drifted(self, pins: bool) -> None:
        """A chip was not as we left it. `pins`: one that carries other chips' pins."""
        for port in self._ports.inputs:
            handed_over = self.stores and self.stores.passed.get(port)
            if pins or port.handshake.read_from != STORE or handed_over:
                port.handshake.invalidate()
        self._urgent = True

    def doubt_empty_ports(self) -> None:
        """During a fault a source may have come unseen, asked for an EDID and given up."""
        for port in self._ports.inputs:
            if not port.source.there.level:
                port.handshake.invalidate()

    def _arrange(self, prefs: Prefs) -> None:
        """Set each output's `control`."""
        raise NotImplementedError

    def _has_queue(self) -> bool:
        """Whether anything waits for a source to finish its reading."""
        return False

    def _target(self, port: Input) -> int:
        """What a source is joined to, with the outputs as they are arranged."""
        raise NotImplementedError

    def _select(self, selected: list[Input | None], main: int | None, fixed: Output | None) -> None:
        """Put each output on its input. `fixed` is the main display whenever it shares one."""
        sharing: dict[Input | None, list[Output]] = {}
        for output in self._ports.outputs:
            port = output.control.selected = selected[output.number - 1]
            sharing.setdefault(port, []).append(output)
        for port, rivals in sharing.items():
            chosen = rivals[0]
            if port and len(rivals) > 1:
                chosen = fixed if fixed in rivals else pick_main(rivals, port, main)
            for output in rivals:
                control = output.control
                control.is_main = port is not None and output is chosen
                control.ddc_input = port if control.is_main else None

    def _left_by_off(self) -> list[Input]:
        """The sources that an output had when it went off, and that no other shows."""
        inputs, choices = self._ports.inputs, [output.choice for output in self._ports.outputs]
        if all(choice.rule["off"] and not choice.forced for choice in choices):
            return inputs
        left = [inputs[choice.before_off - 1] for choice in choices if choice.before_off]
        return [port for port in left if not any(choice.shown is port for choice in choices)]

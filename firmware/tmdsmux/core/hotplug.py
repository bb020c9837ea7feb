"""Hot-plug: which EDID each source sees, through its HPD and DDC.

Each time, a scheme seats the outputs on the ports. That gives every source a view, and its
handshake does the rest. carried.py and steered.py are the two schemes.
"""

from micropython import const

from tmdsmux.core.handshake import DARK, OWED, PULSING, SETTLED, STORE
from tmdsmux.core.leader import displays_differ, leader
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.ports import Input, Output, Ports
    from tmdsmux.settings.schema import Prefs

    class Stores(Protocol):
        """The seam for inputs that have an EDID of their own."""

        def follow(self, prefs: Prefs) -> None:
            """Each seating begins with this."""

        def settled(self) -> bool:
            """Whether every store is known to hold what it should."""

        def remembers(self, output: Output) -> bool:
            """Whether flash has the EDID of the display that was last seen there."""

        def may_prompt(self, port: Input) -> bool:
            """Whether a silent source may be given a pulse that it is not owed."""

        def view(self, port: Input) -> int | None:
            """What the source is to see, or None for what it would with no store."""

        def patches(self, into: list[Patch]) -> None: ...


# A pulse that blanks a picture waits until all has been still, so that a flurry of changes costs
# one. If the displays are all there and ask for one mode, the picture is right: it waits longer.
_URGENT_MS = const(100)
_LEISURELY_MS = const(700)


class Hotplug:
    def __init__(self, ports: Ports) -> None:
        self.stores: Stores | None = None
        self.ddc_in_use: Callable[[Output], bool] | None = None  # where the board can see that
        self.drives_hpd = any(port.dark for port in ports.inputs)
        self._ports = ports
        self._withdrawn: list[Input] = []  # their HPD has gone off with an output
        self._dark: list[Input] = []
        self._stirring = Countdown()
        self._still_ms = _URGENT_MS
        self._urgent = True  # some source holds an EDID that may not be any display's
        self._busy = False

    def seat(self, prefs: Prefs) -> None:
        """Follow a change in what is there, or in what is shown. Then call shake_hands()."""
        for output in self._ports.outputs:
            if not output.display.there.level:
                self.forget_display(output)
        self._withdrawn = self._left_by_off() if prefs["settings"]["off_drops_hpd"] else []
        if self.stores:
            self.stores.follow(prefs)
        self._seat(prefs)

    def shake_hands(self, prefs: Prefs) -> None:
        """Give each source's handshake its view. This changes the patches only if `drives_hpd`."""
        inputs, outputs = self._ports.inputs, self._ports.outputs
        dark = []
        for port in inputs:
            view, handshake = self._view(port), port.handshake
            if port.has_store and self.stores:
                stored = self.stores.view(port)
                view = view if stored is None else stored
                if stored == DARK:  # the store is being written
                    handshake.forget()
            if port.dark and port in self._withdrawn:
                view = DARK
            if self.is_empty(port, prefs):
                handshake.follow(DARK, True)  # whatever its HPD is, nothing is there to see it
                handshake.forget()
            else:
                if not self.can_pulse(port) and view != handshake.seen:
                    handshake.assume_low()
                handshake.follow(view, bool(port.dark))
            if view == DARK or handshake.state == PULSING:
                dark.append(port)
        self._dark = dark
        self._urgent = self._urgent and any(port.handshake.state == OWED for port in inputs)
        self._still_ms = _URGENT_MS if self._urgent or displays_differ(outputs) else _LEISURELY_MS
        self._stirring.start(self._still_ms)
        self._busy = True

    def patches(self, into: list[Patch]) -> None:
        for output in self._ports.outputs:
            seat = output.seat
            into.append(output.route(seat.home).home if seat.home else output.park)
            if seat.attached:
                into.append(output.route(seat.attached).attach)
        for port in self._dark:
            into.append(port.dark)
        if self.stores:
            self.stores.patches(into)

    def expire(self, unsettled: bool) -> bool:
        """Look at the timers, and say whether it is time to seat again. Allocates nothing."""
        if not self._busy:
            return False
        stirring = self._stirring
        if unsettled:
            stirring.start(self._still_ms)
        stirring.expired()
        due = busy = False
        for port in self._ports.inputs:
            handshake = port.handshake
            if handshake.busy():
                busy = True
                if handshake.expire(not stirring.running):
                    due = due or handshake.state != SETTLED or self._has_queue()
        self._busy = busy
        if not busy:
            stirring.stop()
        return due

    def busy(self) -> bool:
        """Whether a short timer is running."""
        return self._busy

    def is_empty(self, port: Input, prefs: Prefs) -> bool:
        """Whether an input is known to have no source."""
        known = port.power_bit and prefs["inputs"][port.number - 1]["needs_5v"]
        return bool(known) and not port.source.there.level

    def can_pulse(self, port: Input) -> bool:
        return bool(port.dark)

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

    def chips_drifted(self, steering: bool) -> None:
        """A chip was not as we left it. `steering`: one that carries other chips' pins."""
        for port in self._ports.inputs:
            if steering or port.handshake.seen != STORE:
                port.handshake.upset()
        self._urgent = True

    def doubt_empty_ports(self) -> None:
        """During a fault a source may have come unseen, asked for an EDID and given up."""
        for port in self._ports.inputs:
            if not port.source.there.level:
                port.handshake.upset()

    def start_cold(self, was_dark: bool) -> None:
        """`was_dark`: no display had HPD, as after a hard reset that took away their 5 V."""
        for port in self._ports.inputs:
            if was_dark and not port.dark:
                port.handshake.assume_low()

    def adopt(self, output: Output, home: Input | None, leads: bool) -> None:
        """Take up from before a soft reset."""
        output.seat.home, output.seat.leads = home, leads

    def _seat(self, prefs: Prefs) -> None:
        """Set each output's seat."""
        raise NotImplementedError

    def _has_queue(self) -> bool:
        """Whether anything waits for a source to finish its reading."""
        return False

    def _view(self, port: Input) -> int:
        """What a source sees, with the outputs as they are seated."""
        raise NotImplementedError

    def _sit(self, homes: list[Input | None], main: int | None, fixed: Output | None) -> None:
        """Seat the outputs on these ports. `fixed` leads whenever it shares one."""
        outputs = self._ports.outputs
        sharing: dict[Input | None, list[Output]] = {}
        for output in outputs:
            home = output.seat.home = homes[output.number - 1]
            sharing.setdefault(home, []).append(output)
        for home, rivals in sharing.items():
            chosen = rivals[0]
            if home and len(rivals) > 1:
                chosen = fixed if fixed in rivals else leader(rivals, home, main)
            for output in rivals:
                seat = output.seat
                seat.leads = home is not None and output is chosen
                seat.attached = home if seat.leads else None

    def _left_by_off(self) -> list[Input]:
        """The sources that an output had when it went off, and that no other shows."""
        inputs, choices = self._ports.inputs, [output.choice for output in self._ports.outputs]
        if all(choice.rule["off"] and not choice.forced for choice in choices):
            return inputs
        left = [inputs[choice.before_off - 1] for choice in choices if choice.before_off]
        return [port for port in left if not any(choice.shown is port for choice in choices)]

"""What the two hot-plug schemes, in_chip.py and by_pins.py, have in common.

Whenever the routes are worked out, the scheme selects an input for each output's HPD and DDC. That
joins each source to one display, or to none. The source's Handshake then decides whether it needs
an HPD pulse to read the EDID that it can now reach.
"""

from micropython import const

from tmdsmux.core.handshake import LOW, NO_DDC, NO_HPD, OWED, PULSING, SETTLED, STORE
from tmdsmux.core.sense.identity import UNKNOWN
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Input, Output, Ports
    from tmdsmux.records import Prefs

    class EdidStores(Protocol):
        """The seam by which a feature gives each input that `has_store` an EDID of its own.

        To the core, a store is only one more thing that a source can be joined to: STORE.
        """

        def follow(self, prefs: Prefs) -> None:
            """Take up the settings and the state of the sources. Each arrange() calls this."""

        def settled(self) -> bool:
            """Whether the stores can be trusted, unchecked, after a soft reset."""

        def remembers(self, output: Output) -> bool:
            """Whether this display's EDID will be known after a soft reset, with no new read."""

        def may_prompt(self, port: Input) -> bool:
            """Whether a source with no clock may be given an HPD pulse in case it needs one."""

        def assign_ddc(self, port: Input, will_read: bool) -> int | None:
            """Decide what a source is joined to: STORE, NO_HPD, or None to leave that to the core.

            `will_read` says that the source's HPD is about to rise, so the store may be probed.
            """

        def has_display_ddc(self, port: Input) -> bool:
            """Whether the source's DDC goes through the switch to a display."""

        def patches(self, into: list[Patch]) -> None:
            """Add the patches that connect sources to their stores."""


# A pulse that blanks a picture waits until nothing has changed for this long, so that a flurry of
# changes costs one pulse. The wait is longer if the picture is right meanwhile, because the source
# holds a present display's EDID and all the displays prefer one mode.
_URGENT_MS = const(100)
_LEISURELY_MS = const(700)


class Hotplug:
    def __init__(self, ports: Ports) -> None:
        self.stores: EdidStores | None = None
        self.ddc_in_use: Callable[[Output], bool] | None = None  # Reader.is_in_use, if any
        self.drives_hpd = any(port.hpd_low for port in ports.inputs)
        self._ports = ports
        self._withdrawn: list[Input] = []  # sources that have lost HPD by `off_drops_hpd`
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
        """Update each source's handshake. Where pins drive HPD, this changes patches() too."""
        inputs, outputs = self._ports.inputs, self._ports.outputs
        hpd_low = []
        for port in inputs:
            target, handshake = self._target(port), port.handshake
            empty, withdrawn = self.is_empty(port, prefs), port.hpd_low and port in self._withdrawn
            if port.has_store and self.stores:
                will_read = handshake.state == LOW and not (empty or withdrawn)
                stored = self.stores.assign_ddc(port, will_read)
                target = target if stored is None else stored
                if stored == NO_HPD:  # the store is being written
                    handshake.forget()
            if withdrawn:  # a shared line can hold only one HPD low: that of the last source shown
                keeps_hpd = port.hpd_shared and port.number != outputs[0].choice.before_off
                target = NO_DDC if keeps_hpd else NO_HPD
            if empty:
                handshake.follow(NO_HPD, True)
                handshake.forget()
                if not port.hpd_shared or any(o.control.ddc_input is port for o in outputs):
                    target = NO_HPD  # a high HPD would push current into equipment that is off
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
        """Add the patches that give each source its HPD and DDC."""
        for output in self._ports.outputs:
            control = output.control
            into.append(output.route(control.selected).select if control.selected else output.park)
            if control.ddc_input:
                into.append(output.route(control.ddc_input).ddc)
        for port in self._hpd_low:
            into.append(port.hpd_low)
        if self.stores:
            self.stores.patches(into)

    def take_lift(self) -> Patch:
        """A patch that holds HPD high while the new patches are written. Usually empty."""
        return ()

    def expire(self, unsettled: bool) -> bool:
        """Act on the timers that are due, and say whether to arrange() again. Allocates nothing.

        `unsettled` says that some connector's level is still being debounced.
        """
        if not self._busy:
            return False
        settling = self._settling
        if unsettled:
            settling.start(self._still_ms)
        due = busy = False
        for port in self._ports.inputs:
            handshake = port.handshake
            if handshake.busy():
                busy = True
                if handshake.expire(not settling.counting()):
                    due = due or handshake.state != SETTLED or self._has_queue()
                    # A shown source that has read its store can now be given the display's DDC.
                    for output in self._ports.outputs:
                        due |= handshake.joined_to == STORE and output.choice.shown is port
        self._busy = busy
        if not busy:
            settling.stop()
        return due

    def busy(self) -> bool:
        """Whether some handshake has a timer running."""
        return self._busy

    def is_empty(self, port: Input, prefs: Prefs) -> bool:
        """Whether an input is known to have no source, or none that may be given HPD."""
        known = port.source.power_bit and prefs["inputs"][port.number - 1]["needs_5v"]
        return bool(known) and port.source.lacks_5v()

    def can_pulse(self, port: Input) -> bool:
        return bool(port.hpd_low)

    def kept_from(self, output: Output) -> Input | None:
        """The chosen source, if this output must stay off it for now to give it an HPD pulse."""
        return None

    def replug(self, port: Input) -> None:
        port.handshake.pulse()

    def forget_display(self, output: Output) -> None:
        """Whichever source has read this display must read again."""
        for port in self._ports.inputs:
            port.handshake.forget_display(output.number)
        self._urgent = True

    def chips_drifted(self, pins: bool) -> None:
        """A chip has lost its settings, so sources may have read the wrong EDID.

        `pins` says that the chip is an expander, or is run by an expander's pins. HPD and DDC
        switches may then have moved.
        """
        for port in self._ports.inputs:
            handed_over = self.stores and self.stores.has_display_ddc(port)
            if pins or port.handshake.read_from != STORE or handed_over:
                port.handshake.invalidate()
        self._urgent = True

    def doubt_empty_ports(self) -> None:
        """During a fault a source may have come unseen, asked for an EDID and given up."""
        for port in self._ports.inputs:
            if not port.source.there.level:
                port.handshake.invalidate()

    def _arrange(self, prefs: Prefs) -> None:
        """Set each output's `control`. A board with nothing to select uses this class as it is."""

    def _has_queue(self) -> bool:
        """Whether anything waits for a source to finish its reading."""
        return False

    def _target(self, port: Input) -> int:
        """What a source is joined to, with the outputs as they are arranged."""
        raise NotImplementedError

    def _select(self, selected: list[Input | None], main: int | None, fixed: Output | None) -> None:
        """Put each output on its input, and give each source the DDC of one of its displays.

        `main` is the user's choice of display. `fixed` is an output that the wiring always favours.
        """
        sharing: dict[Input | None, list[Output]] = {}
        for output in self._ports.outputs:
            port = output.control.selected = selected[output.number - 1]
            sharing.setdefault(port, []).append(output)
        for port, rivals in sharing.items():
            chosen = rivals[0]
            if port and len(rivals) > 1:
                chosen = fixed if fixed in rivals else _pick_main(rivals, port, main)
            for output in rivals:
                control = output.control
                control.is_main = port is not None and output is chosen
                control.ddc_input = port if control.is_main else None

    def _left_by_off(self) -> list[Input]:
        """The sources that outputs had when they were turned off, and that no output shows now."""
        inputs, choices = self._ports.inputs, [output.choice for output in self._ports.outputs]
        if all(choice.rule["off"] and not choice.forced for choice in choices):
            return inputs
        left = [inputs[choice.before_off - 1] for choice in choices if choice.before_off]
        return [port for port in left if not any(choice.shown is port for choice in choices)]


def _pick_main(outputs: list[Output], port: Input, main: int | None) -> Output:
    """Of the `outputs` that have selected `port`, the one whose EDID its source reads.

    `main` is the user's choice. docs/edid.md lists the rules.
    """
    best, rivals = None, []
    for output in outputs:
        fitness = (
            output.choice.shown is port,
            output.display.hpd.level,
            not output.display.flapping,
            not output.identity.is_mute(),
            output.display.flapping
            and output.control.is_main,  # or two flapping displays would take turns
            output.number == main,
        )
        if best is None or fitness > best:
            best, rivals = fitness, [output]
        elif fitness == best:
            rivals.append(output)
    return _least_demanding(rivals, port) if len(rivals) > 1 else rivals[0]


def _least_demanding(outputs: list[Output], port: Input) -> Output:
    """The display whose EDID is most likely to give a picture on all of them.

    A source sends the EDID's preferred mode, as HDMI if the EDID allows. So a mode that all can
    take ranks first, then DVI, then the lower clock. Between equals, or while an EDID is unknown,
    the source keeps the display that it has read, or else the present main display.
    """
    demands = [output.identity.demand for output in outputs]
    slowest_mhz = min([most_mhz for _, _, most_mhz in demands])
    found, least = outputs[0], None
    for output, demand in zip(outputs, demands):
        hdmi, mhz, most_mhz = demand if slowest_mhz else UNKNOWN
        unread = port.handshake.read_from != output.number
        rank = (mhz > slowest_mhz, hdmi, mhz, most_mhz, unread, not output.control.is_main)
        if least is None or rank < least:
            found, least = output, rank
    return found


def displays_differ(outputs: list[Output]) -> bool:
    """Whether the displays' preferred signals differ. A bad EDID differs from any sound EDID."""
    demands = [output.identity.demand for output in outputs if output.identity.edid]
    return len({(hdmi, mhz) for hdmi, mhz, _ in demands}) > 1

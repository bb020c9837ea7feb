"""The hot-plug scheme of a board that steers HPD and DDC with pins, because its switch does not.

Every source has HPD whenever there is a display, but only one at a time can have that display's
DDC. Many send no clock until they have read an EDID. So a silent source is made an offer: an HPD
pulse, and then the loan of a DDC. That happens when it is plugged in, and again at growing
intervals. A loan can interrupt HDCP on the source that is shown, so those later offers are made
only if a DDC is free, or the silent source would be shown.
"""

from micropython import const

from tmdsmux.core.handshake import DARK, NOTHING, PULSING, SETTLED, STORE
from tmdsmux.core.hotplug import Hotplug
from tmdsmux.core.identity import FAILING
from tmdsmux.timing import Backoff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.ports import Input, Output, Ports
    from tmdsmux.settings.schema import Prefs

FRESH = const(0)  # it has had no offer since it fell silent
RESTING = const(1)
DUE = const(2)

_FIRST_REST_MS = const(15_000)
_LONGEST_REST_MS = const(300_000)
_SEARCH_REST_MS = const(10_000)  # for an input with no 5 V sense, where a source may come unseen


class Rest(Backoff):
    """The time between the offers to one input. reset() makes it FRESH, and wait() RESTING."""

    def state(self) -> int:
        return RESTING if self.running else DUE if self.count else FRESH


class Loan:
    """An output's DDC, lent until the guest's handshake has gone PULSING, READING, SETTLED."""

    def __init__(self, guest: Input, lender: Output) -> None:
        self.guest = guest
        # With no 5 V, one may be plugged in meanwhile, whose clock says nothing of its reading.
        self.silent = guest.source.power.level and not guest.source.live.level
        self.owner = lender.seat.attached  # from whom it is taken


class SteeredHotplug(Hotplug):
    def __init__(self, ports: Ports, would_show: Callable[[Input, Prefs, bool], bool]) -> None:
        super().__init__(ports)
        self._would_show = would_show
        self._loans: dict[Output, Loan] = {}
        self._silent: list[Input] = []
        self._were_homes: list[Input | None] = []
        self._replugs: list[Input] = []
        self._rests = [
            Rest(_FIRST_REST_MS, _LONGEST_REST_MS)
            if port.power_bit
            else Rest(_SEARCH_REST_MS, _SEARCH_REST_MS)
            for port in ports.inputs
        ]

    def patches(self, into: list[Patch]) -> None:
        super().patches(into)
        output = self._ports.outputs[0]
        if output.choice.before_off and self._withdrawn:
            port = self._ports.inputs[output.choice.before_off - 1]
            if port.hpd_shared:  # its HPD can be reached only through the DDC multiplexer
                into.append(output.route(port).attach)

    def expire(self, unsettled: bool) -> bool:
        due = super().expire(unsettled)
        for rest in self._rests:
            if rest.running:
                due |= rest.expired()
        return due

    def replug(self, port: Input) -> None:
        if port.handshake.view > NOTHING:
            super().replug(port)
        elif port not in self._replugs:
            self._replugs.append(port)

    def forget_display(self, output: Output) -> None:
        if output.display.hpd.level:  # it has more to say than it had: start the offers again
            for port, rest in zip(self._ports.inputs, self._rests):
                if port.handshake.seen == output.number:
                    rest.reset()
        super().forget_display(output)

    def chips_drifted(self, steering: bool) -> None:
        if steering:  # otherwise HPD and DDC went nowhere near it
            super().chips_drifted(steering)
            for rest in self._rests:
                rest.reset()

    def start_cold(self, was_dark: bool) -> None:
        """Whether HPD was low in the reset depends on the pull resistors, so nothing is assumed."""

    def _seat(self, prefs: Prefs) -> None:
        # With no HPD it may send no clock, and then an output that is on could never choose it.
        self._withdrawn = [p for p in self._withdrawn if not self._would_show(p, prefs, False)]
        outputs = self._ports.outputs
        lenders = [output for output in outputs if output.display.hpd.level]
        lenders = [output for output in lenders if output.identity.state != FAILING] or lenders
        homes = [self._home(output, output in lenders) for output in outputs]
        self._sit(homes, prefs["main"], None)
        for output in list(self._loans):
            self._review_loan(output, homes)
        self._silent = [p for p in self._ports.inputs if lenders and self._is_silent(p, prefs)]
        for port, rest in zip(self._ports.inputs, self._rests):
            if port in self._silent:
                self._offer_if_due(port, rest, lenders, prefs)
            elif rest.state() != FRESH:
                rest.reset()
        self._were_homes = homes
        for port in self._replugs[:]:
            if port in homes or not lenders or self._lend(port, lenders, True):
                self._replugs.remove(port)
                port.handshake.pulse()
        for output, loan in self._loans.items():
            # The owner keeps the DDC during the guest's pulse, unless HPD goes the same way.
            if loan.guest.hpd_shared or loan.guest.handshake.state != PULSING:
                output.seat.attached = loan.guest

    def _home(self, output: Output, is_lender: bool) -> Input | None:
        """A display that cannot speak lets go of a silent source, so that another may."""
        port = output.choice.shown
        if not port or port is self._ports.generator or not output.display.hpd.level:
            return None
        return port if is_lender or port.source.live.level else None

    def _has_queue(self) -> bool:
        return bool(self._silent or self._loans or self._replugs)

    def _view(self, port: Input) -> int:
        view = DARK if port.dark and not port.hpd_shared else NOTHING
        for output in self._ports.outputs:
            if output.seat.attached is port:
                return NOTHING if _keeps_its_edid(port, output) else output.number
            if output.display.hpd.level:
                view = NOTHING
        return view

    def _review_loan(self, output: Output, homes: list[Input | None]) -> None:
        loan = self._loans[output]
        guest, owner = loan.guest, loan.owner
        owner_needs_it = owner and owner.handshake.state == PULSING
        if loan.silent and guest.source.live.level and guest is not output.seat.home:
            guest.handshake.finish_reading()  # its clock says so
        if guest.handshake.state == SETTLED or guest in homes:
            del self._loans[output]
        elif output.seat.attached is not owner or owner_needs_it or not output.display.hpd.level:
            del self._loans[output]
            self._rests[guest.number - 1].reset()  # it has not had its turn
        elif guest.handshake.view == DARK and guest.handshake.state != PULSING:
            del self._loans[output]  # it has been unplugged

    def _is_silent(self, port: Input, prefs: Prefs) -> bool:
        """Whether there may be a source here that is waiting for an EDID."""
        source = port.source
        if source.live.level or port in self._withdrawn:
            return False
        if port.has_store and self.stores and not self.stores.may_prompt(port):
            return False
        return source.power.level or not (
            port.power_bit and prefs["inputs"][port.number - 1]["needs_5v"]
        )

    def _offer_if_due(self, port: Input, rest: Rest, lenders: list[Output], prefs: Prefs) -> None:
        if self._is_guest(port):
            return
        attached = any(output.seat.attached is port for output in self._ports.outputs)
        if attached or port.handshake.view == STORE:
            self._prompt(port, rest, prefs)
        else:
            self._review_edid(port, rest, lenders)
            self._offer_loan(port, rest, lenders, prefs)

    def _prompt(self, port: Input, rest: Rest, prefs: Prefs) -> None:
        """A silent source that has an EDID within reach needs only the pulse."""
        # One that has just been chosen by hand does not wait its turn. And with no 5 V, another
        # could have taken its place unseen while its DDC was lent.
        doubtful = port not in self._were_homes or not port.source.power.level
        if port.handshake.view == NOTHING and doubtful:
            port.handshake.forget()
        if rest.state() == FRESH:
            rest.wait()  # it is reading now, or has read
        elif rest.state() == DUE and self._would_show(port, prefs, True):
            port.handshake.pulse()
            rest.wait()

    def _review_edid(self, port: Input, rest: Rest, lenders: list[Output]) -> None:
        """Whether the EDID that a silent source was given still counts."""
        handshake = port.handshake
        for output in self._ports.outputs:
            if handshake.seen == output.number and output not in lenders:
                rest.reset()  # that display cannot speak, and there is a better
                handshake.forget()
        if not port.source.power.level:
            handshake.forget()  # another source could take its place unseen
        if handshake.seen != NOTHING and rest.state() == FRESH:
            rest.wait()  # it does, so the source is most likely asleep

    def _offer_loan(self, port: Input, rest: Rest, lenders: list[Output], prefs: Prefs) -> None:
        if rest.state() == RESTING:
            return
        powered = port.source.power.level
        just_plugged = powered and rest.state() == FRESH
        known = powered or not prefs["inputs"][port.number - 1]["needs_5v"]
        may_take = just_plugged or (known and self._would_show(port, prefs, True))
        if self._lend(port, lenders, may_take):
            port.handshake.pulse()
            rest.wait()

    def _is_guest(self, port: Input) -> bool:
        return any(loan.guest is port for loan in self._loans.values())

    def _lend(self, port: Input, lenders: list[Output], may_take: bool) -> bool:
        """Start a loan if one can be had now. `may_take`: even from a source that is on show."""
        if self._is_guest(port):
            return False
        free = [output for output in lenders if not _is_in_use(output)]
        for output in free or (lenders if may_take else ()):
            owner = output.seat.attached
            if output not in self._loans and (not owner or _has_finished(owner, output)):
                self._loans[output] = Loan(port, output)
                return True
        return False


def _keeps_its_edid(port: Input, output: Output) -> bool:
    """A source that has a clock would only lose it by being told to read this display."""
    unread = port.handshake.seen != output.number
    return output.identity.state == FAILING and port.source.live.level and unread


def _is_in_use(output: Output) -> bool:
    owner = output.seat.attached
    return owner is not None and owner.source.live.level


def _has_finished(owner: Input, output: Output) -> bool:
    """The source on show has its turn first."""
    handshake = owner.handshake
    if handshake.view == DARK:
        return not owner.source.there.level
    has_read = handshake.seen in (output.number, STORE) or _keeps_its_edid(owner, output)
    return handshake.state == SETTLED and has_read

"""The hot-plug scheme of a board that switches HPD and DDC with pins, as an ISL5410x needs.

Every source has HPD whenever there is a display, but only one at a time can have that display's
DDC. Many sources send no clock until they have read an EDID. So a silent source (5 V, but no
clock) is prompted: it is given an HPD pulse, and then lent a display's DDC. That happens when it is
plugged in, and again at growing intervals. A loan can interrupt HDCP on the source that is shown,
so the later prompts are given only if a DDC is free, or if the silent source would be shown.

A source that restarts asks for its EDID with no HPD edge, before its clock is back. If it had no
DDC at some moment of that gap, it is taken to have no EDID, and gets a pulse when it is next shown.

Some boards have one *shared* HPD line, which the DDC multiplexer takes to the source with the DDC.
"""

from micropython import const

from tmdsmux.core.handshake import LOW, NO_DDC, NO_HPD, PULSING, READING, SETTLED, STORE
from tmdsmux.core.hotplug.scheme import Hotplug
from tmdsmux.core.sense.identity import FAILING
from tmdsmux.timing import Backoff

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Input, Output, Ports
    from tmdsmux.records import Prefs

FRESH = const(0)  # the source has had no prompt since it fell silent
WAITING = const(1)  # for its next prompt
DUE = const(2)

_FIRST_RETRY_MS = const(15_000)
_LONGEST_RETRY_MS = const(300_000)
_SEARCH_MS = const(10_000)  # between prompts to an input with no 5 V sense, where no plug is seen


class Retry(Backoff):
    """The time between the prompts to one input. reset() makes it FRESH, and wait() WAITING."""

    def state(self) -> int:
        return WAITING if self.running else DUE if self.count else FRESH


class Loan:
    """An output's DDC, lent to `port` until its handshake has gone PULSING, READING, SETTLED."""

    def __init__(self, port: Input, output: Output) -> None:
        self.port = port
        # When a silent source's clock comes, it has read the EDID, and the loan can end early. But
        # if the input has no 5 V now, a clock may be from a source plugged in during the loan.
        self.silent = port.source.power.level and not port.source.live.level
        self.owner = output.control.ddc_input  # the shown source, which gets the DDC back


class PinHotplug(Hotplug):
    def __init__(self, ports: Ports, would_show: Callable[[Input, Prefs, bool], bool]) -> None:
        super().__init__(ports)
        self._would_show = would_show
        self._loans: dict[Output, Loan] = {}
        self._silent: list[Input] = []
        self._selected: list[Input | None] = []
        self._replugs: list[Input] = []  # sw.replug() has asked for these, and they await a DDC
        self._line_at: Input | None = None  # the input that a shared HPD line was last switched to
        # The sources that have no clock, and whether each has lacked DDC since losing it.
        self._clockless: dict[Input, bool] = {}
        self._retries = [
            Retry(_FIRST_RETRY_MS, _LONGEST_RETRY_MS)
            if port.source.power_bit
            else Retry(_SEARCH_MS, _SEARCH_MS)
            for port in ports.inputs
        ]

    def patches(self, into: list[Patch]) -> None:
        super().patches(into)
        port = self._on_shared_line()
        if port:
            into.append(self._ports.outputs[0].route(port).ddc)

    def take_lift(self) -> Patch:
        """Hold a shared HPD line high while its multiplexer moves, so no source sees a dip."""
        inputs = self._ports.inputs
        before, self._line_at = self._line_at, self._on_shared_line() or inputs[0]
        if before in (None, self._line_at):
            return ()
        lows = [change for port in inputs if port.hpd_shared for change in port.hpd_low]
        return tuple([(image, register, keep, 0xFF ^ keep) for image, register, keep, _ in lows])

    def expire(self, unsettled: bool) -> bool:
        due = super().expire(unsettled)
        for retry in self._retries:
            if retry.running:
                due |= retry.stop_if_due()
        return due

    def replug(self, port: Input) -> None:
        if port.handshake.joined_to > NO_DDC:
            super().replug(port)
        elif port not in self._replugs:
            self._replugs.append(port)

    def forget_display(self, output: Output) -> None:
        if output.display.hpd.level:  # the display answers now, so the prompts start again
            for port, retry in zip(self._ports.inputs, self._retries):
                if port.handshake.read_from == output.number:
                    retry.reset()
        super().forget_display(output)

    def chips_drifted(self, pins: bool) -> None:
        if pins:  # an ISL5410x itself carries neither HPD nor DDC
            super().chips_drifted(pins)
            for retry in self._retries:
                retry.reset()

    def _arrange(self, prefs: Prefs) -> None:
        for port in self._ports.inputs:
            self._watch_for_restart(port)
        # A source with no HPD may send no clock, so give HPD back to any that an output would show.
        self._withdrawn = [p for p in self._withdrawn if not self._would_show(p, prefs, False)]
        outputs = self._ports.outputs
        readable = [output for output in outputs if output.display.hpd.level]
        readable = [output for output in readable if output.identity.state != FAILING] or readable
        selected = [self._selection(output, output in readable) for output in outputs]
        self._select(selected, prefs["main"], None)
        for output in list(self._loans):
            self._review_loan(output, selected)
        self._silent = [p for p in self._ports.inputs if readable and self._is_silent(p, prefs)]
        for port, retry in zip(self._ports.inputs, self._retries):
            if port in self._silent:
                self._prompt_if_due(port, retry, readable, prefs)
            elif retry.state() != FRESH:
                retry.reset()
        self._selected = selected
        for port in self._replugs[:]:
            if port in selected or not readable or self._lend(port, readable, True):
                self._replugs.remove(port)
                port.handshake.pulse()
        for output, loan in self._loans.items():
            # The owner keeps the DDC during the pulse, unless the pulse needs the same multiplexer.
            if loan.port.hpd_shared or loan.port.handshake.state != PULSING:
                output.control.ddc_input = loan.port

    def _on_shared_line(self) -> Input | None:
        """The one source that a shared HPD line reaches, through the DDC multiplexer."""
        output = self._ports.outputs[0]
        port = output.control.ddc_input
        if output.choice.before_off and self._withdrawn:
            port = self._ports.inputs[output.choice.before_off - 1]
        return port if port and port.hpd_shared else None

    def _watch_for_restart(self, port: Input) -> None:
        handshake, clockless = port.handshake, self._clockless
        unanswered = handshake.joined_to == NO_DDC and handshake.read_from != STORE
        unanswered |= clockless.get(port, False)
        if not port.source.live.raw:
            clockless[port] = unanswered and handshake.state not in (LOW, READING)
        elif port in clockless:
            if unanswered:
                handshake.forget()
            else:
                handshake.expect_reading()
            del clockless[port]

    def _selection(self, output: Output, is_readable: bool) -> Input | None:
        """The source for this output's DDC. Only a live source gets an unreadable display's DDC."""
        port = output.choice.shown
        if not port or port is self._ports.generator or not output.display.hpd.level:
            return None
        return port if is_readable or port.source.live.level else None

    def _has_queue(self) -> bool:
        return bool(self._silent or self._loans or self._replugs)

    def _target(self, port: Input) -> int:
        target = NO_HPD if port.hpd_low and not port.hpd_shared else NO_DDC
        for output in self._ports.outputs:
            if output.control.ddc_input is port:
                return NO_DDC if _keeps_its_edid(port, output) else output.number
            if output.display.hpd.level:
                target = NO_DDC
        return target

    def _review_loan(self, output: Output, selected: list[Input | None]) -> None:
        """End this output's loan if the borrower has finished, or the DDC is needed back."""
        loan = self._loans[output]
        port, owner = loan.port, loan.owner
        owner_needs_it = owner and owner.handshake.state == PULSING
        if loan.silent and port.source.live.raw and port is not output.control.selected:
            loan.silent = False
            port.handshake.expect_to_finish()
        if port.handshake.state == SETTLED or port in selected:
            del self._loans[output]
        elif (
            output.control.ddc_input is not owner or owner_needs_it or not output.display.hpd.level
        ):
            del self._loans[output]
            self._retries[port.number - 1].reset()  # the borrower has not had its turn
            port.handshake.forget()
        elif port.handshake.joined_to == NO_HPD and port.handshake.state != PULSING:
            del self._loans[output]  # the borrower has been unplugged

    def _is_silent(self, port: Input, prefs: Prefs) -> bool:
        """Whether there may be a source here that is waiting for an EDID."""
        source = port.source
        if source.live.level or port in self._withdrawn:
            return False
        if any(port.number in output.choice.inactive for output in self._ports.outputs):
            return False  # it has said on CEC that it is off, and a hot-plug might wake it
        if port.has_store and self.stores and not self.stores.may_prompt(port):
            return False
        return source.power.level or not (
            port.source.power_bit and prefs["inputs"][port.number - 1]["needs_5v"]
        )

    def _prompt_if_due(
        self, port: Input, retry: Retry, readable: list[Output], prefs: Prefs
    ) -> None:
        if self._has_loan(port):
            return
        has_ddc = any(output.control.ddc_input is port for output in self._ports.outputs)
        if has_ddc or port.handshake.joined_to == STORE:
            self._pulse_if_due(port, retry, prefs)
        else:
            self._review_edid(port, retry, readable)
            self._lend_if_due(port, retry, readable, prefs)

    def _pulse_if_due(self, port: Input, retry: Retry, prefs: Prefs) -> None:
        """A silent source that has an EDID within reach needs only the pulse."""
        # A source that is just getting the DDC must read at once if it has been newly selected. So
        # must a source with no 5 V, which may have been swapped unseen while the DDC was lent.
        doubtful = port not in self._selected or not port.source.power.level
        if port.handshake.joined_to == NO_DDC and doubtful:
            port.handshake.forget()
        if retry.state() == FRESH:
            retry.wait()  # the source is reading now, or has read
        elif retry.state() == DUE and self._would_show(port, prefs, True):
            port.handshake.pulse()
            retry.wait()

    def _review_edid(self, port: Input, retry: Retry, readable: list[Output]) -> None:
        """Forget the EDID that a silent source was given, if that no longer counts."""
        handshake = port.handshake
        for output in self._ports.outputs:
            if handshake.read_from == output.number and output not in readable:
                retry.reset()  # the source read a display with no sound EDID, so try another
                handshake.forget()
        if not port.source.power.level:
            handshake.forget()  # with no 5 V to watch, the source could be swapped unseen
        if handshake.read_from != NO_DDC and retry.state() == FRESH:
            retry.wait()  # it has an EDID, so it is more likely asleep than waiting for one

    def _lend_if_due(self, port: Input, retry: Retry, readable: list[Output], prefs: Prefs) -> None:
        if retry.state() == WAITING:
            return
        powered = port.source.power.level
        just_plugged = powered and retry.state() == FRESH
        known = powered or not prefs["inputs"][port.number - 1]["needs_5v"]
        may_take = just_plugged or (known and self._would_show(port, prefs, True))
        if self._lend(port, readable, may_take):
            port.handshake.pulse()
            retry.wait()

    def _has_loan(self, port: Input) -> bool:
        return any(loan.port is port for loan in self._loans.values())

    def _lend(self, port: Input, readable: list[Output], may_take: bool) -> bool:
        """Start a loan if possible. With `may_take`, the DDC may come from a shown source."""
        if self._has_loan(port):
            return False
        free = [output for output in readable if not _is_in_use(output)]
        for output in free or (readable if may_take else ()):
            owner = output.control.ddc_input
            if output not in self._loans and (not owner or _has_finished(owner, output)):
                self._loans[output] = Loan(port, output)
                return True
        return False


def _keeps_its_edid(port: Input, output: Output) -> bool:
    """Whether a live source gets no pulse for this display, because it has no sound EDID."""
    unread = port.handshake.read_from != output.number
    return output.identity.state == FAILING and port.source.live.level and unread


def _is_in_use(output: Output) -> bool:
    owner = output.control.ddc_input
    return owner is not None and owner.source.live.level


def _has_finished(owner: Input, output: Output) -> bool:
    """Whether the shown source has read its own EDID, which it must before its DDC is lent."""
    handshake = owner.handshake
    if handshake.joined_to == NO_HPD:
        return owner.source.lacks_5v()
    has_read = handshake.read_from in (output.number, STORE) or _keeps_its_edid(owner, output)
    return handshake.state == SETTLED and has_read

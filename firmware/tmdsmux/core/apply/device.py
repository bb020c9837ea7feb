"""One chip on the board, and its health."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.apply.bus import Bus
    from tmdsmux.core.log import Log
    from tmdsmux.drivers.chip import Chip

_TRIES = const(3)
LOST = const(3)  # at this many `misses` (0.5 to 1 s), auto modes route away from a chip


class Device:
    """A chip that fails three times running has a `fault`, until check() finds that it answers.

    A chip that stops answering may well be passing its picture still. So if it was driving an
    output, its `peers` are not turned on. A chip that has never answered is taken to be absent.
    """

    def __init__(self, name: str, label: str | None, chip: Chip, bus: Bus | None, log: Log) -> None:
        self.name = name
        self.label = label or name  # as the board file writes it
        self.is_part = bool(label)  # False for a group of bare pins
        self.chip = chip
        self.bus = bus
        self.base = bytearray(chip.idle)  # its registers when no route passes through it
        self.peers: list[Device] = []  # chips on the same output wires, or in the same dual link
        self.needs: list[Device] = []  # the expanders that its pins are on
        self.sensed: int | None = None  # its 5 V or clock bits, at the last poll
        self.fault: str | None = None
        self.misses = 0  # checks in a row that it has failed, counted up to LOST
        self.may_be_driving = False
        self.drifted = False  # it has missed or lost a write, and check() has yet to report that
        self.retries = 0  # failed tries since the start, which sw.doctor() reports
        self._answered = False
        self._log = log

    def run(self, action: Callable[[], Any]) -> Any:
        """Call one of the chip's methods, with retries. If all fail, set `fault` and give None."""
        for _ in range(_TRIES):
            try:
                return action()
            except OSError as error:
                cause = error.args[0]
                self.retries = min(self.retries + 1, 999_999)
                if self.bus:
                    self.bus.recover()
            for expander in self.needs:
                expander.run(expander.chip.sense)
                if expander.fault:
                    return None  # the fault is the expander's, not this chip's
        self.sensed = None
        self.misses = min(self.misses + 1, LOST)
        if not self.fault:
            chip = self.chip
            self.may_be_driving = self._answered and (
                chip.drives(chip.actual) or chip.drives(chip.wanted)
            )
            self.fault = f'chip "{self.label}", {cause}'
            self._log.add("fault", "failed", self.fault)
        return None

    def check(self) -> bool:
        """Read the chip back, and return True if it does not hold what it should."""
        changed = self.run(self.chip.refresh)
        if changed is None:
            return False
        self._answered = True
        drifted, self.drifted = self.drifted, False
        if not self.fault:
            return changed or drifted
        self.misses = 0
        self.may_be_driving = False
        self.fault = None
        self._log.add("recovery", "recovered", f'chip "{self.label}" answers again')
        return drifted or self.chip.actual != self.chip.wanted

    def obstacle(self) -> str | None:
        """The fault, if any, that keeps this chip from being changed."""
        for peer in self.peers:
            if peer.may_be_driving:
                return f"{peer.fault}, and it may still be driving the output"
        return self.own_obstacle()

    def own_obstacle(self) -> str | None:
        """This chip's own fault, or that of an expander which it needs. Peers do not count."""
        for expander in self.needs:
            if expander.fault:
                return expander.fault
        return self.fault

"""What every chip model has: control pins, a power supply, and rules."""

from typing import Protocol

from muxctl.board.spec import ChipSpec, Pin
from muxctl.sim.chips.net import Net
from muxctl.sim.clock import Time
from muxctl.sim.signal import Signal


class Inlet(Protocol):
    """The wire on one of a chip's input ports."""

    paralleled: bool

    @property
    def used(self) -> bool: ...
    def signal(self) -> Signal | None: ...
    def has_5v(self) -> bool: ...


class Wiring(Protocol):
    """The rest of the board, as a chip meets it."""

    time: Time
    violations: list[str]
    changes: int
    has_video: bool

    def net(self, pin: Pin) -> Net: ...
    def content(self, signal: Signal) -> str: ...
    def ddc_in_use(self, model: "Model", out: int) -> bool: ...
    def expander_disturbed(self) -> bool: ...
    def settle(self, commanded: bool = False) -> None: ...


class Model:
    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        self.spec = spec
        self.circuit = circuit
        self.inlets: list[Inlet] = []
        # A fault has changed the chip, and the firmware has had no chance to find out. Until it
        # next reads the chip back, what follows from that is not held against it.
        self.disturbed = False

    def net(self, name: str) -> Net:
        """A control's net, or its strap."""
        control = self.spec.controls.get(name, "low")
        if isinstance(control, str):
            return Net(None if control == "open" else control == "high")
        return self.circuit.net(control)

    def rule(self, holds: bool, text: str) -> None:
        if not holds and not self.disturbed:
            self.blame(holds, text)

    def blame(self, holds: bool, text: str) -> None:
        """A rule that only a fault in an expander excuses, since that moves other chips' pins."""
        if not holds and not self.circuit.expander_disturbed():
            self.circuit.violations.append(f"{self.spec.part.name} {self.spec.name!r}: {text}")

    def settle(self) -> None:
        """Something in the circuit has changed."""

    def drives(self, out: int) -> bool:
        return False

    def tmds(self, out: int) -> Signal | None:
        """What an output sends while it drives."""
        return None

    def port_behind(self, out: int, line: str) -> int | None:
        """The input port whose "5v", "hpd" or "ddc" is joined to an output's."""
        return 1


class Addressable(Model):
    """A chip that can be on the bus. `deaf` and power_off() are faults to inject."""

    def __init__(self, spec: ChipSpec, circuit: Wiring) -> None:
        super().__init__(spec, circuit)
        self.deaf = False
        self.known = False  # the firmware has read it since the RP2040's last hard reset
        self.powered = True
        self.powered_us = circuit.time.now_us
        self._reset()

    def power_off(self) -> None:
        self.powered = False
        self._supply_changed()

    def power_on(self) -> None:
        self.powered = self.disturbed = True
        self.powered_us = self.circuit.time.now_us
        self._reset()
        self._supply_changed()

    def brown_out(self) -> None:
        """Lose power for an instant, and come back with the power-on registers."""
        self.power_on()

    def missed(self) -> None:
        self.disturbed = self.disturbed or not self.known

    def garbled(self) -> None:
        self.disturbed = True

    def _supply_changed(self) -> None:
        self.circuit.settle()

    def _read_back(self) -> None:
        self.disturbed, self.known = False, True

    def _reset(self) -> None:
        raise NotImplementedError

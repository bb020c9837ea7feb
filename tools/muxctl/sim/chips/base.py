"""What every chip model has: control pins, a power supply, and datasheet rules to enforce."""

from typing import Protocol

from muxctl.board.spec import ChipSpec, Pin
from muxctl.sim.chips.net import Net
from muxctl.sim.clock import Time
from muxctl.sim.signal import Signal


class Inlet(Protocol):
    """The wire on one of a chip's input ports."""

    paralleled: bool  # the same wire also feeds another chip's input

    @property
    def used(self) -> bool: ...
    def signal(self) -> Signal | None: ...
    def has_5v(self) -> bool: ...


class Wiring(Protocol):
    """What a chip model needs from the rest of the board."""

    time: Time
    violations: list[str]
    changes: int  # counts changes to the circuit, so a model can tell that a cached value is stale
    has_video: bool  # the RP2040's video starts and stops uncounted, so nothing can be cached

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
        # True from when a fault changes the chip until the firmware next reads the chip back.
        # The firmware cannot know of the fault meanwhile, so it is not blamed for broken rules.
        self.disturbed = False

    def net(self, name: str) -> Net:
        """The net on a control pin. A strapped pin gets a net with that fixed level."""
        control = self.spec.controls.get(name, "low")
        if isinstance(control, str):
            return Net(None if control == "open" else control == "high")
        return self.circuit.net(control)

    def rule(self, holds: bool, text: str) -> None:
        """Record a violation if a datasheet rule does not hold, unless this chip is disturbed."""
        if not holds and not self.disturbed:
            self.blame(holds, text)

    def blame(self, holds: bool, text: str) -> None:
        """As rule(), but even for a disturbed chip.

        A disturbed expander excuses every violation, because it moves other chips' control pins.
        """
        if not holds and not self.circuit.expander_disturbed():
            self.circuit.violations.append(f"{self.spec.part.name} {self.spec.name!r}: {text}")

    def settle(self) -> None:
        """Called after anything in the circuit has changed."""

    def drives(self, out: int) -> bool:
        """Whether this TMDS output is enabled."""
        return False

    def tmds(self, out: int) -> Signal | None:
        """The signal that an output sends while it is enabled."""
        return None

    def port_behind(self, out: int, line: str) -> int | None:
        """The input port whose "5v", "hpd" or "ddc" is joined to an output's."""
        return 1


class Addressable(Model):
    """A chip that can be on the I2C bus. `deaf` and power_off() are faults to inject."""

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
        """A transfer failed. Before its first read, the firmware cannot know the chip's state."""
        self.disturbed = self.disturbed or not self.known

    def garbled(self) -> None:
        """Noise is about to change a byte that is being written to the chip."""
        self.disturbed = True

    def _supply_changed(self) -> None:
        self.circuit.settle()

    def _read_back(self) -> None:
        """Note that the firmware has read enough to know the chip's state."""
        self.disturbed, self.known = False, True

    def _reset(self) -> None:
        raise NotImplementedError

"""What every chip model has: control pins, a power supply, and rules."""

from collections.abc import Callable
from typing import Protocol

from muxctl.board.spec import Chip, Pin, Port
from muxctl.sim.clock import Time
from muxctl.sim.signal import Signal

Inputs = Callable[[int], Signal | None]  # what arrives at each input port


class Wiring(Protocol):
    """What a chip meets at its pins."""

    time: Time
    violations: list[str]

    def level(self, pin: Pin) -> bool: ...
    def driven(self, pin: Pin | str | None) -> bool: ...
    def floats(self, pin: Pin) -> bool: ...
    def is_sensed(self, pin: Pin) -> bool: ...
    def set_pad(self, pin: Pin, level: bool | None, pull: bool | None) -> bool: ...
    def connect(self, pin: Pin, outside: Callable[[], bool | None]) -> None: ...
    def expander_upset(self) -> bool: ...
    def tmds_at(self, port: Port) -> Signal | None: ...
    def content(self, signal: Signal) -> str: ...
    def has_5v(self, port: Port) -> bool: ...
    def is_paralleled(self, port: Port) -> bool: ...
    def ddc_in_use(self, port: Port) -> bool: ...
    def settle(self, commanded: bool = False) -> None: ...


class Model:
    def __init__(self, spec: Chip, circuit: Wiring) -> None:
        self.spec = spec
        self.circuit = circuit
        # A fault has changed the chip, and the firmware has had no chance to find out. Until it
        # next reads the chip back, what follows from that is not held against it.
        self.upset = False

    def pin(self, name: str) -> bool:
        control = self.spec.controls.get(name, "low")
        return control == "high" if isinstance(control, str) else self.circuit.level(control)

    def rule(self, holds: bool, text: str) -> None:
        if not holds and not self.upset:
            self.blame(holds, text)

    def blame(self, holds: bool, text: str) -> None:
        """A rule that only a fault in an expander excuses, since that moves other chips' pins."""
        if not holds and not self.circuit.expander_upset():
            self.circuit.violations.append(f"{self.spec.part.name} {self.spec.name!r}: {text}")

    def settle(self) -> None:
        """Something in the circuit has changed."""

    def drives(self, out: int) -> bool:
        return False

    def tmds(self, out: int, inputs: Inputs) -> Signal | None:
        return None

    def port_behind(self, out: int, line: str) -> int | None:
        """The input port whose "5v", "hpd" or "ddc" is joined to an output's."""
        return 1


class Addressable(Model):
    """A chip that can be on the bus. `deaf` and power_off() are faults to inject."""

    def __init__(self, spec: Chip, circuit: Wiring) -> None:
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
        self.powered = self.upset = True
        self.powered_us = self.circuit.time.now_us
        self._reset()
        self._supply_changed()

    def brown_out(self) -> None:
        """Lose power for an instant, and come back with the power-on registers."""
        self.power_on()

    def missed(self) -> None:
        self.upset = self.upset or not self.known

    def garbled(self) -> None:
        self.upset = True

    def _supply_changed(self) -> None:
        self.circuit.settle()

    def _read_back(self) -> None:
        self.upset, self.known = False, True

    def _reset(self) -> None:
        raise NotImplementedError

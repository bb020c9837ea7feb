"""Decodes I2C that the firmware bit-bangs on two open-drain pins."""

from collections.abc import Generator

from muxctl.emulator.i2c import Target
from muxctl.emulator.pins import Pins

# For each clock pulse, such a generator yields whether the target releases SDA. It is then sent
# the level that SDA had during the pulse.
_Bits = Generator[bool, bool, None]


class SoftI2CDecoder:
    """Turns the RP2040's edges into calls on a target. A line that is stuck low hides them."""

    def __init__(self, pins: Pins, sda: int, scl: int, target: Target) -> None:
        self._pins, self._sda, self._scl, self._target = pins, sda, scl, target
        self._bits: _Bits | None = None
        self._sampled: bool | None = None
        self._pulling = False
        self._addressed = False
        pins.open_drain[sda] = lambda: self._pulling or target.stuck
        pins.open_drain[scl] = lambda: False
        pins.refresh()
        pins.callbacks.append(self._on_pin)
        self._released = {sda: pins.released(sda), scl: pins.released(scl)}

    def _on_pin(self, pin: int, level: bool | None, _pull: bool | None) -> None:
        released = level is not False
        if self._released.get(pin, released) == released:
            return
        self._released[pin] = released
        if pin == self._scl:
            self._on_clock(released)
        elif self._pins.settle(self._scl) and not self._pins.held_low(self._sda):
            self._on_start_or_stop(released)

    def _on_clock(self, released: bool) -> None:
        if released:
            clocked = self._pins.settle(self._scl) and not self._target.stuck
            self._sampled = self._pins.settle(self._sda) if clocked else None
        elif self._bits and self._sampled is not None:
            try:
                self._pulling = not self._bits.send(self._sampled)
            except StopIteration:
                self._bits, self._pulling = None, False

    def _on_start_or_stop(self, stop: bool) -> None:
        self._sampled = None
        self._bits = None if stop else self._transfer()
        if self._bits:
            next(self._bits)
        elif self._addressed:
            self._addressed = False
            self._target.stop()

    def _transfer(self) -> _Bits:
        address, read = divmod((yield from self._shift(0xFF)), 2)
        self._addressed = True
        acknowledged = self._target.start(address, bool(read))
        yield not acknowledged
        while acknowledged:
            if read:
                yield from self._shift(self._target.read())
                acknowledged = not (yield True)
            else:
                acknowledged = self._target.write((yield from self._shift(0xFF)))
                yield not acknowledged

    @staticmethod
    def _shift(byte: int) -> Generator[bool, bool, int]:
        """Put a byte on SDA, and return the byte that SDA carried. 0xFF only listens."""
        seen = 0
        for bit in reversed(range(8)):
            seen |= (yield bool(byte >> bit & 1)) << bit
        return seen

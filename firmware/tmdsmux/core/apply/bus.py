"""The I2C bus that the switch chips are on, and its recovery."""

from time import sleep_us

from machine import I2C, Pin
from micropython import const

_TIMEOUT_US = const(3000)  # the longest transfer is four bytes: 0.4 ms at 100 kHz


class Bus:
    """`resets` are the GPIOs on the I2C multiplexers' RESET pins."""

    def __init__(self, block: int, sda: int, scl: int, hz: int, resets: list[int]) -> None:
        self._resets = [Pin(number, Pin.OUT, value=1) for number in resets]
        self._block = block
        self._sda = Pin(sda)
        self._scl = Pin(scl)
        self._hz = hz
        self.i2c = self.restart()

    def recover(self) -> None:
        """Clock out a target that is stuck in a byte, then reset the I2C block.

        A target holds SDA low for at most eight bits and an ACK. Each of up to nine clocks ends
        in an attempt at a STOP, which works as soon as the target lets go. A target that never
        does may be behind a multiplexer, whose channels only RESET can then close.
        """
        sda, scl = self._sda, self._scl
        if self.is_held():
            sda.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
            scl.init(Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
            for _ in range(9):
                for pin, level in ((scl, 0), (sda, 0), (scl, 1), (sda, 1)):
                    pin.value(level)
                    sleep_us(5)
                if sda.value():
                    break
        for reset in self._resets:
            reset.value(not self.is_held())
            sleep_us(1)  # the TCA9546A lets go of SDA within 0.5 us
            reset.value(1)
        self.restart()

    def is_held(self) -> bool:
        return not self._sda.value()

    def restart(self) -> I2C:
        """Set the block up, with a divider for the system clock as it is now."""
        # There is one I2C object per block, so the drivers' references stay good.
        return I2C(self._block, sda=self._sda, scl=self._scl, freq=self._hz, timeout=_TIMEOUT_US)

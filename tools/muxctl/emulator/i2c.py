"""The RP2040's I2C block as the Pico SDK uses it: a polled, 7-bit controller.

Unlike rp2040py's block, each bit takes its true time on the wire.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Protocol

from rp2040py.peripherals import i2c as ic
from rp2040py.peripherals.peripheral import BasePeripheral
from rp2040py.rp2040 import RP2040


class Target(Protocol):
    """Every chip on one bus, as one object. ``stuck`` is true while SDA is held low."""

    @property
    def stuck(self) -> bool: ...

    def start(self, address: int, read: bool) -> bool:
        """A START or repeated START and its address. Returns the ACK."""

    def write(self, byte: int) -> bool:
        """Returns the ACK."""

    def read(self) -> int: ...

    def stop(self) -> None: ...


class I2CBlock(BasePeripheral):
    """If SDA is held low during a transfer, the block hangs until it is reset."""

    def __init__(self, rp2040: RP2040, sys_hz: Callable[[], float]) -> None:
        super().__init__(rp2040, "I2C")
        self.target: Target | None = None
        self._sys_hz = sys_hz
        self._alarm = rp2040.clock.create_alarm(self._step)
        self._open = False  # a START has been sent, and no STOP yet
        self.reset()

    def reset(self) -> None:
        self._alarm.cancel()
        self._registers = {ic.IC_FS_SCL_HCNT: 0x06, ic.IC_FS_SCL_LCNT: 0x0D}
        self._commands: deque[int] = deque()
        self._received: deque[int] = deque()
        self._wire: Iterator[int] | None = None
        self._shifting = False
        self._abort = 0
        self._stop_seen = False
        if self._open:
            self._stop()  # both lines rise, which a target takes for a STOP

    @property
    def hz(self) -> float:
        """The nominal rate. Silicon is a little slower, by its spike filter and rise times."""
        period = self._registers[ic.IC_FS_SCL_HCNT] + self._registers[ic.IC_FS_SCL_LCNT]
        return self._sys_hz() / period

    def read_uint32(self, offset: int) -> int:
        if offset == ic.IC_RAW_INTR_STAT:
            return (
                (0 if self._commands or self._shifting else ic.R_TX_EMPTY)
                | (ic.R_TX_ABRT if self._abort else 0)
                | (ic.R_STOP_DET if self._stop_seen else 0)
            )
        if offset == ic.IC_TX_ABRT_SOURCE:
            return self._abort
        if offset == ic.IC_RXFLR:
            return len(self._received)
        if offset == ic.IC_TXFLR:
            return len(self._commands)
        if offset == ic.IC_DATA_CMD:
            return self._received.popleft() if self._received else 0
        if offset == ic.IC_CLR_TX_ABRT:
            # The datasheet says that this register reads as 0. But before version 2.1 the SDK
            # relied on its value to detect a missing ACK in a read, and that works on silicon.
            aborted, self._abort = bool(self._abort), 0
            return aborted
        if offset == ic.IC_CLR_STOP_DET:
            self._stop_seen = False
        return self._registers.get(offset, 0)

    def write_uint32(self, offset: int, value: int) -> None:
        self._registers[offset] = value
        if offset == ic.IC_ENABLE and not value & ic.ENABLE:
            self._commands.clear()
            self._received.clear()
        elif offset == ic.IC_DATA_CMD and not self._abort:
            self._commands.append(value)
            if self._wire is None:
                self._wire = self._run_commands()
                self._step()

    def _step(self) -> None:
        if self.target and self.target.stuck:
            self._shifting = True
        elif self._wire and (bits := next(self._wire, 0)):
            self._alarm.schedule(bits * 1e9 / self.hz)
        else:
            self._wire = None

    def _run_commands(self) -> Iterator[int]:
        """Carries out the queued commands. Each yield is a wait, in bit times."""
        while self._commands:
            command = self._commands.popleft()
            self._shifting = True
            self._abort = yield from self._transfer(command)
            self._shifting = False
            if self._abort:
                self._commands.clear()
            if self._abort or command & ic.STOP:
                yield 1
                self._stop()
                self._stop_seen = True

    def _transfer(self, command: int) -> Generator[int, None, int]:
        """One byte, after a START and the address if they are due. Returns why it aborted, or 0."""
        target, read = self.target, bool(command & ic.CMD)
        if not self._open or command & ic.RESTART:
            address = self._registers.get(ic.IC_TAR, 0) & 0x7F
            yield 1 + 9
            self._open = True
            if target and not target.start(address, read):
                return ic.ABRT_7B_ADDR_NOACK
        if not target:
            return ic.ABRT_7B_ADDR_NOACK
        yield 9
        if read:
            self._received.append(target.read())
            return 0
        return 0 if target.write(command & 0xFF) else ic.ABRT_TXDATA_NOACK

    def _stop(self) -> None:
        self._open = False
        if self.target:
            self.target.stop()

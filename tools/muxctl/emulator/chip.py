"""The RP2040: rp2040py's model with the blocks that it lacks, its resets and its run loop."""

from collections.abc import Callable
from typing import Any, cast

from rp2040py.clock.simulation_clock import SimulationClock
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.peripherals.peripheral import BasePeripheral
from rp2040py.peripherals.reset import RESET, RESET_I2C0, RPReset
from rp2040py.peripherals.vreg_and_chip_reset import HAD_RUN
from rp2040py.peripherals.watchdog import CTRL, LOAD, TIMER, RPWatchdog
from rp2040py.rp2040 import RP2040
from rp2040py.sio import GPIO_IN, RPSIO
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from muxctl.emulator.flash import Flash
from muxctl.emulator.i2c import I2CBlock
from muxctl.emulator.pins import Pins
from muxctl.emulator.slow_clock import SlowClock
from muxctl.emulator.uart import Uart
from muxctl.uf2 import Sectors

CPU_MHZ = 125  # rp2040py runs the CPU at this rate, whatever the PLL is set to
_CRYSTAL_HZ = 12_000_000
_USB_HZ = 48_000_000
_AUXSRC, _AUXSRC_PLL_USB = 0b111 << 5, 2 << 5  # of CLK_PERI_CTRL


class _Pll(BasePeripheral):
    """PLL_SYS. Its registers give the system clock that the firmware has chosen."""

    _CS, _FBDIV, _PRIM = 0x0, 0x8, 0xC
    _LOCK = 1 << 31

    def __init__(self, rp2040: RP2040) -> None:
        super().__init__(rp2040, "PLL_SYS")
        self._registers = {self._CS: 1, self._FBDIV: 125, self._PRIM: 6 << 16 | 2 << 12}

    @property
    def hz(self) -> float:
        cs, fbdiv, prim = (self._registers[r] for r in (self._CS, self._FBDIV, self._PRIM))
        return _CRYSTAL_HZ * fbdiv / ((cs & 0x3F) * (prim >> 16 & 7) * (prim >> 12 & 7))

    def read_uint32(self, offset: int) -> int:
        return self._registers.get(offset, 0) | (self._LOCK if offset == self._CS else 0)

    def write_uint32(self, offset: int, value: int) -> None:
        self._registers[offset] = value


class _Resets(RPReset):
    """RESETS, which ``machine.I2C()`` uses to clear an I2C block."""

    def write_uint32(self, offset: int, value: int) -> None:
        super().write_uint32(offset, value)
        for number, block in enumerate(self.rp2040.i2c):
            if offset == RESET and value & RESET_I2C0 << number:
                block.reset()


class _Watchdog(RPWatchdog):
    """Whenever it is fed or stopped, ``callbacks`` are given the seconds that it ran unfed."""

    def __init__(self, rp2040: RP2040) -> None:
        super().__init__(rp2040, "WATCHDOG")
        self.callbacks: list[Callable[[float], object]] = []
        self._fed_ns = 0.0

    def write_uint32(self, offset: int, value: int) -> None:
        was_running, now_ns = self.timer.enable, self.rp2040.clock.nanos
        super().write_uint32(offset, value)
        if offset == LOAD or self.timer.enable != was_running:
            for callback in self.callbacks if was_running else ():
                callback((now_ns - self._fed_ns) / 1e9)
            self._fed_ns = now_ns


class _HeldPio:
    """A PIO block that the CPU's loop never steps. A Probe can still step its state machines."""

    def __init__(self, pio: Any) -> None:
        self._pio = pio
        self.read_uint32 = pio.read_uint32

    def write_uint32_atomic(self, offset: int, value: int, alias: int) -> None:
        self._pio.write_uint32_atomic(offset, value, alias)
        self._pio.stopped = True


class _Sio(RPSIO):
    """SIO, which brings the open-drain pins up to date before the CPU reads the GPIOs."""

    def __init__(self, rp2040: RP2040, pins: Pins) -> None:
        super().__init__(rp2040)
        self._pins = pins

    def read_uint32(self, offset: int) -> int | float:
        if offset == GPIO_IN:
            self._pins.refresh()
        return super().read_uint32(offset)

    def update_hardware_divider(self, signed: bool) -> None:
        # rp2040py counts cycles here that take no simulated time, which would inflate busy_us.
        cycles = self.rp2040.core.cycles
        super().update_hardware_divider(signed)
        self.rp2040.core.cycles = cycles


class Microcontroller:
    """rp2040py's loop uses ``rp2040`` and ``clock``, and runs the CPU until ``stopped`` is set."""

    def __init__(self, sectors: Sectors, slowdown: float = 1) -> None:
        # The plain clock is quicker to emulate.
        self.clock = SimulationClock() if slowdown == 1 else SlowClock(slowdown)
        self.rp2040 = mcu = RP2040(self.clock)
        self.stopped = True
        self.watchdog_resets = 0
        self._us_per_cycle = slowdown / CPU_MHZ
        self._earlier_cycles = 0  # before the last reset, which clears the core's own count
        self._running = False
        self._stalled = False
        self._stalled_us = 0.0
        self._stall_end = self.clock.create_alarm(self._end_stall)
        self._done: Callable[[], bool] = bool
        self._deadline = self.clock.create_alarm(self._stop)

        mcu.logger = ConsoleLogger(LogLevel.ERROR)
        mcu.load_bootrom(BOOTROM_B1)
        self._write_flash(sectors)

        self.pins = Pins(mcu)
        self.pll = _Pll(mcu)
        self.uart = Uart(mcu, self._peripheral_hz)
        self.flash = Flash(mcu, self._stall)
        self.watchdog = _Watchdog(mcu)
        self.i2c = [I2CBlock(mcu, lambda: self.pll.hz) for _ in range(2)]
        mcu.sio = _Sio(mcu, self.pins)
        mcu.i2c = cast(Any, self.i2c)
        # rp2040py finds a block by its address, without the last three hex digits.
        mcu.peripherals[0x40044], mcu.peripherals[0x40048] = self.i2c
        mcu.peripherals[0x4000C] = mcu.resets = _Resets(mcu, "RESETS")
        mcu.peripherals[0x40034] = mcu.uart[0] = self.uart
        mcu.peripherals[0x40028] = self.pll
        mcu.peripherals[0x40058] = mcu.watchdog = self.watchdog
        mcu.peripherals[0x18000] = mcu.ssi = self.flash
        mcu.simulator = cast(Any, self)  # or else a PIO block tries to run itself, on asyncio

        # The reset goes through an alarm, so that it never comes in the middle of an instruction.
        bite = self.clock.create_alarm(lambda: self.reset(by_watchdog=True))
        mcu.watchdog.on_watchdog_trigger = lambda: bite.schedule(0)
        mcu.leave_reset()

    @property
    def busy_us(self) -> float:
        cycles = self._earlier_cycles + self.rp2040.core.cycles
        return cycles * self._us_per_cycle + self._stalled_us

    def run(self, deadline_us: float, done: Callable[[], bool] = bool) -> bool:
        """Run to the deadline, or until ``check`` finds ``done()`` true. Returns ``done()``."""
        if self._running:
            raise RuntimeError("the CPU is already running; use paused(), and not from a callback")
        remaining_ns = deadline_us * 1000 - self.clock.nanos
        if remaining_ns > 0 and not done():
            self._done, self._running = done, True
            self._deadline.schedule(remaining_ns)
            try:
                # A batch ends after a span of real time. To keep runs repeatable, nothing that
                # the firmware can see may happen between two batches.
                while self._running:
                    if self._stalled:
                        self._skip_to_next_alarm()
                    else:
                        self.stopped = False
                        execute_batch(cast(Any, self), 1)
            finally:
                self._stop()
                self._deadline.cancel()
        return done()

    def check(self) -> None:
        """End ``run`` if its ``done()`` is now true. Call this when that may have changed."""
        if self._running and self._done():
            self._stop()

    def reset(self, *, by_watchdog: bool) -> None:
        mcu = self.rp2040
        self._earlier_cycles += mcu.core.cycles
        self._end_stall()
        mcu.enter_reset(from_watchdog=by_watchdog)
        mcu.watchdog.write_uint32(CTRL, 0)
        if by_watchdog:
            self.watchdog_resets += 1
        else:
            mcu.watchdog.reset()
            mcu.vreg_and_chip_reset.record_reset_cause(HAD_RUN)
        mcu.leave_reset()
        self.pins.after_reset()

    def hold_pio0(self) -> None:
        self.rp2040.peripherals[0x50200] = cast(Any, _HeldPio(self.rp2040.pio[0]))

    def copy_from_bootloader(self, sectors: Sectors) -> None:
        """Write the flash, and restart as the boot ROM does: by a watchdog timeout."""
        self.reset(by_watchdog=False)
        self._write_flash(sectors)
        self.rp2040.watchdog._reason = TIMER

    def _write_flash(self, sectors: Sectors) -> None:
        for offset, sector in sectors.items():
            self.rp2040.flash[offset : offset + len(sector)] = sector

    def _peripheral_hz(self) -> float:
        from_usb = self.rp2040.clocks.peri_ctrl & _AUXSRC == _AUXSRC_PLL_USB
        return _USB_HZ if from_usb else self.pll.hz

    def _stall(self, ms: float) -> None:
        """Run no instructions for a while. Timers, DMA and the wires go on."""
        self._stalled = self.stopped = True
        self._stall_end.schedule(ms * 1e6)

    def _end_stall(self) -> None:
        self._stalled = False

    def _skip_to_next_alarm(self) -> None:
        before_us = self.clock.micros
        self.clock.tick(self.clock.nanos_to_next_alarm)
        self._stalled_us += self.clock.micros - before_us

    def _stop(self) -> None:
        self._running, self.stopped = False, True

"""`machine.mem32`: the few RP2040 registers that the firmware reaches directly."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Protocol

from muxctl.sim.shims.hardware import Hardware

POWER_ON, TIMED_OUT, FORCED = range(3)  # the watchdog's REASON

_CLK_PERI_CTRL = 0x4000_8048
_GPIO_IN = 0xD000_0004
_INTERPOLATORS = [0xD000_0080 + 0x40 * unit + 4 * word for unit in (0, 1) for word in range(5)]
_WATCHDOG = 0x4005_8000
_CTRL_CLEAR, _LOAD, _REASON = _WATCHDOG + 0x3000, _WATCHDOG + 4, _WATCHDOG + 8
_SCRATCH = [_WATCHDOG + 0x0C + 4 * i for i in range(8)]
_USB_RAM_END = list(range(0x5010_0F00, 0x5010_1000, 4))  # cleared when USB first starts
_UART_RSR = [0x4003_4004, 0x4003_8004]
_OE = 1 << 3
_PADS_SET = [0x4001_C000 + 0x2000 + 4 + 4 * pin for pin in range(30)]


class Blocks(Protocol):
    def read32(self, address: int) -> int: ...
    def write32(self, address: int, value: int) -> None: ...


class Registers:
    """An address that is not modelled raises an error, so the firmware cannot rely on it."""

    def __init__(self, pico: Hardware, blocks_at: Callable[[int], Blocks]) -> None:
        self.watchdog_due_us: float | None = None
        self._pico = pico
        self._blocks_at = blocks_at
        self._timeout_us = 0
        self._words: dict[int, int] = {}
        self.hard_reset(POWER_ON)

    def hard_reset(self, reason: int) -> None:
        self.watchdog_due_us = None
        self._words |= dict.fromkeys(
            _INTERPOLATORS + _USB_RAM_END + ([] if reason else _SCRATCH), 0
        )
        self._words[_REASON] = reason
        if reason == FORCED:
            self._words[_SCRATCH[4]] = 0  # as the Pico SDK's watchdog_reboot() leaves it

    def wdt(self, id: int = 0, timeout: int = 5000) -> SimpleNamespace:
        """`machine.WDT`."""
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self._words[_SCRATCH[4]] = 0x6AB7_3121  # the mark that the SDK's watchdog_enable() leaves
        self._timeout_us = 1000 * timeout
        self.watchdog_due_us = self._pico.clock.now_us + self._timeout_us
        return SimpleNamespace(feed=self.feed_watchdog)

    def feed_watchdog(self) -> None:
        if self.watchdog_due_us is not None:
            self.watchdog_due_us = self._pico.clock.now_us + self._timeout_us

    def __getitem__(self, address: int) -> int:
        if address == _GPIO_IN:
            return self._pico.circuit.word()
        if address == _CLK_PERI_CTRL:
            return self._pico.clk_peri_ctrl
        if address in _UART_RSR:
            return _OE * (_UART_RSR.index(address) in self._pico.uart_overruns)
        if address in self._words:
            word = self._words[address]
        else:
            word = self._blocks_at(address).read32(address)
        return word - (word >> 31 << 32)  # MicroPython's mem32 gives a signed number

    def __setitem__(self, address: int, value: int) -> None:
        if address in self._words:
            self._words[address] = value & 0xFFFF_FFFF
        elif address == _CTRL_CLEAR and value == 1 << 30:
            self.watchdog_due_us = None
        elif address == _LOAD:
            if self.watchdog_due_us is not None:  # it counts twice a microsecond (RP2040-E1)
                self.watchdog_due_us = self._pico.clock.now_us + (value & 0xFF_FFFF) / 2
        elif address in _UART_RSR:
            self._pico.uart_overruns.discard(_UART_RSR.index(address))
        elif address in _PADS_SET and value == 0x40:
            self._pico.pads[_PADS_SET.index(address)].input_enabled = True
        else:
            self._blocks_at(address).write32(address, value)

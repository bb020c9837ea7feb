"""The state of the RP2040's pads, clocks and serial blocks, which outlives a program."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from muxctl.sim.circuit import Circuit
from muxctl.sim.circuit.bus import Bus
from muxctl.sim.clock import Clock
from muxctl.sim.equipment.serial_line import SerialLine

USB_HZ = 48_000_000
STATEMENT_US = 25  # the time that a line of Python takes, and so also the shortest sleep
FALLING, RISING = 4, 8


@dataclass
class Pad:
    """One GPIO's settings. `latch` is its output level. `pull` is True for up, False for down."""

    input_enabled: bool
    mode: int | None = None
    latch: bool = False
    pull: bool | None = False


class I2cBlock(NamedTuple):
    """How one hardware I2C controller is set up."""

    sda: int
    scl: int
    divider: float  # of the system clock
    timeout_us: int


@dataclass
class Irq:
    """What `Pin.irq()` returns."""

    pin: object
    handler: Callable[[Any], object]
    trigger: int
    level: bool
    hard: bool = False
    latched: int = 0  # the edges that have come since the interrupt was last served
    served: int = 0  # the edges for which the handler was last called

    def flags(self) -> int:
        return self.served


class Receiver(Protocol):
    """The UART that the bench's serial cable is plugged in to."""

    def receive(self, byte: int, baud: float) -> None: ...
    def deinit(self) -> None: ...


class Hardware:
    def __init__(self, circuit: Circuit, clock: Clock) -> None:
        self.circuit = circuit
        self.clock = clock
        self.uart: Receiver | None = None
        self.serial = SerialLine(clock, self._uart_receive)
        self.uart_received = self.serial.received
        self.uart_overruns: set[int] = set()  # the UARTs whose overrun error (OE) bit is set
        self.erase_ms = 45.0  # a W25Q16JV's typical time for a sector; the maximum is 400
        self.erases_take_time = False  # if False, only while the UART is receiving
        self.erasing = False
        self.interrupts_on = True
        self.irqs: dict[int, Irq] = {}
        self.spare_buses: dict[tuple[int, int], Bus] = {}  # a program's own I2C, by SDA and SCL pin
        self.reset_blocks()

    def interrupt(self, handler: Callable[[Any], object], argument: object) -> None:
        """Queue a handler. It is lost if the scheduler's queue is full."""
        raise NotImplementedError

    def start_radio(self) -> bool:
        """Start a Pico W's radio, which needs room in PIO. Returns whether it now runs."""
        raise NotImplementedError

    def watch_pin(self, pin: int, irq: Irq) -> None:
        self.irqs[pin] = irq
        if self._find_edges not in self.circuit.on_settled:
            self.circuit.on_settled.append(self._find_edges)

    def _find_edges(self) -> None:
        for pin, irq in self.irqs.items():
            if irq.level != self.circuit.level(pin):
                irq.level = not irq.level
                irq.latched |= (RISING if irq.level else FALLING) & irq.trigger
        self._serve_pins()

    def _serve_pins(self) -> None:
        """Edges that came while interrupts were off make one call, however many there were."""
        for irq in list(self.irqs.values()):
            if irq.latched and self.interrupts_on and not self.erasing:
                irq.served, irq.latched = irq.latched, 0
                if irq.hard:
                    irq.handler(irq.pin)
                else:
                    self.interrupt(irq.handler, irq.pin)

    def disable_irq(self) -> int:
        were_on, self.interrupts_on = self.interrupts_on, False
        return int(not were_on)  # PRIMASK

    def enable_irq(self, state: int) -> None:
        self.interrupts_on = not state
        self._serve_pins()

    def reset_blocks(self) -> None:
        self.sys_hz = 125_000_000
        self.peri_hz = USB_HZ  # setting the system clock at start-up moves clk_peri to USB's PLL
        self.peri_on_clk_sys = False  # lightsleep() leaves this True
        self.pads = [Pad(input_enabled=pin < 26) for pin in range(30)]
        self.i2c: dict[int, I2cBlock] = {}

    def set_clocks(self, hz: int, peri_hz: int) -> None:
        """I2C's rate follows the system clock, and the UARTs' rates follow the peripheral clock."""
        if not _pll_gives(hz // 1000):
            raise ValueError("cannot change frequency")
        self.sys_hz, self.peri_hz = hz // 1000 * 1000, USB_HZ
        self.peri_on_clk_sys = False
        if peri_hz not in (USB_HZ, hz):
            raise ValueError("peripheral freq must be 48_000_000 or the same as the MCU freq")
        self.peri_hz = peri_hz

    def restart_clocks(self) -> None:
        """The port's runtime_init_clocks_optional_usb(), with which lightsleep() ends."""
        self.sys_hz = self.peri_hz = 125_000_000
        self.peri_on_clk_sys = True

    @property
    def clk_peri_ctrl(self) -> int:
        """ENABLE, and in AUXSRC: 0 for clk_sys, 1 for PLL_SYS or 2 for PLL_USB."""
        source = 0 if self.peri_on_clk_sys else 2 if self.peri_hz == USB_HZ else 1
        return 1 << 11 | source << 5

    def uart_send(self, data: bytes) -> None:
        self.serial.wire.send(data)

    def erase_sector(self) -> None:
        """An erase holds off interrupts. To keep tests quick, it usually takes no time."""
        if self.serial.wire.waiting or self.erases_take_time:
            self.erasing = True
            try:
                self.clock.advance(1000 * self.erase_ms)
            finally:
                self.erasing = False
            self._serve_pins()

    def _uart_receive(self, byte: int, baud: float) -> None:
        if self.uart:
            self.uart.receive(byte, baud)


def _pll_gives(khz: int) -> bool:
    """RP2040 datasheet, 2.18: the VCO is a multiple of 12 MHz from 750 to 1600 MHz, and two
    dividers of 1 to 7 follow it."""
    vcos = (khz * first * second for first in range(1, 8) for second in range(1, 8))
    return any(750_000 <= vco <= 1_600_000 and vco % 12_000 == 0 for vco in vcos)

"""The `machine` module of MicroPython's rp2 port, as far as the firmware uses it.

It refuses what the port refuses. Each class is made anew for one Pico, by `module()`.
"""

import errno
from collections.abc import Callable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from muxctl.sim.shims.pico import Pico

BYTE_US = 10e6 / 9600


class _Peripheral:
    pico: ClassVar["Pico"]


class Pin(_Peripheral):
    IN, OUT, OPEN_DRAIN, ALT = range(4)
    PULL_UP, PULL_DOWN = 1, 2

    def __init__(
        self, id: int, mode: int | None = None, pull: int | None = None, *, value: Any = None
    ) -> None:
        if type(id) is not int or not 0 <= id < 30:
            raise ValueError("invalid pin")
        self.id = id
        if (mode, pull, value) != (None, None, None):
            self.init(mode, pull, value=value)

    def init(self, mode: int | None = None, pull: int | None = None, *, value: Any = None) -> None:
        pad = self.pico.pads[self.id]
        if mode is not None:
            pad.mode, pad.input_enabled = mode, True
            if value is not None or mode == Pin.OPEN_DRAIN:
                pad.latch = value is None or bool(value)
        pad.pull = {None: None, Pin.PULL_UP: True, Pin.PULL_DOWN: False}[pull]  # None is no pull
        self._drive()

    def value(self, *level: Any) -> int | None:
        pad = self.pico.pads[self.id]
        if not level:
            return int(pad.input_enabled and self.pico.circuit.level(self.id))
        (pad.latch,) = map(bool, level)
        self._drive()
        return None

    __call__ = value

    def _drive(self) -> None:
        pad = self.pico.pads[self.id]
        driving = pad.mode == Pin.OUT or (pad.mode == Pin.OPEN_DRAIN and not pad.latch)
        self.pico.circuit.drive(self.id, pad.latch if driving else None, pad.pull)


def _pin(pin: Pin | int) -> int:
    return pin.id if isinstance(pin, Pin) else pin


class _Controller(_Peripheral):
    """What hardware and software I2C share."""

    _no_ack: int

    def _begin(self, address: int) -> tuple[Any, float]:
        """The bus, and how long a byte takes on it."""
        raise NotImplementedError

    def _address(self, address: int, read: bool) -> tuple[Any, float]:
        bus, byte_us = self._begin(address)
        self.pico.clock.advance(byte_us)
        if not (bus and bus.start(address, read)):
            if bus:
                bus.stop()
            raise OSError(self._no_ack)
        return bus, byte_us

    def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
        bus, byte_us = self._address(address, False)
        self.pico.clock.advance(byte_us * len(data))
        acks = next((i for i, byte in enumerate(data) if not bus.write(byte)), len(data))
        if stop or acks < len(data):
            bus.stop()
        return acks

    def readfrom_into(self, address: int, buffer: bytearray, stop: bool = True) -> None:
        bus, byte_us = self._address(address, True)
        for i in range(len(buffer)):
            buffer[i] = bus.read()
        if stop:
            bus.stop()
        self.pico.clock.advance(byte_us * len(buffer))

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        buffer = bytearray(count)
        self.readfrom_into(address, buffer, stop)
        return bytes(buffer)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        self.writeto(address, bytes((register,)), False)
        return self.readfrom(address, count)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self.writeto(address, bytes((register, *data)))

    def scan(self) -> list[int]:
        found = []
        for address in range(0x08, 0x78):
            try:
                self.writeto(address, b"")
                found.append(address)
            except OSError:
                continue
        return found


class I2C(_Controller):
    _no_ack = errno.EIO

    def __init__(
        self, id: int, freq: int = 400_000, *, scl: Pin | int, sda: Pin | int, timeout: int = 50_000
    ) -> None:
        for name, pin, offset in (("SCL", _pin(scl), 1), ("SDA", _pin(sda), 0)):
            if pin % 4 != 2 * id + offset:
                raise ValueError(f"bad {name} pin")
            self.pico.machine.Pin(pin, Pin.ALT, Pin.PULL_UP)
        self._id = id
        # The block has one state, whichever object is used. Its divider is of the clock now.
        self.pico.i2c[id] = (_pin(sda), _pin(scl), self.pico.sys_hz / freq, timeout)

    def _begin(self, address: int) -> tuple[Any, float]:
        pico, wired = self.pico, self.pico.circuit.spec.i2c
        sda, scl, divider, timeout_us = pico.i2c[self._id]
        hz, bus = pico.sys_hz / divider, pico.circuit.bus
        if not wired or (sda, scl) != (wired.sda, wired.scl):
            return None, 9e6 / hz
        if hz > 400_001:
            pico.circuit.violations.append(f"I2C runs at {hz / 1000:.0f} kHz; the limit is 400")
        if (
            bus.times_out(address)
            or pico.pads[sda].mode != Pin.ALT
            or pico.pads[scl].mode != Pin.ALT
        ):
            pico.clock.advance(timeout_us)
            raise OSError(errno.ETIMEDOUT)
        return bus, 9e6 / hz


class SoftI2C(_Controller):
    _no_ack = errno.ENODEV

    def __init__(self, scl: Pin, sda: Pin, *, freq: int = 400_000, timeout: int = 50_000) -> None:
        self._port = self.pico.circuit.ddc_ports.get((sda.id, scl.id))
        self._hz = freq
        for pin in (scl, sda):
            pin.init(Pin.OPEN_DRAIN)
        if self._port and freq > 100_000:
            self.pico.circuit.violations.append(f"DDC runs at {freq} Hz; the limit is 100 kHz")

    def _begin(self, address: int) -> tuple[Any, float]:
        return self._port, 9e6 / self._hz


class Timer(_Peripheral):
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **settings: Any) -> None:
        if id != -1:
            raise ValueError("Timer doesn't exist")
        if settings:
            self.init(**settings)

    def init(
        self, *, period: int, callback: Callable[["Timer"], object], mode: int = PERIODIC
    ) -> None:
        self.callback, self.period_us, self.repeats = (
            callback,
            1000 * period,
            mode == Timer.PERIODIC,
        )
        self.pico.timers[self] = self.pico.clock.now_us + self.period_us

    def deinit(self) -> None:
        self.pico.timers.pop(self, None)


class WDT(_Peripheral):
    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self.pico.registers.start_watchdog(timeout)

    def feed(self) -> None:
        self.pico.registers.feed_watchdog()


class UART(_Peripheral):
    """Bytes take their time in both directions, and a full receive buffer drops them."""

    def __init__(
        self,
        id: int,
        baudrate: int,
        *,
        tx: Pin,
        rx: Pin,
        timeout: int = 0,
        rxbuf: int = 256,
        txbuf: int = 256,
    ) -> None:
        for name, pin, offset in (("TX", tx.id, 0), ("RX", rx.id, 1)):
            if pin % 4 != offset or (pin + 4) >> 3 & 1 != id:
                raise ValueError(f"bad {name} pin")
        if baudrate != 9600:
            raise NotImplementedError("only 9600 baud is simulated")
        self._room = rxbuf + 32  # and the FIFO
        self._buffer = bytearray()
        self._sent_us = 0.0
        self.pico.uart = self

    def receive(self, byte: int) -> None:
        if len(self._buffer) < self._room:
            self._buffer.append(byte)

    def any(self) -> int:
        return len(self._buffer)

    def readinto(self, buffer: bytearray) -> int | None:
        count = min(len(buffer), len(self._buffer))
        buffer[:count], self._buffer[:count] = self._buffer[:count], b""
        return count or None

    def write(self, data: bytes) -> int:
        clock = self.pico.clock
        self._sent_us = max(self._sent_us, clock.now_us) + BYTE_US * len(data)
        clock.at(self._sent_us, lambda: self.pico.uart_received.extend(data))
        return len(data)

    def txdone(self) -> bool:
        return self.pico.clock.now_us >= self._sent_us


def module(pico: "Pico") -> SimpleNamespace:
    classes = (Pin, I2C, SoftI2C, Timer, WDT, UART)
    bound = {kind.__name__: type(kind.__name__, (kind,), {"pico": pico}) for kind in classes}
    return SimpleNamespace(**bound, mem32=pico.registers, freq=pico.freq)

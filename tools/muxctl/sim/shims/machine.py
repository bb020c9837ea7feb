"""The `machine` module of MicroPython's rp2 port, as far as it is simulated.

It refuses the arguments that the port refuses. `classes()` makes a set of subclasses for each Pico.
"""

import errno
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from muxctl.sim.equipment.serial_line import Wire, as_heard
from muxctl.sim.shims.hardware import FALLING, RISING, Hardware, I2cBlock, Irq

_FIFO_BYTES = 32
_RADIO_PINS = (23, 24, 25, 29)


class _Peripheral:
    pico: ClassVar[Hardware]


class _Output:
    def value(self, *level: Any) -> int | None:
        raise NotImplementedError

    def __call__(self, *level: Any) -> int | None:
        return self.value(*level)

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self.value())

    high, low = on, off


class RadioLed(_Output):
    """`Pin("LED")` on a Pico W. The LED is on a pin of the radio, with no pulls or open drain."""

    IN, OUT = 0, 1

    def __init__(self, pico: Hardware, mode: int | None = None, *, value: Any = None) -> None:
        self._circuit = pico.circuit
        self._start_radio = pico.start_radio
        self.init(mode, value=value)

    def init(self, mode: int | None = None, *, value: Any = None) -> None:
        if mode not in (None, Pin.IN, Pin.OUT):
            raise ValueError("invalid pin mode")
        if value is not None:
            self.value(value)

    def value(self, *level: Any) -> int | None:
        running = self._start_radio()
        if not level:
            return int(self._circuit.radio_led)
        if running:
            (self._circuit.radio_led,) = map(bool, level)
        return None


class Pin(_Peripheral, _Output):
    IN, OUT, OPEN_DRAIN, ALT = range(4)
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = FALLING, RISING

    def __new__(cls, id: int | str, *settings: Any, **more: Any) -> Any:
        if id == "LED" and cls.pico.circuit.spec.module == "pico_w":
            return RadioLed(cls.pico, *settings, **more)
        return super().__new__(cls)

    def __init__(
        self, id: int | str, mode: int | None = None, pull: int | None = None, *, value: Any = None
    ) -> None:
        id = 25 if id == "LED" else id
        if type(id) is not int or not 0 <= id < 30:
            raise ValueError("invalid pin")
        if id in _RADIO_PINS and self.pico.circuit.spec.module == "pico_w":
            self.pico.circuit.violations.append(f"GP{id} belongs to the Pico W's radio")
        self.id: int = id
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

    def irq(
        self,
        handler: Callable[["Pin"], object] | None = None,
        trigger: int = FALLING | RISING,
        hard: bool = False,
    ) -> Irq | None:
        """A hard handler runs at the edge, even inside a poll. A soft one is scheduled."""
        self.pico.irqs.pop(self.id, None)
        if handler:
            self.pico.watch_pin(self.id, Irq(self, handler, trigger, bool(self.value()), hard))
        return self.pico.irqs.get(self.id)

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
        """The bus on these pins (None if there is none), and the microseconds that a byte takes."""
        raise NotImplementedError

    def _refusal(self, bus: Any, byte_us: float) -> OSError:
        if bus:
            bus.stop()
        self.pico.clock.advance(byte_us)
        return OSError(self._no_ack)

    def writeto(self, address: int, data: bytes | str, stop: bool = True) -> int:
        data = data.encode() if isinstance(data, str) else data
        bus, byte_us = self._begin(address)
        if not (bus and bus.start(address, False)):
            raise self._refusal(bus, byte_us)
        self.pico.clock.advance(byte_us * (1 + len(data)))
        acks = 0
        for byte in data:
            if not bus.write(byte):
                stop = True
                break
            acks += 1
        if stop:
            bus.stop()
        return acks

    def writevto(self, address: int, vector: Sequence[bytes], stop: bool = True) -> int:
        return self.writeto(address, b"".join(vector), stop)

    def readfrom_into(self, address: int, buffer: bytearray, stop: bool = True) -> None:
        bus, byte_us = self._begin(address)
        if not (bus and bus.start(address, True)):
            raise self._refusal(bus, byte_us)
        for i in range(len(buffer)):
            buffer[i] = bus.read()
        if stop:
            bus.stop()
        self.pico.clock.advance(byte_us * (1 + len(buffer)))

    def readfrom(self, address: int, count: int, stop: bool = True) -> bytes:
        buffer = bytearray(count)
        self.readfrom_into(address, buffer, stop)
        return bytes(buffer)

    def readfrom_mem(self, address: int, register: int, count: int, *, addrsize: int = 8) -> bytes:
        self.writeto(address, register.to_bytes(addrsize // 8), False)
        return self.readfrom(address, count)

    def readfrom_mem_into(
        self, address: int, register: int, buffer: bytearray, *, addrsize: int = 8
    ) -> None:
        self.writeto(address, register.to_bytes(addrsize // 8), False)
        self.readfrom_into(address, buffer)

    def writeto_mem(self, address: int, register: int, data: bytes, *, addrsize: int = 8) -> None:
        self.writevto(address, (register.to_bytes(addrsize // 8), data))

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
    _pin_class: ClassVar[type[Pin]]

    def __init__(
        self, id: int, freq: int = 400_000, *, scl: Pin | int, sda: Pin | int, timeout: int = 50_000
    ) -> None:
        for name, pin, offset in (("SCL", _pin(scl), 1), ("SDA", _pin(sda), 0)):
            if pin % 4 != 2 * id + offset:
                raise ValueError(f"bad {name} pin")
            self._pin_class(pin, Pin.ALT, Pin.PULL_UP)
        self._id = id
        # All objects with this id share one controller. Its divider is set from the present system
        # clock, so a later machine.freq() changes the bus's speed.
        self.pico.i2c[id] = I2cBlock(_pin(sda), _pin(scl), self.pico.sys_hz / freq, timeout)

    def _begin(self, address: int) -> tuple[Any, float]:
        pico, wired = self.pico, self.pico.circuit.spec.i2c
        sda, scl, divider, timeout_us = pico.i2c[self._id]
        hz, bus = pico.sys_hz / divider, pico.circuit.bus
        if not wired or sda != wired.sda or scl != wired.scl:
            return pico.spare_buses.get((sda, scl)), 9e6 / hz
        if hz > 400_001:
            pico.circuit.violations.append(f"I2C runs at {hz / 1000:.0f} kHz; the limit is 400")
        if (
            bus.take_timeout(address)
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
        self._pins = (sda.id, scl.id)
        self._hz = freq
        self._timeout_us = timeout
        for pin in (scl, sda):
            pin.init(Pin.OPEN_DRAIN)
        if self._port and freq > 100_000:
            self.pico.circuit.violations.append(f"DDC runs at {freq} Hz; the limit is 100 kHz")

    def _begin(self, address: int) -> tuple[Any, float]:
        if self._port and self._port.stuck:  # SoftI2C waits for SCL to rise
            self.pico.clock.advance(self._timeout_us)
            raise OSError(errno.ETIMEDOUT)
        return self._port or self.pico.spare_buses.get(self._pins), 9e6 / self._hz


class UART(_Peripheral):
    """A full transmit buffer makes write() wait. Bytes reach the receive buffer through the FIFO,
    which overruns if the buffer is full, or if the interrupt is held off.

    The bench's cable is on the control port, or on any UART if the board has none.
    """

    def __init__(self, id: int, baudrate: int = 115_200, **settings: Any) -> None:
        port = self.pico.circuit.spec.control_port
        self._cabled = not port or _uart_of(port.tx) == id
        if self._cabled and self.pico.uart:
            self.pico.uart.deinit()
        self._id = id
        self._fifo = bytearray()
        self._buffer = bytearray()
        self._rxbuf = self._txbuf = 256
        self._wire = Wire(self.pico.clock, self._baud, self._deliver)
        self.init(baudrate, **settings)

    def init(
        self,
        baudrate: int = 0,
        *,
        tx: Pin | None = None,
        rx: Pin | None = None,
        timeout: int = 0,
        rxbuf: int = 0,
        txbuf: int = 0,
    ) -> None:
        """This resets the UART, so the bytes in its transmit FIFO are never sent."""
        for name, pin, offset in (("TX", tx, 0), ("RX", rx, 1)):
            if pin and (pin.id % 4 != offset or _uart_of(pin.id) != self._id):
                raise ValueError(f"bad {name} pin")
        if timeout:
            raise NotImplementedError("a UART that waits for input is not simulated")
        if baudrate > 0:
            self._asked_baud = baudrate
        self._rxbuf, self._txbuf = rxbuf or self._rxbuf, txbuf or self._txbuf
        self._set_at_hz = self.pico.peri_hz
        self._wire.lose_fifo()
        self._fifo.clear()
        self.pico.uart_overruns.discard(self._id)
        if self._cabled:
            self.pico.uart = self

    def deinit(self) -> None:
        """The bytes in the transmit FIFO are still sent. Those in the software buffer are lost."""
        while len(self._wire.waiting) > _FIFO_BYTES:
            self._wire.waiting.pop()
        if self._cabled:
            self.pico.uart = None

    def _deliver(self, byte: int, baud: float) -> None:
        if self._cabled:
            self.pico.serial.hear(byte, baud)

    def _baud(self) -> float:
        return self._asked_baud * self.pico.peri_hz / self._set_at_hz

    def receive(self, byte: int, baud: float) -> None:
        if not self.pico.erasing:
            self.any()
        if len(self._fifo) < _FIFO_BYTES:
            self._fifo.append(as_heard(byte, baud, self._baud()))
        else:
            self.pico.uart_overruns.add(self._id)
        if not self.pico.erasing:
            self.any()

    def any(self) -> int:
        """As in the port, this first moves the FIFO into the buffer, as far as there is room."""
        room = max(0, self._rxbuf - len(self._buffer))
        self._buffer += self._fifo[:room]
        del self._fifo[:room]
        return len(self._buffer)

    def readinto(self, buffer: bytearray) -> int | None:
        count = min(len(buffer), self.any())
        buffer[:count], self._buffer[:count] = self._buffer[:count], b""
        return count or None

    def read(self, count: int | None = None) -> bytes | None:
        self.any()
        data, self._buffer[:count] = bytes(self._buffer[:count]), b""
        return data or None

    def readline(self) -> bytes | None:
        self.any()
        return self.read(self._buffer.find(b"\n") + 1 or None)

    def write(self, data: bytes | str) -> int:
        data = data.encode() if isinstance(data, str) else data
        self._wire.send(data)
        self._wait_until(self._txbuf + _FIFO_BYTES)
        return len(data)

    def flush(self) -> None:
        self._wait_until(0)

    def txdone(self) -> bool:
        return not self._wire.waiting

    def _wait_until(self, bytes_left: int) -> None:
        while len(self._wire.waiting) > bytes_left:
            self.pico.clock.advance(self._wire.byte_us)


def _uart_of(pin: int) -> int:
    return (pin + 4) >> 3 & 1


def classes(pico: Hardware) -> dict[str, type]:
    pin = type("Pin", (Pin,), {"pico": pico})
    bound = {"pico": pico, "_pin_class": pin}
    others = {kind.__name__: type(kind.__name__, (kind,), bound) for kind in (I2C, SoftI2C, UART)}
    return {"Pin": pin} | others

"""`machine` for the unix port: each call goes to the strict CPython shim."""

import wire
from wire import call

timers = []


def _code(value):
    return -1 if value is None else int(value)


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP = 1

    def __init__(self, id, mode=None, pull=None, *, value=None):
        self.id = id
        if mode is not None:
            self.init(mode, pull, value=value)

    def init(self, mode, pull=None, *, value=None):
        call(wire.PIN_INIT, self.id, mode, _code(pull), _code(value))

    def value(self, level=None):
        return (
            call(wire.PIN_GET, self.id)
            if level is None
            else call(wire.PIN_SET, self.id, int(level))
        )

    def irq(self, handler, hard):
        """No edge reaches this side of the pipe, so the polls find the buttons by sampling."""


def disable_irq():
    return 0


def enable_irq(state):
    pass


class I2C:
    def __init__(self, id, *, sda, scl, freq, timeout):
        self._id = id
        call(wire.I2C_INIT, id, sda.id, scl.id, freq, timeout)

    def writeto(self, address, buffer, stop=True):
        return call(wire.WRITE, self._id, address, wire.put(buffer), int(stop))

    def readfrom_into(self, address, buffer):
        call(wire.READ, self._id, address, len(buffer))
        for i in range(len(buffer)):
            buffer[i] = wire.data[i]

    def readfrom(self, address, count):
        buffer = bytearray(count)
        self.readfrom_into(address, buffer)
        return bytes(buffer)


class SoftI2C(I2C):
    def __init__(self, *, sda, scl, freq, timeout):
        super().__init__(-1, sda=sda, scl=scl, freq=freq, timeout=timeout)


class UART:
    def __init__(self, id, baudrate, *, tx, rx, timeout, rxbuf, txbuf):
        call(wire.UART, 0, id, tx.id, rx.id)

    def any(self):
        return call(wire.UART, 1)

    def txdone(self):
        return call(wire.UART, 2)

    def readinto(self, buffer):
        buffer[0] = call(wire.UART, 3)
        return 1

    def read(self, count):
        return bytes([call(wire.UART, 3) for _ in range(count)])

    def write(self, buffer):
        for start in range(0, len(buffer), len(wire.data)):
            call(wire.UART, 4, wire.put(buffer[start : start + len(wire.data)]))
        return len(buffer)


class Timer:
    def __init__(self, id):
        timers.append(self)
        self.callback = None

    def init(self, *, period, callback):
        self.period_us, self.callback = 1000 * period, callback
        self.due_us = call(wire.NOW) + self.period_us

    def deinit(self):
        timers.remove(self)


class WDT:
    def __init__(self, *, timeout):
        self.feeds = 0

    def feed(self):
        self.feeds += 1


class _Memory:
    def __getitem__(self, address):
        return call(wire.PEEK, address)

    def __setitem__(self, address, value):
        call(wire.POKE, address, value)


mem32 = _Memory()


def freq():
    return 125_000_000

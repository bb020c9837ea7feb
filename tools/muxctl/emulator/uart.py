"""UART0 and the device at the other end of its cable, which keeps to the same baud rate."""

from collections import deque
from collections.abc import Callable

from rp2040py.peripherals.uart import RPUART, TXFE, UARTTXINTR
from rp2040py.rp2040 import RP2040

_BYTE_BITS = 10  # A start bit, eight data bits and a stop bit.
_DEFAULT_BAUD = 9600
_FIFO_BYTES = 32
_BUSY, _TXFF = 1 << 3, 1 << 5  # of UARTFR
_RSR, _OE = 0x004, 1 << 3  # UARTRSR and its overrun bit, which rp2040py lacks


class Uart(RPUART):
    """The device at the far end sends with ``send``, and gathers what it hears in ``received``."""

    def __init__(self, rp2040: RP2040, peripheral_hz: Callable[[], float]) -> None:
        stock = rp2040.uart[0]
        super().__init__(rp2040, stock.name, stock.irq, stock.dreq)
        self.received = bytearray()
        self._peripheral_hz = peripheral_hz
        self._overrun = False
        self._inbound: deque[int] = deque()
        self._outbound: deque[int] = deque()
        self._arrival = rp2040.clock.create_alarm(self._arrive)
        self._departure = rp2040.clock.create_alarm(self._depart)
        self.on_byte = self._transmit

    @property
    def baud(self) -> float:
        divider = self.baud_divider
        return self._peripheral_hz() / (16 * divider) if divider else _DEFAULT_BAUD

    def send(self, data: bytes) -> None:
        if data and not self._inbound:
            self._arrival.schedule(_BYTE_BITS * 1e9 / self.baud)
        self._inbound.extend(data)

    def reset(self) -> None:
        super().reset()
        self._overrun = False
        self._outbound.clear()
        self._departure.cancel()

    @property
    def flags(self) -> int:
        full = _TXFF if len(self._outbound) == _FIFO_BYTES else 0
        return super().flags & ~TXFE | full | (_BUSY if self._outbound else TXFE)

    def read_uint32(self, offset: int) -> int:
        return _OE * self._overrun if offset == _RSR else super().read_uint32(offset)

    def write_uint32(self, offset: int, value: int) -> None:
        if offset == _RSR:
            self._overrun = False
        else:
            super().write_uint32(offset, value)

    def check_interrupts(self) -> None:
        # rp2040py raises the transmit interrupt again as soon as it is cleared, so that
        # MicroPython would never leave its handler.
        self.rp2040.set_interrupt(self.irq, bool(self._interrupt_status & self._interrupt_mask))

    def _arrive(self) -> None:
        byte = self._inbound.popleft()
        if self.enabled:
            self._overrun |= self.rx_fifo.full
            self.feed_byte(byte)
        if self._inbound:
            self._arrival.schedule(_BYTE_BITS * 1e9 / self.baud)

    def _transmit(self, byte: int) -> None:
        if not self._outbound:
            self._departure.schedule(_BYTE_BITS * 1e9 / self.baud)
        if len(self._outbound) < _FIFO_BYTES:
            self._outbound.append(byte)

    def _depart(self) -> None:
        self.received.append(self._outbound.popleft())
        if self._outbound:
            self._departure.schedule(_BYTE_BITS * 1e9 / self.baud)
        else:
            self._interrupt_status |= UARTTXINTR
            self.check_interrupts()

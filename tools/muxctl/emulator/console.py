"""The host's end of the USB serial port."""

from collections.abc import Callable

from rp2040py.peripherals.usb import RPUSBController
from rp2040py.usb.cdc import USBCDC


class Console:
    """``received`` gathers all that the Pico sends.

    ``on_change`` is called when the Pico connects, sends data or resets.
    """

    def __init__(self, usb: RPUSBController, on_change: Callable[[], None]) -> None:
        self.received = bytearray()
        self.connected = False
        self.resets = 0
        self._usb = usb
        self._on_change = on_change
        self._unsent = bytearray()
        self._pending_read: tuple[int, int] | None = None  # an endpoint, and its room in bytes

        self._cdc = USBCDC(usb)
        self._cdc.on_device_connected = self._on_connected
        self._cdc.on_serial_data = self._on_data
        self._forget_device = usb.on_reset
        usb.on_reset = self._on_reset
        # rp2040py answers an idle OUT endpoint with an empty packet every 10 us, which keeps the
        # CPU awake. A real host sends nothing until it has data.
        usb.on_endpoint_read = self._on_read

    def send(self, data: bytes) -> None:
        self._unsent += data
        if self._unsent and self._pending_read:
            (endpoint, size), self._pending_read = self._pending_read, None
            self._usb.endpoint_read_done(endpoint, self._unsent[:size])
            del self._unsent[:size]

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint:
            self._pending_read = endpoint, size
            self.send(b"")

    def _on_connected(self) -> None:
        self.connected = True
        self._on_change()

    def _on_data(self, data: bytes | bytearray) -> None:
        self.received += data
        self._on_change()

    def _on_reset(self) -> None:
        if self._forget_device:
            self._forget_device()
        self.connected = False
        self.resets += 1
        self._unsent.clear()
        self._pending_read = None
        self._on_change()

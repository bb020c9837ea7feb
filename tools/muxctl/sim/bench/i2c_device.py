"""Puts a test's own model of an I2C device, such as a small display, on a simulated bus."""

from typing import Protocol


class Device(Protocol):
    """What a test writes. The device is given whole transfers, and acknowledges every byte."""

    def write(self, data: bytes) -> object:
        """The controller has written these bytes. A register's address, if any, comes first."""

    def read(self) -> bytes:
        """The controller is reading. It takes as many of these bytes as it wants, and then 0xFF."""


class DeviceOnBus:
    """Joins a Device to a Bus, which works byte by byte."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._written = bytearray()
        self._reply = iter(b"")

    def start(self, read: bool, repeated: bool) -> bool:
        self.stop()  # a repeated START ends a write too
        if read:
            self._reply = iter(self._device.read())
        return True

    def write(self, byte: int) -> bool:
        self._written.append(byte)
        return True

    def read(self) -> int:
        return next(self._reply, 0xFF)

    def stop(self) -> None:
        data, self._written = bytes(self._written), bytearray()
        if data:  # I2C.scan() writes no bytes
            self._device.write(data)

    def missed(self) -> None:
        """A test's device is not told of the bus's faults."""

    garbled = missed

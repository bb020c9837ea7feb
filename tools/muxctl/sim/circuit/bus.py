"""An I2C bus, byte by byte, with faults that a test can inject."""

from collections import deque
from typing import Protocol


class Target(Protocol):
    def start(self, read: bool, repeated: bool) -> bool: ...
    def write(self, byte: int) -> bool: ...
    def read(self) -> int: ...
    def stop(self) -> None: ...
    def missed(self) -> None:
        """A transfer meant for this target failed."""

    def garbled(self) -> None:
        """This target is about to be given a byte other than the one that was sent."""


class Bus:
    """The faults are attributes, which a test sets:

    `mute`: no transfer is acknowledged.
    `naks`: this many of the next transfers are not acknowledged.
    `timeouts`: this many of the next transfers time out.
    `flip_in`: after this many good bytes, one byte has the bits of `flip_mask` inverted.
    `shorted`: SDA stays low.
    `held_for`: a target holds SDA low for this many SCL pulses.
    """

    def __init__(self) -> None:
        self.targets: dict[int, Target] = {}
        self.switched: dict[int, Target] = {}  # behind an I2C switch
        self.held_behind_switch = False  # SDA is low through an open channel
        self.transfers = 0
        self.writes = 0  # transfers that carried more than a register pointer
        # The latest transfers, as (address, "read" or "write", the bytes)
        self.history: deque[tuple[int, str, bytearray]] = deque(maxlen=200)
        self._target: Target | None = None
        self._bytes = bytearray()
        self._open = False
        self.mend()

    def mend(self) -> None:
        self.mute = self.shorted = False
        self.naks = self.timeouts = self.held_for = 0
        self.flip_in: int | None = None
        self.flip_mask = 1

    @property
    def stuck(self) -> bool:
        return self.shorted or self.held_behind_switch or self.held_for > 0

    def take_timeout(self, address: int) -> bool:
        """Returns True if this transfer times out, which uses up one of `timeouts`."""
        if not (self.stuck or self.timeouts):
            return False
        self.timeouts = max(0, self.timeouts - 1)
        if address in self.targets:
            self.targets[address].missed()
        return True

    def scl_pulse(self) -> None:
        self.held_for = max(0, self.held_for - 1)

    def start(self, address: int, read: bool) -> bool:
        repeated, self._open = self._open, True
        self.transfers += 1
        self._bytes = bytearray()
        self.history.append((address, "read" if read else "write", self._bytes))
        target = self.targets.get(address) or self.switched.get(address)
        heard = not (self.mute or self.naks)
        if self.naks:
            self.naks -= 1
        if target and heard and target.start(read, repeated):
            self._target = target
            return True
        self._target = None
        if target:
            target.missed()
        return False

    def write(self, byte: int) -> bool:
        self._bytes.append(byte)
        self.writes += len(self._bytes) == 2
        if not self._target:
            return False
        if self.flip_in is not None and (noise := self._noise()):
            self._target.garbled()
            byte ^= noise
        return self._target.write(byte)

    def read(self) -> int:
        byte = self._target.read() if self._target else 0xFF
        if self.flip_in is not None:
            byte ^= self._noise()
        self._bytes.append(byte)
        return byte

    def stop(self) -> None:
        target, self._target, self._open = self._target, None, False
        if target:
            target.stop()

    def _noise(self) -> int:
        self.flip_in = self.flip_in - 1 if self.flip_in else None
        return self.flip_mask if self.flip_in is None else 0

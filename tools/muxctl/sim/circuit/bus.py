"""An I2C bus, byte by byte, with faults to order."""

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

    `mute`: nothing is acknowledged. `naks`: the next so many transfers are not.
    `timeouts`: the next so many transfers time out.
    `flip_in`: that many bytes from now, one has the bits of `flip_mask` inverted.
    `shorted`: SDA is low for good. `held_for`: a target holds SDA low for so many SCL pulses.
    """

    def __init__(self) -> None:
        self.targets: dict[int, Target] = {}
        self.switched: dict[int, Target] = {}  # behind an I2C switch
        self.transfers = 0
        self.writes = 0  # transfers that carried more than a register pointer
        self.history: deque[tuple[int, str, bytearray]] = deque(maxlen=200)
        self._target: Target | None = None
        self._open = False
        self.mend()

    def mend(self) -> None:
        self.mute = self.shorted = False
        self.naks = self.timeouts = self.held_for = 0
        self.flip_in: int | None = None
        self.flip_mask = 1

    @property
    def stuck(self) -> bool:
        return self.shorted or self.held_for > 0

    def times_out(self, address: int) -> bool:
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
        self.history.append((address, "read" if read else "write", bytearray()))
        target = self.targets.get(address) or self.switched.get(address)
        heard = not (self.mute or self.naks)
        self.naks = max(0, self.naks - 1)
        self._target = target if target and heard and target.start(read, repeated) else None
        if target and not self._target:
            target.missed()
        return self._target is not None

    def write(self, byte: int) -> bool:
        sent = self.history[-1][2]
        sent.append(byte)
        self.writes += len(sent) == 2
        if not self._target:
            return False
        arrives = self._through_noise(byte)
        if arrives != byte:
            self._target.garbled()
        return self._target.write(arrives)

    def read(self) -> int:
        byte = self._through_noise(self._target.read() if self._target else 0xFF)
        self.history[-1][2].append(byte)
        return byte

    def stop(self) -> None:
        target, self._target, self._open = self._target, None, False
        if target:
            target.stop()

    def _through_noise(self, byte: int) -> int:
        if self.flip_in is None:
            return byte
        self.flip_in = self.flip_in - 1 if self.flip_in else None
        return byte if self.flip_in is not None else byte ^ self.flip_mask

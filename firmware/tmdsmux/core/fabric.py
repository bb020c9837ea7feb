"""The board's chips as one switch: patches in, and the fewest writes out, in a safe order.

The host compiles a board's wiring into a route table, whose entries name fields:
{"mux": {"source1": 3}}. Here each becomes a patch of register bits. What the chips should hold
is always their base with the patches of the moment laid over it.
"""

from tmdsmux.drivers.chip import ChipError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from tmdsmux.core.device import Device
    from tmdsmux.core.log import Log
    from tmdsmux.drivers.chip import Chip

    Settings = dict[str, dict[str, Any]]
    Patch = tuple[tuple[bytearray, int, int, int], ...]  # image, register, keep, bits
    Bits = tuple[tuple[Device | None, int], ...]  # where a level can be read; None is GPIO


class Fabric:
    def __init__(self, devices: list[Device], log: Log) -> None:
        self.devices = devices
        self.named = {device.name: device for device in devices}
        self.sensors: list[Device] = []
        self._log = log
        self._writing = False

    def patch(self, settings: Settings) -> Patch:
        changes = []
        for name in settings:
            chip = self.named[name].chip
            for field, value in settings[name].items():
                changes.append((chip.wanted,) + chip.encode(field, value))
        return tuple(changes)

    def bits(self, places: Iterable[Sequence[Any]]) -> Bits:
        found = tuple((self.named[name] if name else None, 1 << bit) for name, bit in places)
        for device, _ in found:
            if device and device not in self.sensors:
                self.sensors.append(device)
        return found

    def health(self) -> int:
        """Zero when all is well. It changes as chips fail, are given up on, and recover."""
        total = 0
        for device in self.devices:
            total = (total * 5 + device.misses) % 1_000_003
        return total

    def apply(self, patches: Iterable[Patch]) -> None:
        """Make the chips hold their base with `patches` over it, later ones on top."""
        if self._writing:  # Ctrl-C cut the last one short, perhaps between a write and its record
            for device in self.devices:
                device.check()
        self._writing = True
        for device in self.devices:
            device.chip.wanted[:] = device.base
        for patch in patches:
            for image, register, keep, bits in patch:
                image[register] = image[register] & keep | bits
        self._write()
        self._writing = False

    def _write(self) -> None:
        differing = []
        for device in self.devices:
            if device.chip.wanted != device.chip.actual and not device.fault:
                differing.append(device)
                device.run(_release)
        for device in differing:
            if not device.obstacle():
                device.run(_commit)

    def check(self) -> bool:
        """Read back the chips on the bus, and retry any with a fault.

        Returns whether one holds something unexpected. Allocates nothing when all is well.
        """
        drifted = False
        for device in self.devices:
            fault = device.fault
            if (device.bus or fault) and device.check():
                drifted = True
                if not fault:
                    self._log.add("fault", f'chip "{device.name}" lost its settings: restoring')
        return drifted

    def require(self, devices: Iterable[Device]) -> None:
        """Raise unless these chips can be changed."""
        for device in devices:
            obstacle = device.obstacle()
            if obstacle:
                raise ChipError(f"{obstacle}; nothing was changed")


def _release(chip: Chip) -> None:
    chip.release()


def _commit(chip: Chip) -> None:
    chip.commit()

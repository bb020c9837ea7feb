"""The board's chips as one switch: patches in, and the fewest writes out, in a safe order.

The host compiles a board's wiring into a route table, whose entries name fields:
{"mux": {"source1": 3}}. Here each becomes a patch of register bits. What the chips should hold
is always their base with the patches of the moment laid over it.
"""

from micropython import const

from tmdsmux.drivers.chip import ChipError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.log import Log
    from tmdsmux.records import Fields

    Patch = tuple[tuple[bytearray, int, int, int], ...]  # image, register, keep, bits
    Bits = tuple[tuple[Device | None, int], ...]  # where a level can be read; None is GPIO

DRIFTED = const(1)
PINS_DRIFTED = const(2)


class Fabric:
    def __init__(self, devices: list[Device], log: Log) -> None:
        self.devices = devices
        self.named = {device.name: device for device in devices}
        self.sensors: list[Device] = []
        self.overlays: dict[object, Patch] = {}  # laid over all else, each under its owner's key
        self.doubtful = False  # some chip may not hold what it should, so check() is due
        self._log = log
        self._patches: list[Patch] = []
        self._writing = False

    def patch(self, settings: Fields) -> Patch:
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

    def lay(self, key: object, patch: Patch | None) -> None:
        """Add an overlay, or with None take it away. The next apply() writes it."""
        if patch is None:
            self.overlays.pop(key, None)
        else:
            self.overlays[key] = patch

    def apply(self, patches: list[Patch]) -> None:
        """Make the chips hold their base under `patches` and then the overlays, later on top."""
        patches.extend(self.overlays.values())
        self._patches = patches
        self._want(patches)
        self._write()

    def apply_over(self, extra: Patch) -> None:
        """The same again, with one more patch that lasts only until the next time."""
        self._want(self._patches + [extra])
        self._write()

    def _want(self, patches: list[Patch]) -> None:
        if self._writing:  # Ctrl-C cut the last one short, perhaps between a write and its record
            for device in self.devices:
                device.run(device.chip.refresh)
        self._writing = True
        for device in self.devices:
            device.chip.wanted[:] = device.base
        for patch in patches:
            for image, register, keep, bits in patch:
                image[register] = image[register] & keep | bits

    def _write(self) -> None:
        differing = []
        for device in self.devices:
            chip = device.chip
            if chip.wanted != chip.actual:
                differing.append((device, device.retries))
                if device.bus and not device.fault and device.run(chip.would_hide_drift):
                    device.drifted = self.doubtful = True
                    device.run(chip.refresh)
                if not device.own_obstacle():
                    device.run(chip.release)
        for device, retries in differing:
            if not device.obstacle():
                device.run(device.chip.commit)
            if device.own_obstacle():
                device.drifted |= device.chip.wanted != device.chip.actual
            elif device.retries != retries:
                self.doubtful = True  # the first try may have gone astray
        self._writing = False

    def read_back(self) -> None:
        """Raise a doubt unless every chip is well and as we left it. Needs no heap."""
        if self.doubtful:
            return
        self.doubtful = True
        try:
            for device in self.devices:
                if device.fault or device.drifted or (device.bus and not device.chip.is_intact()):
                    return
        except (OSError, MemoryError):  # with the heap locked, a chip's error cannot be worded
            return
        self.doubtful = False

    def check(self) -> int:
        """Find out what the chips on the bus hold, and retry any with a fault.

        Returns 0 if they hold what they should, or else DRIFTED, or PINS_DRIFTED if an expander
        was among them.
        """
        drift = 0
        self.doubtful = False
        for device in self.devices:
            fault = device.fault
            # Reading back a chip on an expander's pins is only a look at a copy.
            on_expander = device.needs and not device.own_obstacle()
            if (device.bus or fault or on_expander) and device.check():
                drift = max(drift, PINS_DRIFTED if self._has_to_do_with_pins(device) else DRIFTED)
                if device.bus and not fault:
                    text = f'chip "{device.label}" lost its settings: restoring'
                    self._log.add("fault", "reverted", text)
        return drift

    def _has_to_do_with_pins(self, device: Device) -> bool:
        return bool(device.needs) or any(device in other.needs for other in self.devices)

    def require(self, devices: Iterable[Device]) -> None:
        """Raise unless these chips can be changed."""
        for device in devices:
            obstacle = device.obstacle()
            if obstacle:
                raise ChipError(f"{obstacle}; nothing was changed")

    def require_patched(self, patch: Patch) -> None:
        """Raise unless the chips that a patch touches can be changed."""
        for image, _, _, _ in patch:
            self.require([device for device in self.devices if device.chip.wanted is image])

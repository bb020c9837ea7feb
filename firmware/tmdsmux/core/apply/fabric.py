"""The board's chips as one switch: patches in, and the fewest writes out, in a safe order.

The host compiles a board's wiring into a route table, whose entries name fields:
{"mux": {"source1": 3}}. Here each entry becomes a *patch* of register bits. The chips should
always hold their base values, with the current patches laid over them.
"""

from micropython import const

from tmdsmux.drivers.chip import ChipError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any

    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.log import Log
    from tmdsmux.records import Fields

    # Each item changes one register: (the chip's register image `wanted`, the register's address,
    # the mask of the bits to keep, the bits to set)
    Patch = tuple[tuple[bytearray, int, int, int], ...]
    # The places where one level can be read: (a chip, or None for the GPIOs; the level's mask)
    Bits = tuple[tuple[Device | None, int], ...]

# What check() can find. A chip has *drifted* if it no longer holds what was written to it.
DRIFTED = const(1)
PINS_DRIFTED = const(2)  # the chip that drifted is an expander, or is run by an expander's pins


class Fabric:
    def __init__(self, devices: list[Device], log: Log) -> None:
        self.devices = devices
        self.named = {device.name: device for device in devices}
        self.sensors: list[Device] = []  # the chips that every poll reads
        self.overlays: dict[object, Patch] = {}  # the features' patches, each under its own key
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

    def watch_bits(self, places: Iterable[Sequence[Any]]) -> Bits:
        """Turn the board table's (chip name, bit) pairs into Bits. Adds the chips to `sensors`."""
        found = tuple((self.named[name] if name else None, 1 << bit) for name, bit in places)
        for device, _ in found:
            if device and device not in self.sensors:
                self.sensors.append(device)
        return found

    def health(self) -> int:
        """A hash of the chips' faults: 0 if there are none, and changed by any change to them."""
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
        """Make the chips hold their base with `patches` and then the overlays laid over it."""
        patches.extend(self.overlays.values())
        self._patches = patches
        self._want(patches)
        self._write()

    def apply_over(self, extra: Patch) -> None:
        """Write the last apply()'s patches with one more, which the next apply() drops."""
        self._want(self._patches + [extra])
        self._write()

    def _want(self, patches: list[Patch]) -> None:
        if self._writing:  # Ctrl-C cut the last write short, so the chips may hold anything
            for device in self.devices:
                device.run(device.chip.refresh)
        self._writing = True
        for device in self.devices:
            device.chip.wanted[:] = device.base
        for patch in patches:
            for image, register, keep, bits in patch:
                image[register] = image[register] & keep | bits

    def _write(self) -> None:
        """Break before make: every chip turns off what it must, before any turns anything on."""
        differing = []
        for device in self.devices:
            chip = device.chip
            if chip.wanted != chip.actual:
                differing.append(device)
                if device.bus and not device.fault and device.run(chip.would_hide_drift):
                    device.drifted = self.doubtful = True
                    device.run(chip.refresh)
                if not device.own_obstacle():
                    self._change(device, chip.release)
        for device in differing:
            if not device.obstacle():
                self._change(device, device.chip.commit)
            if device.own_obstacle():
                device.drifted |= device.chip.wanted != device.chip.actual
        self._writing = False

    def _change(self, device: Device, write: Callable[[], None]) -> None:
        """A try that fails may have written a wrong register, or a wrong pin of an expander.

        That pin may have turned another chip on, which must be off again before the next write.
        """
        retries = device.retries
        device.run(write)
        if device.retries != retries and not device.own_obstacle():
            self.doubtful = True
            for other in self.devices:
                if other.needs and not other.own_obstacle() and other.run(other.chip.refresh):
                    other.drifted = True
                    other.run(other.chip.release)

    def read_back(self) -> None:
        """Set `doubtful` unless every chip answers, and holds what was written. Needs no heap."""
        if self.doubtful:
            return
        self.doubtful = True
        try:
            for device in self.devices:
                if device.fault or device.drifted or (device.bus and not device.chip.is_intact()):
                    return
        except (OSError, MemoryError):  # with the heap locked, a bus error raises MemoryError
            return
        self.doubtful = False

    def check(self) -> int:
        """Find out what the chips on the bus hold, and retry any with a fault.

        Returns 0 if they all hold what they should, or else DRIFTED or PINS_DRIFTED.
        """
        drift = 0
        self.doubtful = False
        for device in self.devices:
            fault = device.fault
            # A chip on an expander's pins is checked against that expander's registers.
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

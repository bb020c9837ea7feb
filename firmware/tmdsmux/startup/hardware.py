"""The first part of a start: the chips."""

from machine import Pin, mem32
from micropython import const

from tmdsmux.core.apply.bus import Bus
from tmdsmux.core.apply.device import Device
from tmdsmux.core.apply.fabric import Fabric
from tmdsmux.core.log import Log

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.records import Board, ChipEntry, PinName

# For core/retained.py: ACCUM0, ACCUM1 and BASE0 to BASE2 of INTERP0 and INTERP1
RETAINED_WORDS = tuple(base + 4 * i for base in (0xD000_0080, 0xD000_00C0) for i in range(5))

_PADS_SET = 0x4001_E004  # PADS_BANK0's GPIO0, by its atomic-set alias
_INPUT_ENABLE = const(0x40)


class Hardware:
    """Nothing is written to a chip yet: each is taken over as it is found."""

    def __init__(self, board: Board) -> None:
        self.log = Log()
        self.bus = Bus(*board["i2c"], board["mux_resets"]) if board["i2c"] else None
        self._devices: dict[str, Device] = {}
        devices = [self._add_device(entry) for entry in board["chips"]]
        for entry, device in zip(board["chips"], devices):
            device.peers = [self._devices[name] for name in entry["peers"]]
            device.check()
        self.fabric = Fabric(devices, self.log)
        # For each chip: (its `wanted` image, which identifies it in a Patch; its registers now)
        self._found = [(device.chip.wanted, bytes(device.chip.actual)) for device in devices]

    def was_found_with(self, patch: Patch) -> bool:
        """Whether the chips held a patch's values before the firmware wrote to them."""
        return all(
            found[register] & ~keep == bits
            for image, register, keep, bits in patch
            for wanted, found in self._found
            if wanted is image
        )

    def pin(self, place: PinName) -> Any:
        """A GPIO or an expander's pin, left unchanged, so that its driver keeps its level."""
        if isinstance(place, int):
            mem32[_PADS_SET + 4 * place] = _INPUT_ENABLE  # GP26 to GP29 start with input off
        elif "." in place:
            name, _, bit = place.rpartition(".")
            expander: Any = self._devices[name].chip
            return expander.pin(int(bit))
        return Pin(place)

    def _add_device(self, entry: ChipEntry) -> Device:
        module, kind = entry["driver"].split(".")
        driver = getattr(__import__("tmdsmux.drivers." + module, None, None, [kind]), kind)
        options = entry["options"]
        for key, at in entry["pins"].items():
            options[key] = [self.pin(each) for each in at] if isinstance(at, list) else self.pin(at)
        bus = self.bus if "address" in options else None
        chip = driver(bus.i2c, **options) if bus else driver(**options)
        device = Device(entry["name"], entry["label"], chip, bus, self.log)
        self._devices[device.name] = device
        device.needs = [self._devices[name] for name in entry["needs"]]
        for field, value in entry["fields"].items():
            register, keep, bits = chip.encode(field, value)
            device.base[register] = device.base[register] & keep | bits
        chip.wanted[:] = device.base
        return device

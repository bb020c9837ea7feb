"""The first half of a start: the chips, the stages and the settings, as far as a picture."""

from machine import Pin, mem32
from micropython import const

from tmdsmux.core.bus import Bus
from tmdsmux.core.chooser import Chooser
from tmdsmux.core.device import Device
from tmdsmux.core.fabric import Fabric
from tmdsmux.core.log import Log
from tmdsmux.core.policy import MODES
from tmdsmux.core.ports import Ports
from tmdsmux.core.retained import Retained
from tmdsmux.core.router import Router
from tmdsmux.core.sense import Sense
from tmdsmux.core.standby import Standby
from tmdsmux.settings.loading import load
from tmdsmux.settings.schema import Shape

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.hotplug import Hotplug
    from tmdsmux.stores.offers import Offers

    Board = dict[str, Any]

_PADS_SET = 0x4001_E004  # PADS_BANK0's GPIO0, by its atomic-set alias
_INPUT_ENABLE = const(0x40)


class Routing:
    def __init__(self, board: Board) -> None:
        self.log = Log()
        self.bus = Bus(*board["i2c"]) if board["i2c"] else None
        self._devices: dict[str, Device] = {}
        devices = [self._add_device(entry) for entry in board["chips"]]
        for entry, device in zip(board["chips"], devices):
            device.peers = [self._devices[name] for name in entry["peers"]]
        fabric = Fabric(devices, self.log)
        patches = [fabric.patch(settings) for settings in board["patches"]]
        ports = Ports(board, fabric, patches)
        sense = Sense(ports, fabric.sensors, self.log)
        for pin, inverted in board["sense_pins"]:
            sense.watch(pin, inverted)
        chooser = Chooser(ports, sense, self.log)
        asleep = patches[board["standby"]]
        standby = Standby(asleep, bool(asleep and board["steered"]), self.log)
        hotplug = _hotplug(board, ports, chooser)
        self.router = Router(ports, fabric, sense, chooser, hotplug, standby)
        self.shape = self._shape(board)
        self.loaded = load(self.shape)
        self.retained = Retained(self.router, board["stamp"])
        for device in devices:
            device.check()
        if self.retained.adopted:
            self.retained.restore()
        self.offers: Offers | None = None
        if self.bus and any(self.shape.stores):
            from tmdsmux.startup.stores import add_stores

            self.offers = add_stores(
                board, patches, self.router, self.bus, self.retained.stores_settled
            )

    def first_route(self) -> None:
        """Take up what a soft reset left, or route from cold with no debounce."""
        router, prefs, adopted = self.router, self.loaded.prefs, self.retained.adopted
        if self.retained.watchdog_fired:
            self.log.add("fault", "the last hard reset was by the watchdog")
        self.log.add("start", "soft reset" if adopted else "start")
        if not adopted:
            if any(rule["auto"] in ("hold", "last") for rule in prefs["outputs"]):
                from tmdsmux.core.resume import recall

                recall(router.ports, router.sense, router.chooser)
            router.sense.sample()
            router.sense.settle(0, 0)
            router.hotplug.start_cold()
        router.drive_first(prefs, adopted)

    def pin(self, place: int | str) -> Any:
        """A pin just as it is, so that its driver can take it over at the level that it has."""
        if isinstance(place, int):
            mem32[_PADS_SET + 4 * place] = _INPUT_ENABLE  # GP26 to GP29 start with it off
        elif "." in place:
            name, _, bit = place.rpartition(".")
            expander: Any = self._devices[name].chip
            return expander.pin(int(bit))
        return Pin(place)

    def _add_device(self, entry: dict[str, Any]) -> Device:
        module, kind = entry["driver"].split(".")
        driver = getattr(__import__("tmdsmux.drivers." + module, None, None, [kind]), kind)
        options = entry["options"]
        for key, at in entry["pins"].items():
            options[key] = [self.pin(each) for each in at] if isinstance(at, list) else self.pin(at)
        bus = self.bus if "address" in options else None
        chip = driver(bus.i2c, **options) if bus else driver(**options)
        device = self._devices[entry["name"]] = Device(entry["name"], chip, bus, self.log)
        device.needs = [self._devices[name] for name in entry["needs"]]
        for field, value in entry["fields"].items():
            register, keep, bits = chip.encode(field, value)
            device.base[register] = device.base[register] & keep | bits
        chip.wanted[:] = device.base
        return device

    def _shape(self, board: Board) -> Shape:
        ports, fabric = self.router.ports, self.router.fabric

        def check_signals(signals: object) -> None:
            from tmdsmux.core.signal import signal_patch

            signal_patch(ports, fabric, signals)

        return Shape(
            board=board["name"],
            names=[wiring["name"] for wiring in board["inputs"]],
            outputs=len(ports.outputs),
            has_video=bool(ports.generator),
            stores=[port.has_store for port in ports.inputs],
            settings=board["settings"],
            modes=sorted(MODES),
            check_signals=check_signals,
        )


def _hotplug(board: Board, ports: Ports, chooser: Chooser) -> Hotplug:
    if board["steered"]:
        from tmdsmux.core.steered import SteeredHotplug

        return SteeredHotplug(ports, chooser.would_show)
    from tmdsmux.core.carried import CarriedHotplug

    return CarriedHotplug(ports, board["fixed_main"], board["gated"])

"""The second part of a start: the stages, and their first pass."""

from micropython import const

from tmdsmux.core.chooser import Chooser
from tmdsmux.core.ports import Ports
from tmdsmux.core.resume import recall
from tmdsmux.core.retained import Retained
from tmdsmux.core.router import Router
from tmdsmux.core.sense import Sense
from tmdsmux.core.standby import Standby
from tmdsmux.settings.loading import load
from tmdsmux.startup.hardware import RETAINED_WORDS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.hotplug import Hotplug
    from tmdsmux.startup.hardware import Hardware
    from tmdsmux.stores.offers import Offers

    Board = dict[str, Any]


class Routing:
    def __init__(self, board: Board, hardware: Hardware) -> None:
        self.loaded = load(hardware.shape)
        fabric, log = hardware.fabric, hardware.log
        patches = [fabric.patch(settings) for settings in board["patches"]]
        ports = Ports(board, fabric, patches, hardware.signals)
        sense = Sense(ports, fabric.sensors, log)
        for pin, inverted in board["sense_pins"]:
            sense.watch(pin, inverted)
        chooser = Chooser(ports, sense, log)
        asleep = patches[board["standby"]]
        standby = Standby(asleep, bool(asleep and board["steered"]), log)
        self.router = Router(
            ports, fabric, sense, chooser, _hotplug(board, ports, chooser), standby
        )
        self.retained = Retained(self.router, RETAINED_WORDS, board["stamp"])
        if self.retained.adopted:
            self.retained.restore()
        self.offers: Offers | None = None
        if hardware.bus and any(hardware.shape.stores):
            from tmdsmux.startup.stores import add_stores

            trusted = self.retained.stores_settled
            self.offers = add_stores(board, patches, self.router, hardware.bus, trusted)
        self._hardware = hardware

    def first_pass(self, shown: bool) -> None:
        """Take up what a soft reset left, or route from cold with no debounce.

        `shown`: the first picture is on already, though perhaps by settings since refused.
        """
        router, log, prefs = self.router, self._hardware.log, self.loaded.prefs
        adopted = self.retained.adopted
        if self.retained.watchdog_fired:
            log.add("fault", "the last hard reset was by the watchdog")
        log.add("start", "soft reset" if adopted else "start")
        if self.retained.awaiting:
            recall(router.ports, self.retained.awaiting, router.chooser)
        if not adopted:
            if any(rule["auto"] in ("hold", "last") for rule in prefs["outputs"]):
                router.sense.expect(recall(router.ports, router.ports.outputs, router.chooser))
            router.sense.sample()
            router.sense.settle(0, 0)
            displays = any(output.display.hpd.level for output in router.ports.outputs)
            router.hotplug.start_cold((shown and not self.loaded.fault) or not displays)
        router.drive_first(prefs, adopted)


def _hotplug(board: Board, ports: Ports, chooser: Chooser) -> Hotplug:
    if board["steered"]:
        from tmdsmux.core.steered import SteeredHotplug

        return SteeredHotplug(ports, chooser.would_show)
    from tmdsmux.core.carried import CarriedHotplug

    return CarriedHotplug(ports, board["fixed_main"], board["gated"])

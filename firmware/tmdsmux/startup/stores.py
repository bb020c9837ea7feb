"""Wiring in the EDID stores. They decide sources' HPD, so this comes before the first route."""

from micropython import const

from tmdsmux.stores.last_seen import LastSeen
from tmdsmux.stores.memories import Memory
from tmdsmux.stores.offers import Offers
from tmdsmux.stores.store import EdidStore

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.bus import Bus
    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.router import Router
    from tmdsmux.drivers.tca9546a import TCA9546A


def add_stores(
    board: dict[str, Any], patches: list[Patch], router: Router, bus: Bus, trusted: bool
) -> Offers:
    ports = router.ports
    muxes: dict[int, TCA9546A] = {}
    stores = [
        EdidStore(port, Memory(bus, wiring["store"], muxes), patches[wiring["store"]["serve"]])
        for port, wiring in zip(ports.inputs, board["inputs"])
        if port.has_store
    ]
    offers = Offers(stores, ports.outputs, LastSeen(ports.outputs), board["cec_output"], trusted)
    router.hotplug.stores = offers
    return offers

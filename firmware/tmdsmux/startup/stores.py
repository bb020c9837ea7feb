"""Wiring in the EDID stores. They decide sources' HPD, so this comes before the first route."""

from micropython import const

from tmdsmux.drivers.eeprom24c02 import EEPROM24C02
from tmdsmux.drivers.tca9546a import TCA9546A
from tmdsmux.memory import job
from tmdsmux.storage import small_files
from tmdsmux.stores.last_seen import LastSeen
from tmdsmux.stores.offers import Offers
from tmdsmux.stores.store import JAMMED_PATH, EdidStore, Eeprom

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.bus import Bus
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Ports
    from tmdsmux.records import Board
    from tmdsmux.startup.hardware import Hardware


def make_offers(
    board: Board, hardware: Hardware, bus: Bus, patches: list[Patch], ports: Ports, trusted: bool
) -> Offers:
    entries = [(port, entry["store"]) for port, entry in zip(ports.inputs, board["inputs"])]
    addresses = sorted({entry["mux"] for _, entry in entries if entry})
    muxes = [TCA9546A(bus.i2c, address) for address in addresses]
    stores = []
    for port, entry in entries:
        if entry:
            chip = EEPROM24C02(bus.i2c, page_bytes=entry["page_bytes"])
            eeprom = Eeprom(
                chip, bus, muxes[addresses.index(entry["mux"])], entry["channel"], muxes
            )
            jammed_before = bool(small_files.size(JAMMED_PATH + str(port.number)))
            stores.append(EdidStore(port, eeprom, patches[entry["serve"]], jammed_before))
    last_seen, cec_output = LastSeen(ports.outputs), board["fronts"]["cec_output"]
    with job():
        from tmdsmux.stores import recording

        recording.load(last_seen)
    were_served = [store.port for store in stores if _holds(store.serve, hardware)]
    return Offers(stores, ports.outputs, last_seen, cec_output, trusted, were_served)


def _holds(patch: Patch, hardware: Hardware) -> bool:
    """Whether the chips' registers hold a patch's values now."""
    return all(
        device.chip.actual[register] & ~keep == bits
        for image, register, keep, bits in patch
        for device in hardware.fabric.devices
        if device.chip.wanted is image
    )

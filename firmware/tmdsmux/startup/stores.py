"""Wiring in the EDID stores. They decide sources' HPD, so this comes before the first route."""

from micropython import const

from tmdsmux.drivers.eeprom24c02 import EEPROM24C02
from tmdsmux.drivers.tca9546a import TCA9546A
from tmdsmux.memory import job
from tmdsmux.storage import small_files
from tmdsmux.stores.eeproms import Eeprom
from tmdsmux.stores.last_seen import PATH, LastSeen, wish_of
from tmdsmux.stores.offers import Offers
from tmdsmux.stores.store import JAMMED_PATH, EdidStore

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.bus import Bus
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.ports import Output, Ports
    from tmdsmux.records import Board
    from tmdsmux.startup.hardware import Hardware
    from tmdsmux.stores.last_seen import Wish

_MAX_EDID_BYTES = const(1024)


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
    seen = [_last_seen(output) for output in ports.outputs]
    edids, wishes = tuple([edid for edid, _ in seen]), [wish for _, wish in seen]
    last_seen, cec_output = LastSeen(ports.outputs, edids, wishes), board["fronts"]["cec_output"]
    were_served = [store.port for store in stores if _holds(store.serve, hardware)]
    return Offers(stores, ports.outputs, last_seen, cec_output, trusted, were_served)


def _holds(patch: Patch, hardware: Hardware) -> bool:
    """Whether the chips were found with a patch in place."""
    return all(
        device.chip.actual[register] & ~keep == bits
        for image, register, keep, bits in patch
        for device in hardware.fabric.devices
        if device.chip.wanted is image
    )


def _last_seen(output: Output) -> tuple[bytes, Wish]:
    path = PATH + str(output.number)
    if not small_files.size(path):
        return b"", wish_of(None)
    with open(path, "rb") as file:
        edid = bytes(file.read(_MAX_EDID_BYTES))
    with job():
        from tmdsmux.edid.blocks import physical_address
        from tmdsmux.edid.decode import decode

        output.identity.take_address(physical_address(edid))
        return edid, wish_of(decode(edid))

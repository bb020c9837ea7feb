"""sw.registers(): every chip's fields, as they are read back."""

from micropython import const

from tmdsmux.diagnostics.chips import read_all
from tmdsmux.diagnostics.layout import print_table, printable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.controller import Controller


def report(core: Controller, as_data: bool) -> list[dict[str, Any]] | None:
    def snapshot() -> list[tuple[Device, str | None, bytes, int | None]]:
        """The arguments of _decoded(), for each chip."""
        read_all(core.router)
        return [(d, d.fault, bytes(d.chip.actual), d.sensed) for d in core.fabric.devices]

    found = core.poller.exclusively(snapshot)
    if as_data:
        return [_decoded(*each) for each in found]
    if not found:
        print("This board has no chips.")
    for each in found:  # one at a time, for a large board has hundreds of fields
        _print(_decoded(*each))
    return None


def _decoded(device: Device, fault: str | None, held: bytes, sensed: int | None) -> dict[str, Any]:
    """`held` is the chip's registers, and `sensed` has a bit for each signal or pin it senses."""
    chip = device.chip
    # By register, and then by the field's place in it.
    places = sorted([(field[0], field[1], name) for name, field in chip.FIELDS.items()])
    fields = [
        {"register": register, "name": name, "value": chip.decode(name, held[register])}
        for register, _, name in ([] if fault else places)
    ]
    return {
        "name": device.label,
        "part": chip.label,
        "fault": fault,
        "fields": fields,
        "sensed": sensed,
    }


def _print(chip: dict[str, Any]) -> None:
    print(printable(chip["fault"] or 'Chip "{name}" ({part})'.format(**chip)))
    rows = [["", f"0x{f['register']:02X}", f["name"], str(f["value"])] for f in chip["fields"]]
    sensed = chip["sensed"]
    if sensed is not None and rows:
        ports = [str(bit + 1) for bit in range(4) if sensed >> bit & 1]
        rows.append(["", "", "ports_with_signal", " ".join(ports) or "none"])
    elif sensed is not None:
        rows.append(["", "", "sensed_pins", f"0x{sensed:04X}"])
    print_table(rows)

"""The chips, for sw.doctor() and sw.registers(). No register that clears when read is touched."""

from micropython import const

from tmdsmux.diagnostics.layout import print_table, printable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.router import Router


def read_all(router: Router) -> None:
    """Read back every chip, including those on GPIOs, which the polls do not check."""
    router.check()
    for device in router.fabric.devices:
        if not device.bus:
            device.check()
    router.review()  # the next poll mends what is wrong


def conditions(devices: list[Device]) -> list[str]:
    return [f'Chip "{d.label}" ({d.chip.label}) {_condition(d)}.' for d in devices if d.is_part]


def wrong_fields(device: Device) -> list[str]:
    """Each field that was last read with another value than it should have."""
    chip, wrong = device.chip, []
    for name in sorted(chip.FIELDS):
        register = chip.FIELDS[name][0]
        found = chip.decode(name, chip.actual[register])
        wanted = chip.decode(name, chip.wanted[register])
        if found != wanted:
            wrong.append(f"{name} is {found} and should be {wanted}")
    return wrong


def registers(core: Controller, as_data: bool) -> list[dict[str, Any]] | None:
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


def _condition(device: Device) -> str:
    if device.fault:
        return "has failed: " + device.fault.split(": ", 1)[-1]
    if device.own_obstacle():
        return "cannot be reached, for the expander that drives its pins has failed"
    if device.chip.FIELDS and device.chip.actual != device.chip.wanted:
        wrong = "; ".join(wrong_fields(device))
        return "is being set right: " + (wrong or "reserved bits are wrong")
    return "is as it should be" + (f", after {device.retries} retries" if device.retries else "")

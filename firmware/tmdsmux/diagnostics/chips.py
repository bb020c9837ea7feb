"""The chips, as the doctor and sw.registers() tell of them. No register is read that minds it."""

from micropython import const

from tmdsmux.text import print_table, printable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.device import Device
    from tmdsmux.core.router import Router


def read_all(router: Router) -> None:
    router.check()
    for device in router.fabric.devices:
        if not device.bus:
            device.check()
    router.review()  # the next poll mends what is wrong


def conditions(devices: list[Device]) -> list[str]:
    """Groups of bare pins are devices too, but the board file has no such part.

    Their names have capitals, which no chip's has.
    """
    parts = [device for device in devices if device.name == device.name.lower()]
    return [f'Chip "{d.name}" ({d.chip.label}) {_condition(d)}.' for d in parts]


def wrong_fields(device: Device) -> list[str]:
    chip, wrong = device.chip, []
    for name in sorted(chip.FIELDS):
        register = chip.FIELDS[name][0]
        found = chip.decode(name, chip.actual[register])
        wanted = chip.decode(name, chip.wanted[register])
        if found != wanted:
            wrong.append(f"{name} is {found} and should be {wanted}")
    return wrong


def snapshot(router: Router) -> list[tuple[Device, str | None, bytes, int | None]]:
    read_all(router)
    return [(d, d.fault, bytes(d.chip.actual), d.sensed) for d in router.fabric.devices]


def print_registers(found: list[tuple[Device, str | None, bytes, int | None]]) -> None:
    for device, fault, registers, sensed in found:
        chip = device.chip
        print(printable(fault or f'Chip "{device.name}" ({chip.label})'))
        if not fault:
            fields = sorted([(field[0], field[1], name) for name, field in chip.FIELDS.items()])
            rows = [
                ["", f"0x{register:02X}", name, str(chip.decode(name, registers[register]))]
                for register, _, name in fields
            ]
            if sensed is not None and fields:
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

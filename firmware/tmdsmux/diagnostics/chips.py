"""Reading the chips back, to diagnose them. No register that clears when read is touched."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.device import Device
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


def _condition(device: Device) -> str:
    if device.fault:
        return "has failed: " + device.fault.split(": ", 1)[-1]
    if device.own_obstacle():
        return "cannot be reached, for the expander that drives its pins has failed"
    if device.chip.FIELDS and device.chip.actual != device.chip.wanted:
        wrong = "; ".join(wrong_fields(device))
        return "is being set right: " + (wrong or "reserved bits are wrong")
    return "is as it should be" + (f", after {device.retries} retries" if device.retries else "")

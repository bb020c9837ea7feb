"""What a chip's fields can be set to. The firmware's own driver is asked, so the two agree."""

from functools import cache
from types import SimpleNamespace
from typing import Any

from muxctl.board.spec import ChipSpec, Pin, is_wired
from muxctl.loader import Loader


class _AnyPin:
    """Stands in for machine.Pin."""

    IN, OUT = 0, 1

    def init(self, mode: int, value: int = 0) -> None:
        """A driver that is only asked to encode drives nothing."""

    def value(self) -> int:
        return 0


@cache
def firmware() -> Loader:
    """Loads the firmware's modules on the host, with no hardware."""
    clock = SimpleNamespace(ticks_ms=int, ticks_diff=None, sleep_ms=None, sleep_us=None)
    return Loader({"time": clock})


def arguments(chip: ChipSpec) -> tuple[dict[str, Any], dict[str, Pin | list[Pin]]]:
    """For the driver's constructor: the plain arguments (straps among them), and the pins."""
    options: dict[str, Any] = dict(chip.part.options)
    pins: dict[str, Pin | list[Pin]] = dict(chip.pin_lists)
    pins.pop("activity", None)  # the poll reads these with all the other levels
    if chip.part.addresses:
        options["address"] = chip.part.addresses[0] if chip.address is None else chip.address
    for name, control in chip.controls.items():
        if is_wired(control):
            pins[name] = control
        elif name != "ovs" and not chip.part.addresses:
            options[name] = int(control == "high")
    if "ovs" in pins:
        options["ovs_level"] = chip.ovs_level
    return options, pins


def objection(chip: ChipSpec, field: str, value: Any) -> str | None:
    """The driver's reason for refusing this value of a field, or None if it accepts it."""
    module, kind = chip.part.driver.split(".")
    options, pins = arguments(chip)
    for name, wired in pins.items():
        options[name] = [_AnyPin() for _ in wired[:5]] if isinstance(wired, list) else _AnyPin()
    bus = (None,) if chip.part.addresses else ()
    driver = getattr(firmware().load(f"tmdsmux.drivers.{module}"), kind)(*bus, **options)
    try:
        driver.encode(field, value)
    except ValueError as error:
        return str(error).partition(f"{field} ")[2] or str(error)
    return None


def can(chip: ChipSpec, field: str, *values: Any) -> bool:
    """Whether the chip has the field, and it can take each of the values."""
    return not any(objection(chip, field, value) for value in values)

"""A port's equalizer, drive and emphasis, in datasheet units."""

from tmdsmux.settings.schema import signal_fields, signal_patch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller


def adjust(core: Controller, label: str, values: dict[str, float]) -> dict[str, float]:
    """Set and store those given, and return all that "input 1" or "output 2" has."""
    fields, named = signal_fields(core, label), core.fabric.named
    if not fields:
        raise ValueError(f"{label} of this board has no signal settings")
    signal_patch(core, {label: values})  # raises if any is wrong
    with core:
        stored = core.prefs["signals"]
        if any(_value(core, label, key) != value for key, value in values.items()):
            signals = dict(stored)
            signals[label] = dict(stored.get(label, {}), **values)
            chips = [named[chip] for key in values for chip, _ in fields[key]]
            core.change(dict(core.prefs, signals=signals), "signal", (), chips)
        return {key: _value(core, label, key) for key in fields}


def _value(core: Controller, label: str, key: str) -> float:
    name, field = signal_fields(core, label)[key][0]
    device = core.fabric.named[name]
    chip = device.chip
    stored = core.prefs["signals"].get(label, {})
    byte = (
        chip.encode(field, stored[key])[2] if key in stored else device.base[chip.FIELDS[field][0]]
    )
    return float(chip.decode(field, byte))

"""A port's equalizer, drive and emphasis, in datasheet units."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.fabric import Patch


def adjust(core: Controller, label: str, values: dict[str, float]) -> dict[str, float]:
    """Set and store those given, and return all that "input 1" or "output 2" has."""
    fields, named = _fields(core, label), core.fabric.named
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


def signal_patch(core: Controller, signals: dict[str, dict[str, float]]) -> Patch:
    """The patch for {"input 1": {"equalizer_db": 5.8}, ...}."""
    patch: Patch = ()
    for label, values in signals.items():
        fields = _fields(core, label)
        for key, value in values.items():
            if key not in fields:
                has = ", ".join(sorted(fields)) or "no signal settings"
                raise ValueError(f"{label} of this board has no {key}; it has {has}")
            for chip, field in fields[key]:
                patch += core.fabric.patch({chip: {field: value}})
    return patch


def _fields(core: Controller, label: str) -> dict[str, list[list[str]]]:
    """For "input 1" or "output 2": each signal setting, and the chips' fields that it sets."""
    for port in core.inputs + [core.generator]:
        if port and label == f"input {port.number}":
            return port.signal
    for output in core.outputs:
        if label == f"output {output.number}":
            return output.signal
    raise ValueError(f"this board has no {label}")


def _value(core: Controller, label: str, key: str) -> float:
    name, field = _fields(core, label)[key][0]
    device = core.fabric.named[name]
    chip = device.chip
    stored = core.prefs["signals"].get(label, {})
    byte = (
        chip.encode(field, stored[key])[2] if key in stored else device.base[chip.FIELDS[field][0]]
    )
    return float(chip.decode(field, byte))

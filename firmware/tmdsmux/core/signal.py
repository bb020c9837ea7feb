"""A port's equalizer, drive and emphasis, in datasheet units.

The settings name a port by a label: {"input 1": {"equalizer_db": 5.8}, "output 2": ...}.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.fabric import Fabric, Patch

    Wiring = dict[
        str, dict[str, list[list[str]]]
    ]  # label: setting: each chip and field that it sets


def signal_patch(wiring: Wiring, fabric: Fabric, signals: Any) -> Patch:
    """Raises ValueError unless the board can take these settings."""
    if not isinstance(signals, dict) or not all(isinstance(v, dict) for v in signals.values()):
        raise ValueError('must be a table such as {"input 1": {"equalizer_db": 5.8}}')
    patch: Patch = ()
    for label, values in signals.items():
        fields = fields_of(wiring, label)
        for key, value in values.items():
            if key not in fields:
                has = ", ".join(sorted(fields)) or "no signal settings"
                raise ValueError(f"{label} of this board has no {key}; it has {has}")
            for chip, field in fields[key]:
                patch += fabric.patch({chip: {field: value}})
    return patch


def fields_of(wiring: Wiring, label: str) -> dict[str, list[list[str]]]:
    """Each of a port's signal settings, and the chips' fields that it sets."""
    if label not in wiring:
        raise ValueError(f"this board has no {label}")
    return wiring[label]


def values_of(wiring: Wiring, fabric: Fabric, signals: Any, label: str) -> dict[str, float]:
    """All that a port has: from `signals`, or else from the board file."""
    stored, values = signals.get(label, {}), {}
    for key, places in fields_of(wiring, label).items():
        name, field = places[0]
        chip, base = fabric.named[name].chip, fabric.named[name].base
        byte = chip.encode(field, stored[key])[2] if key in stored else base[chip.FIELDS[field][0]]
        values[key] = float(chip.decode(field, byte))
    return values

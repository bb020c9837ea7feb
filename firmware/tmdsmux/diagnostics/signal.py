"""A port's equalizer, drive and emphasis, in datasheet units, for sw.signal() and sw.tune().

The settings name a port by a label: {"input 1": {"equalizer_db": 5.8}, "output 2": ...}.
"""

from micropython import const

from tmdsmux.settings.schema import read_shape

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.fabric import Fabric, Patch
    from tmdsmux.core.controller import Controller
    from tmdsmux.records import Prefs, SignalFields


def label_of(core: Controller, input: object, output: object) -> str:
    if (input is None) == (output is None):
        raise ValueError("give either input= or output=")
    if output is None:
        return f"input {core.find_input(input, True).number}"
    return f"output {core.find_output(output).number}"


def adjust(core: Controller, label: str, values: dict[str, float]) -> dict[str, float]:
    """Set and store the given values, and return all of the port's signal settings."""
    wiring, fabric = read_shape()["signals"], core.fabric
    fields = wiring[label]
    if not fields:
        raise ValueError(f"{label} of this board has no signal settings")
    signals = core.prefs["signals"].copy()
    signals[label] = dict(signals.get(label, {}), **values)
    patch = signal_patch(wiring, fabric, signals)

    def edit(prefs: Prefs) -> None:
        prefs["signals"] = signals

    now = _values_of(core, label, fields)
    if any(now[key] != value for key, value in values.items()):
        chips = [fabric.named[chip] for key in values for chip, _ in fields[key]]
        changes = ", ".join([f"{key}={values[key]:g}" for key in sorted(values)])
        news = "setting", "changed", f"{label}: {changes}", None
        core.change(edit, "signal", (), chips, news, signal_patch=patch)
    return _values_of(core, label, fields)


def stored_patch(wiring: SignalFields, fabric: Fabric, signals: Any) -> Patch:
    """signal_patch() for the settings file or a backup, whose errors name the key."""
    try:
        return signal_patch(wiring, fabric, signals)
    except ValueError as error:
        raise ValueError(f"they are damaged: signals: {error}"[:200])


def signal_patch(wiring: SignalFields, fabric: Fabric, signals: Any) -> Patch:
    """The register bits for these settings. Raises ValueError unless the board can take them."""
    if not isinstance(signals, dict) or not all(isinstance(v, dict) for v in signals.values()):
        raise ValueError('must be a table such as {"input 1": {"equalizer_db": 5.8}}')
    patch: Patch = ()
    for label, values in signals.items():
        if label not in wiring:
            raise ValueError(f"this board has no {label}")
        fields = wiring[label]
        for key, value in values.items():
            if key not in fields:
                has = ", ".join(sorted(fields)) or "no signal settings"
                raise ValueError(f"{label} of this board has no {key}; it has {has}")
            for chip, field in fields[key]:
                patch += fabric.patch({chip: {field: value}})
    return patch


def _values_of(
    core: Controller, label: str, fields: dict[str, list[tuple[str, str]]]
) -> dict[str, float]:
    """A port's values: from the stored settings, or else from the board file."""
    stored, values = core.prefs["signals"].get(label, {}), {}
    for key, places in fields.items():
        name, field = places[0]
        chip, base = core.fabric.named[name].chip, core.fabric.named[name].base
        byte = chip.encode(field, stored[key])[2] if key in stored else base[chip.FIELDS[field][0]]
        values[key] = float(chip.decode(field, byte))
    return values

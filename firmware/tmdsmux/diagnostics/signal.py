"""Changing a port's signal settings, for sw.signal() and sw.tune()."""

from micropython import const

from tmdsmux.core.signal import fields_of, signal_patch, values_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.settings.schema import Prefs


def adjust(core: Controller, label: str, values: dict[str, float]) -> dict[str, float]:
    """Set and store those given, and return all that "input 1" or "output 2" has."""
    wiring, fabric = core.ports.signals, core.fabric
    fields = fields_of(wiring, label)
    if not fields:
        raise ValueError(f"{label} of this board has no signal settings")
    signal_patch(wiring, fabric, {label: values})  # raises if any is wrong

    def edit(prefs: Prefs) -> Prefs:
        signals = prefs["signals"].copy()
        signals[label] = dict(signals.get(label, {}), **values)
        return {"signals": signals}

    now = values_of(wiring, fabric, core.prefs["signals"], label)
    if any(now[key] != value for key, value in values.items()):
        chips = [fabric.named[chip] for key in values for chip, _ in fields[key]]
        core.change(edit, "signal", (), chips)
    return values_of(wiring, fabric, core.prefs["signals"], label)

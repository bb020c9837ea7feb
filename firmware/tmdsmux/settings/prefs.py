"""The shape of the stored settings. docs/reliability.md gives the format."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller

    Prefs = dict[str, Any]

FORMAT = const(1)
PATH = "/tmdsmux.json"
MAX_BYTES = const(24_000)

_FIVE_DAYS_S = const(432_000)  # ticks compare rightly for 6.2 days
SETTINGS = {  # default, least, most
    "poll_ms": (10, 1, 1000),
    "debounce_ms": (50, 0, 5000),
    "signal_loss_ms": (3000, 0, 600_000),
    "manual_fallback_s": (0, 0, _FIVE_DAYS_S),
    "standby_s": (900, 0, _FIVE_DAYS_S),
}


def defaults(core: Controller) -> Prefs:
    numbers = [port.number for port in core.inputs]
    rule = {"auto": "priority", "input": None, "off": False, "order": numbers}
    return {
        "format": FORMAT,
        "board": core.name,
        "settings": {name: limits[0] for name, limits in SETTINGS.items()},
        "names": [None] * len(numbers),
        "outputs": [rule] * len(core.outputs),
        "main": None,
        "locked": False,
        "presets": {},
        "signals": {},
    }


def input_names(core: Controller, prefs: Prefs) -> list[str]:
    return [port.name if name is None else name for name, port in zip(prefs["names"], core.inputs)]


def is_number(value: Any, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most

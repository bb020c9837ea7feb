"""Each setting's default, and what it may be. docs/storage.md gives the format."""

import json

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.records import Shape

    Choices = dict[str, tuple[Any, Any]]  # name: (default, a range or a tuple of what is allowed)

FORMAT = const(4)

_FIVE_DAYS_S = range(432_001)  # ticks compare rightly for 6.2 days
_FLAG = (False, True)

SETTINGS: Choices = {
    "poll_ms": (10, range(1, 1001)),
    "debounce_ms": (50, range(5001)),
    "signal_loss_ms": (3000, range(600_001)),
    "manual_fallback_s": (0, _FIVE_DAYS_S),
    "standby_s": (900, _FIVE_DAYS_S),
    "reread_ms": (2100, range(60_001)),
    "button_yields": (False, _FLAG),
    "port_yields": (False, _FLAG),
    "off_drops_hpd": (False, _FLAG),
    "baud": (9600, (1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200)),
    "ir_line": (True, _FLAG),
    "announce": (False, _FLAG),
}
INPUT: Choices = {"auto": (True, _FLAG), "needs_5v": (True, _FLAG)}
CEC: Choices = {
    "wake": (False, _FLAG),
    "sleep_s": (0, _FIVE_DAYS_S),
    "follow": (False, _FLAG),
    "select": (False, _FLAG),
}


def read_shape() -> Shape:
    with open("/tmdsmux/shape.json", "rb") as file:
        shape: Shape = json.load(file)
    return shape


def is_number(value: Any, least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most


def check_setting(name: str, value: Any, choices: Choices = SETTINGS) -> None:
    if name not in choices:
        raise ValueError(f"no setting {name!r}; there are {', '.join(sorted(choices))}")
    default, allowed = choices[name]
    if isinstance(allowed, range):
        if not is_number(value, allowed[0], allowed[-1]):
            limits = f"from {allowed[0]} to {allowed[-1]}"
            raise ValueError(f"{name} must be a whole number {limits}, not {value!r}")
    elif type(value) is not type(default) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(str, allowed))}, not {value!r}")

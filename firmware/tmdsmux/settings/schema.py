"""Each setting's default, and what it may be. docs/storage.md gives the format.

The commands, sw.restore() and the host's check of a board file's defaults all use these checks.
"""

import json

from micropython import const

from tmdsmux.text import fold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.records import Shape

    Choices = dict[str, tuple[Any, Any]]  # name: (default, a range or a tuple of what is allowed)

FORMAT = const(4)
MAX_PRESETS = const(24)

_MAX_NAME = const(32)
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


def check_name(name: Any) -> str:
    """An input's or a preset's name, without the space around it."""
    if not isinstance(name, str) or not 0 < len(name.strip()) <= _MAX_NAME:
        raise ValueError(f"a name must be text of 1 to {_MAX_NAME} characters")
    return name.strip()


def check_names(shape: Shape, names: list[str | None]) -> None:
    """A name stands for an input, so it can be no other input's name or number."""
    taken = ["video"] if shape["has_video"] else []
    for given, own in zip(names, shape["names"]):
        name = own if given is None else given
        folded = fold(check_name(name))
        if folded.isdigit() or folded in taken:
            raise ValueError(f"a name must be unique and not a number; {name!r} is not")
        taken.append(folded)


def check_input(shape: Shape, number: int, options: Any) -> None:
    """Raise unless the board can honour these options for an input."""
    if options.get("needs_5v") is False and not shape["works_without_5v"][number - 1]:
        raise ValueError(f"this board passes input {number} only while it has 5 V")


def check_cec(shape: Shape, values: Any) -> None:
    """Raise unless the board can honour these CEC settings."""
    if any(values.values()) and not shape["has_cec"]:
        raise ValueError("this board has no CEC: no TPD12S016 in its board file has cec_a")
    if values.get("follow") and not shape["can_follow"]:
        raise ValueError("follow needs an EDID store on the inputs, and a CEC wire that they share")

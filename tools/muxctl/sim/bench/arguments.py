"""Checks of the bench's arguments, which are made before anything has changed."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any, TypeVar

_Thing = TypeVar("_Thing")
Check = Callable[[str, Any], Any]  # takes a name and a value; returns the value to use, or raises
_YEAR_S = 366 * 86_400
_MAX_EDID_BYTES = 256 * 128


def _refusal(name: str, allowed: str, value: object) -> ValueError:
    return ValueError(f"{name} must be {allowed}, not {value!r:.60}")


def number(name: str, value: Any, low: float, high: float, whole: bool = False) -> Any:
    kinds = int if whole else int | float
    if isinstance(value, bool) or not isinstance(value, kinds) or not low <= value <= high:
        raise _refusal(name, f"a {'whole ' * whole}number from {low:_} to {high:_}", value)
    return value


def duration_ms(**parts: Any) -> float:
    """The sum of these durations. Each name ends in its unit: ms, s or days."""
    total = 0.0
    for name, value in parts.items():
        unit_ms = {"ms": 1, "s": 1000, "days": 86_400_000}[name.rpartition("_")[2]]
        if isinstance(value, int | float) and value < 0:
            raise ValueError(f"the time to wait cannot be negative: {name} is {value}")
        total += unit_ms * number(name, value, 0, 100_000 * _YEAR_S // unit_ms)
    return total


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, int) or value not in (0, 1):
        raise _refusal(name, "True or False", value)
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[Any]) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | str) or value not in allowed:
        raise _refusal(name, f"one of {list(allowed)}", value)
    return value


def pick(name: str, key: Any, things: Mapping[Any, _Thing]) -> _Thing:
    return things[choice(name, key, things)]


def several(name: str, value: Any) -> list[Any]:
    if not isinstance(value, Iterable):
        raise _refusal(name, "a list of numbers", value)
    return list(value)


def data(name: str, value: Any, most: int | None = None) -> bytes:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise _refusal(name, "bytes", value)
    if most is not None and len(value) > most:
        raise ValueError(f"{name} must be at most {most} bytes, not {len(value)}")
    return bytes(value)


def _period(name: str, value: Any, shortest_s: float) -> Any:
    try:
        return 0 if value == 0 else number(name, value, shortest_s, _YEAR_S)
    except ValueError:
        raise _refusal(name, f"0 for never, or {shortest_s} to {_YEAR_S:_}", value) from None


bounce = partial(number, "bounce_ms", low=0, high=10_000)

SOURCE: dict[str, Check] = {
    "lazy": flag,
    "awake": flag,
    "gives_5v": flag,
    "content": partial(choice, allowed=("picture", "prbs7", "low", "high", "garbage", "black")),
    "clock_mhz": partial(number, low=1, high=1200),
    "cable_m": partial(number, low=0, high=1000),
    "follows_edid": flag,
    "tries": partial(number, low=1, high=1000, whole=True),
    "forgets": flag,
    "reboot_every_s": partial(_period, shortest_s=15),
    "hdcp_every_s": partial(_period, shortest_s=0.1),
    "rereads_every_s": partial(_period, shortest_s=1),
}
DISPLAY: dict[str, Check] = {
    "edid": partial(data, most=_MAX_EDID_BYTES),
    "answer_ms": partial(number, low=0, high=1000 * _YEAR_S),
    "ddc": partial(choice, allowed=("works", "dead", "low")),
    "keeps_hpd": flag,
    "dvi_only": flag,
    "on": flag,
    "standby_hpd": partial(choice, allowed=("high", "low", "cycles")),
}


def options(what: str, given: Mapping[str, Any], checks: Mapping[str, Check]) -> dict[str, Any]:
    for name in given:
        if name not in checks:
            raise ValueError(f"a {what} has {', '.join(checks)}, and not {name!r}")
    return {name: checks[name](name, value) for name, value in given.items()}

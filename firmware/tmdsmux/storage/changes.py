"""The difference between two sets of settings, as a list of [key, key, ..., value]."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def between(old: Any, new: Any) -> list[list[Any]]:
    if isinstance(old, dict) and isinstance(new, dict) and sorted(old) == sorted(new):
        keys: Any = new
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        keys = range(len(new))
    else:
        return [[new]]
    differing = [key for key in keys if old[key] != new[key]]
    return [[key] + change for key in differing for change in between(old[key], new[key])]


def sharing(new: Any, old: Any) -> Any:
    """`new`, with each section that equals `old`'s kept only once in the heap."""
    return {key: old[key] if old[key] == new[key] else new[key] for key in new}


def applied(old: Any, change: list[Any]) -> Any:
    """A copy of `old` with one change made."""
    if len(change) == 1:
        return change[0]
    new = old.copy()
    new[change[0]] = applied(old[change[0]], change[1:])
    return new

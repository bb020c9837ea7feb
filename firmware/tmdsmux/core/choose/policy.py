"""Which input each output shows. Pure: numbers in, numbers out, and no hardware.

An auto mode is a function in MODES, which returns an input's number. Its arguments are:

    best      the live inputs, in the output's order of priority. There is at least one
    now       the input that the output has now, or None
    arrived   when each live input came live. A higher number is later
    taken     the inputs that the other outputs have been given

storage/routing_record.py stores a mode by its first letter, so each mode needs a different letter.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from tmdsmux.records import Rule

    Choice = int | None


def _priority(best: list[int], now: Choice, arrived: dict[int, int], taken: list[Choice]) -> int:
    return best[0]


def _last(best: list[int], now: Choice, arrived: dict[int, int], taken: list[Choice]) -> int:
    return max(best, key=lambda number: arrived[number])  # of equals, max() keeps the first


def _hold(best: list[int], now: Choice, arrived: dict[int, int], taken: list[Choice]) -> int:
    return now if now is not None and now in best else best[0]


def _distinct(best: list[int], now: Choice, arrived: dict[int, int], taken: list[Choice]) -> int:
    for number in best:
        if number not in taken:
            return number
    return best[0]


MODES = {"priority": _priority, "last": _last, "hold": _hold, "distinct": _distinct}


def mode_of(rule: Rule) -> str:
    """An auto mode, "manual" or "off"."""
    return "off" if rule["off"] else "manual" if rule["input"] else rule["auto"]


def choose(
    rules: Sequence[Rule], current: Sequence[Choice], live: Sequence[dict[int, int]]
) -> list[Choice]:
    """The input for each output. `live` is, for each output, {input: when it arrived}."""
    chosen: list[Choice] = [None] * len(rules)
    deferred = []  # "distinct" chooses once the others have
    for i in range(len(rules)):
        rule = rules[i]
        if rule["off"] or rule["input"]:
            chosen[i] = None if rule["off"] else rule["input"]
        elif rule["auto"] == "distinct":
            deferred.append(i)
        else:
            chosen[i] = _automatic(rule, current[i], live[i], chosen)
    for i in deferred:
        chosen[i] = _automatic(rules[i], current[i], live[i], chosen)
    return chosen


def _automatic(rule: Rule, now: Choice, arrived: dict[int, int], taken: list[Choice]) -> Choice:
    best = [number for number in rule["order"] if number in arrived]
    return MODES[rule["auto"]](best, now, arrived, taken) if best else None

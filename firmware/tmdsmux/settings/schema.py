"""The shape of the stored settings, and what each value may be.

Commands, the settings file and sw.restore() all pass through these checks. docs/reliability.md
gives the format.
"""

from micropython import const

from tmdsmux.core.policy import MODES
from tmdsmux.text import fold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.fabric import Patch
    from tmdsmux.core.policy import Rule

    Prefs = dict[str, Any]

FORMAT = const(1)
MAX_NAME = const(32)
MAX_PRESETS = const(24)

_FIVE_DAYS_S = const(432_000)  # ticks compare rightly for 6.2 days
SETTINGS = {  # default, least, most
    "poll_ms": (10, 1, 1000),
    "debounce_ms": (50, 0, 5000),
    "signal_loss_ms": (3000, 0, 600_000),
    "manual_fallback_s": (0, 0, _FIVE_DAYS_S),
    "standby_s": (900, 0, _FIVE_DAYS_S),
}


def is_number(value: Any, least: int, most: int) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and least <= value <= most


def check_setting(name: str, value: Any) -> None:
    if name not in SETTINGS:
        raise ValueError(f"no setting {name!r}; there are {', '.join(sorted(SETTINGS))}")
    _, least, most = SETTINGS[name]
    if not is_number(value, least, most):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def check_mode(mode: Any) -> str:
    if not isinstance(mode, str) or mode.lower() not in MODES:
        raise ValueError(f"mode must be one of {', '.join(sorted(MODES))}, not {mode!r}")
    return mode.lower()


def check_name(name: Any) -> str:
    if not isinstance(name, str) or not 0 < len(name.strip()) <= MAX_NAME:
        raise ValueError(f"a name must be text of 1 to {MAX_NAME} characters")
    return name.strip()


def signal_patch(core: Controller, signals: dict[str, dict[str, Any]]) -> Patch:
    """The patch for {"input 1": {"equalizer_db": 5.8}, ...}."""
    patch: Patch = ()
    for label, values in signals.items():
        fields = signal_fields(core, label)
        for key, value in values.items():
            if key not in fields:
                has = ", ".join(sorted(fields)) or "no signal settings"
                raise ValueError(f"{label} of this board has no {key}; it has {has}")
            for chip, field in fields[key]:
                patch += core.fabric.patch({chip: {field: value}})
    return patch


def signal_fields(core: Controller, label: str) -> dict[str, list[list[str]]]:
    """For "input 1" or "output 2": each signal setting, and the chips' fields that it sets."""
    for port in core.inputs + [core.generator]:
        if port and label == f"input {port.number}":
            return port.signal
    for output in core.outputs:
        if label == f"output {output.number}":
            return output.signal
    raise ValueError(f"this board has no {label}")


class Schema:
    def __init__(self, core: Controller) -> None:
        self._core = core
        self._numbers = [port.number for port in core.inputs]

    def defaults(self) -> Prefs:
        rule = {"auto": "priority", "input": None, "off": False, "order": self._numbers}
        return {
            "format": FORMAT,
            "board": self._core.name,
            "settings": {name: limits[0] for name, limits in SETTINGS.items()},
            "names": [None] * len(self._numbers),
            "outputs": [rule] * len(self._core.outputs),
            "main": None,
            "locked": False,
            "presets": {},
            "signals": {},
        }

    def names(self, prefs: Prefs) -> list[str]:
        return [name or port.name for name, port in zip(prefs["names"], self._core.inputs)]

    def check_names(self, prefs: Prefs) -> None:
        """A name stands for an input, so it can be no other input's name or number."""
        taken = ["video"] if self._core.generator else []
        for name in self.names(prefs):
            folded = fold(check_name(name))
            if folded.isdigit() or folded in taken:
                raise ValueError(f"a name must be unique and not a number; {name!r} is not")
            taken.append(folded)

    def check(self, prefs: Any) -> Prefs:
        """Return settings from outside if they are whole and suit this board, or say why not."""
        if not isinstance(prefs, dict) or not is_number(prefs.get("format"), 1, 1 << 20):
            raise ValueError("they are damaged: there is no format number")
        if prefs["format"] > FORMAT:
            raise ValueError(f"they are from newer firmware (format {prefs['format']})")
        if prefs.get("board") != self._core.name:
            raise ValueError(f"they are from another board, {prefs.get('board')!r}")
        try:
            self._check_parts(prefs)
        except (ValueError, TypeError, AttributeError) as error:
            raise ValueError(f"they are damaged: {error}")
        return prefs

    def _check_parts(self, prefs: Prefs) -> None:
        defaults = self.defaults()
        _expect(sorted(prefs) == sorted(defaults), "list of sections")
        _expect(sorted(prefs["settings"]) == sorted(SETTINGS), "list of settings")
        for name, value in prefs["settings"].items():
            check_setting(name, value)
        names = prefs["names"]
        _expect(isinstance(names, list) and len(names) == len(self._numbers), "number of inputs")
        self.check_names(prefs)
        self._check_rules(prefs["outputs"])
        main = prefs["main"]
        _expect(main is None or is_number(main, 1, len(self._core.outputs)), "main display")
        _expect(isinstance(prefs["locked"], bool), "lock")
        _expect(len(prefs["presets"]) <= MAX_PRESETS, "number of presets")
        for name, rules in prefs["presets"].items():
            check_name(name)
            self._check_rules(rules)
        signal_patch(self._core, prefs["signals"])

    def _check_rules(self, rules: list[Rule]) -> None:
        count = len(self._numbers)
        _expect(len(rules) == len(self._core.outputs), "number of outputs")
        for rule in rules:
            _expect(sorted(rule) == ["auto", "input", "off", "order"], "output entry")
            _expect(rule["auto"] in MODES and isinstance(rule["off"], bool), "mode")
            _expect(rule["input"] is None or is_number(rule["input"], 1, count), "manual input")
            order = [number for number in rule["order"] if is_number(number, 1, count)]
            _expect(order == rule["order"] and sorted(order) == self._numbers, "priority order")


def _expect(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(f"wrong {what}")

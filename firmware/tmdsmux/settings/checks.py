"""What each stored value may be. Commands, the settings file and sw.restore() all pass here."""

from micropython import const

from tmdsmux.core.policy import MODES
from tmdsmux.settings.prefs import FORMAT, SETTINGS, defaults, input_names, is_number
from tmdsmux.text import fold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.policy import Rule
    from tmdsmux.settings.prefs import Prefs

_MAX_NAME = const(32)
MAX_PRESETS = const(24)


def check_setting(name: str, value: Any) -> None:
    if name not in SETTINGS:
        raise ValueError(f"no setting {name!r}; there are {', '.join(sorted(SETTINGS))}")
    _, least, most = SETTINGS[name]
    if not is_number(value, least, most):
        raise ValueError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def check_name(name: Any) -> str:
    if not isinstance(name, str) or not 0 < len(name.strip()) <= _MAX_NAME:
        raise ValueError(f"a name must be text of 1 to {_MAX_NAME} characters")
    return name.strip()


def check_names(core: Controller, prefs: Prefs) -> None:
    """A name stands for an input, so it can be no other input's name or number."""
    taken = ["video"] if core.generator else []
    for name in input_names(core, prefs):
        folded = fold(check_name(name))
        if folded.isdigit() or folded in taken:
            raise ValueError(f"a name must be unique and not a number; {name!r} is not")
        taken.append(folded)


def check(core: Controller, prefs: Any) -> None:
    """Raise unless settings from outside are whole, and suit this board."""
    if not isinstance(prefs, dict) or not is_number(prefs.get("format"), 1, 1 << 20):
        raise ValueError("they are damaged: there is no format number")
    if prefs["format"] > FORMAT:
        raise ValueError(f"they are from newer firmware (format {prefs['format']})")
    if prefs.get("board") != core.name:
        raise ValueError(f"they are from another board, {prefs.get('board')!r}")
    try:
        _check_sections(core, prefs)
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(f"they are damaged: {error}")


def _check_sections(core: Controller, prefs: Prefs) -> None:
    _expect(sorted(prefs) == sorted(defaults(core)), "list of sections")
    _expect(sorted(prefs["settings"]) == sorted(SETTINGS), "list of settings")
    for name, value in prefs["settings"].items():
        check_setting(name, value)
    names, main = prefs["names"], prefs["main"]
    _expect(isinstance(names, list) and len(names) == len(core.inputs), "number of inputs")
    check_names(core, prefs)
    _check_rules(core, prefs["outputs"])
    _expect(main is None or is_number(main, 1, len(core.outputs)), "main display")
    _expect(isinstance(prefs["locked"], bool), "lock")
    _expect(len(prefs["presets"]) <= MAX_PRESETS, "number of presets")
    for name, rules in prefs["presets"].items():
        check_name(name)
        _check_rules(core, rules)
    if prefs["signals"] != {}:
        from tmdsmux.settings.signal import signal_patch

        signal_patch(core, prefs["signals"])


def _check_rules(core: Controller, rules: list[Rule]) -> None:
    count = len(core.inputs)
    _expect(isinstance(rules, list) and len(rules) == len(core.outputs), "number of outputs")
    for rule in rules:
        _expect(sorted(rule.keys()) == ["auto", "input", "off", "order"], "output entry")
        _expect(rule["auto"] in MODES and isinstance(rule["off"], bool), "mode")
        _expect(rule["input"] is None or is_number(rule["input"], 1, count), "manual input")
        order = [number for number in rule["order"] if is_number(number, 1, count)]
        _expect(order == rule["order"] and len(set(order)) == len(order) == count, "priority order")


def _expect(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(f"wrong {what}")

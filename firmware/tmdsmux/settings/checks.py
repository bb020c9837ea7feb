"""Checking settings that come from the file or from sw.restore(). Each error names the key."""

from micropython import const

from tmdsmux.settings.schema import (
    CEC,
    FORMAT,
    INPUT,
    MAX_PRESETS,
    SETTINGS,
    check_cec,
    check_input,
    check_name,
    check_names,
    check_setting,
    is_number,
)
from tmdsmux.text import fold

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from tmdsmux.records import Backup, Shape
    from tmdsmux.settings.schema import Choices

_MAX_ERROR = const(200)

# What each format added: whole sections, and keys within a section
_SETTINGS_OF_2 = ("reread_ms", "button_yields", "off_drops_hpd", "baud", "ir_line")
_ADDED: dict[int, tuple[tuple[str, ...], list[tuple[str, str]]]] = {
    2: (("inputs", "edids", "yielding", "cec"), [("settings", key) for key in _SETTINGS_OF_2]),
    3: ((), [("settings", "announce"), ("cec", "select")]),
    4: (("preset", "edid_outputs"), [("settings", "port_yields")]),
}


def accept(shape: Shape, prefs: Any) -> Backup:
    """These settings in today's format. Raises unless they are whole, and suit this board.

    The signal settings are left to diagnostics/signal.py, which asks the chips' drivers.
    """
    if not isinstance(prefs, dict) or not is_number(prefs.get("format"), 1, 1 << 20):
        raise ValueError("they are damaged: there is no format number")
    if prefs["format"] > FORMAT:
        raise ValueError(f"they are from newer firmware (format {prefs['format']})")
    if prefs.get("board") != shape["defaults"]["board"]:
        theirs, ours = repr(prefs.get("board"))[:60], shape["defaults"]["board"]
        raise ValueError(
            f"they are from another board, {theirs}. If it has the same inputs and outputs, "
            + f'change "board" in the backup to "{ours}"'
        )
    try:
        upgraded: Backup = _upgraded(shape["defaults"], prefs)
        _check_sections(shape, upgraded)
    except ValueError as error:
        raise ValueError(f"they are damaged: {error}"[:_MAX_ERROR])
    _add_board_presets(shape["defaults"], upgraded)
    return upgraded


def check_as_commands_do(shape: Shape, prefs: Backup) -> None:
    """Raise if accepted settings hold something that no command could have set on this board.

    The stored file is spared this, since older firmware may have stored such settings.
    """
    _under("cec", check_cec, shape, prefs["cec"])
    for i, options in enumerate(prefs["inputs"]):
        _under("inputs", check_input, shape, i + 1, options)
        has_mode = prefs["edids"][i] != "passthrough" or prefs["edid_outputs"][i]
        if has_mode and not shape["stores"][i]:
            raise ValueError(f"edids: this board has no EDID store on input {i + 1}")
    for rules in [prefs["outputs"]] + list(prefs["presets"].values()):
        for i, rule in enumerate(rules):
            if rule["off"] and not shape["can_turn_off"][i]:
                raise ValueError(f"this board has no pin that turns output {i + 1} off")
    names: dict[str, str] = {}
    for name in sorted(prefs["presets"]):
        if names.setdefault(fold(name), name) != name:
            raise ValueError(f"presets: {names[fold(name)]!r} and {name!r} are the same name")


def _add_board_presets(defaults: Backup, prefs: Backup) -> None:
    """Add the presets that the board file has gained. One that the user deleted stays deleted."""
    for name, rules in defaults["presets"].items():
        if name not in prefs["board_presets"] and len(prefs["presets"]) < MAX_PRESETS:
            prefs["board_presets"] = prefs["board_presets"] + [name]
            if fold(name) not in map(fold, prefs["presets"]):
                prefs["presets"] = prefs["presets"].copy()
                prefs["presets"][name] = rules


def _upgraded(defaults: Any, old: dict[str, Any]) -> Any:
    """Older settings, with the board's default for each key that their format lacks."""
    prefs: dict[str, Any] = dict(old, format=FORMAT)
    if old["format"] < 4:
        prefs.setdefault("board_presets", [])
    for number in range(old["format"] + 1, FORMAT + 1):
        sections, keys = _ADDED[number]
        for section in sections:
            prefs.setdefault(section, defaults[section])
        for section, key in keys:
            if isinstance(prefs.get(section), dict) and key not in prefs[section]:
                prefs[section] = dict(prefs[section], **{key: defaults[section][key]})
    return prefs


def _check_sections(shape: Shape, prefs: Any) -> None:
    _check_keys(prefs, shape["defaults"])
    outputs = len(shape["defaults"]["outputs"])
    inputs = len(shape["names"])
    for key in ("names", "inputs", "edids", "edid_outputs"):
        _under(key, _check_length, prefs[key], inputs, "inputs")
    _under("settings", _check_choices, prefs["settings"], SETTINGS)
    _under("cec", _check_choices, prefs["cec"], CEC)
    _under("names", check_names, shape, prefs["names"])
    for i in range(inputs):
        _under(f"inputs, input {i + 1}", _check_choices, prefs["inputs"][i], INPUT)
        _under(f"edids, input {i + 1}", _check_edid, prefs["edids"][i], shape["stores"][i])
        _check_port("edid_outputs", prefs["edid_outputs"][i], outputs)
    _under("outputs", _check_rules, shape, prefs["outputs"])
    _under("yielding", _check_length, prefs["yielding"], outputs, "outputs")
    for flag in prefs["yielding"]:
        if flag != "port":
            _check_flag("yielding", flag)
    _check_port("main", prefs["main"], outputs)
    _check_flag("locked", prefs["locked"])
    presets = prefs["presets"]
    if not isinstance(presets, dict) or len(presets) > MAX_PRESETS:
        raise ValueError(f"presets must be a table of up to {MAX_PRESETS}")
    for name, rules in presets.items():
        _under("presets", check_name, name)
        _under(f"presets, {name!r}", _check_rules, shape, rules)
    if prefs["preset"] not in [None] + list(presets):
        raise ValueError(f"preset must be null or one of the presets, not {prefs['preset']!r}")
    if not isinstance(prefs["board_presets"], list):
        raise ValueError("board_presets must be a list of names")
    for name in prefs["board_presets"]:
        _under("board_presets", check_name, name)


def _check_rules(shape: Shape, rules: Any) -> None:
    _check_length(rules, len(shape["defaults"]["outputs"]), "outputs")
    for i, rule in enumerate(rules):
        _under(f"output {i + 1}", _check_rule, shape, rule)


def _check_rule(shape: Shape, rule: Any) -> None:
    inputs = len(shape["names"])
    _check_keys(rule, ("auto", "input", "off", "order"))
    if rule["auto"] not in shape["modes"]:
        modes = ", ".join(shape["modes"])
        raise ValueError(f"auto must be one of {modes}, not {rule['auto']!r}")
    _check_flag("off", rule["off"])
    _check_port("input", rule["input"], inputs)
    order = rule["order"]
    numbers = isinstance(order, list) and all(is_number(each, 1, inputs) for each in order)
    if not (numbers and len(set(order)) == len(order) == inputs):
        raise ValueError(f"order must list each of 1 to {inputs} once, not {order!r}")


def _check_edid(mode: Any, is_used: bool) -> None:
    if not isinstance(mode, str):
        raise ValueError(f"mode must be text, not {mode!r}")
    if is_used and mode != "passthrough":
        from tmdsmux.edid.names import check_mode

        check_mode(mode)


def _check_choices(values: Any, choices: Choices) -> None:
    _check_keys(values, choices)
    for name, value in values.items():
        check_setting(name, value, choices)


def _check_keys(table: Any, keys: Iterable[str]) -> None:
    allowed = ", ".join(sorted(keys))
    if not isinstance(table, dict):
        raise ValueError(f"must be a table of {allowed}")
    for key in keys:
        if key not in table:
            raise ValueError(f"{key} is missing")
    for key in table:
        if key not in keys:
            raise ValueError(f"no key {key!r}; there are {allowed}")


def _check_length(entries: Any, count: int, ports: str) -> None:
    if not isinstance(entries, list) or len(entries) != count:
        raise ValueError(f"must be a list of {count}, the board's number of {ports}")


def _check_port(key: str, value: Any, count: int) -> None:
    if value is not None and not is_number(value, 1, count):
        raise ValueError(f"{key} must be null or 1 to {count}, not {value!r}")


def _check_flag(key: str, value: Any) -> None:
    if not isinstance(value, bool):
        raise ValueError(f"{key} must be true or false, not {value!r}")


def _under(key: str, check: Callable[..., object], *arguments: Any) -> None:
    """Run a check, and put the key in front of its error."""
    try:
        check(*arguments)
    except ValueError as error:
        raise ValueError(f"{key}: {error}")

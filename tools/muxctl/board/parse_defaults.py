"""The defaults that a board file gives: settings, auto modes, EDID modes, CEC and presets.

Each is checked by the firmware's own code, so the firmware is sure to accept it.
"""

from typing import Any

from muxctl.board.fields import firmware
from muxctl.board.keys import Keys
from muxctl.board.problems import Problems, quoted
from muxctl.board.spec import Input, Output, Spec

MAX_PRESET_NAME = 32  # characters, as for sw.store()


def settings(keys: Keys, group: str) -> dict[str, Any]:
    """The settings that a table gives. `group` is "SETTINGS", "INPUT" or "CEC" of the schema."""
    schema = firmware().load("tmdsmux.settings.schema")
    choices, found = getattr(schema, group), {}
    for name in sorted(choices):
        if (value := keys.raw(name)) is None:
            continue
        try:
            schema.check_setting(name, value, choices)
        except ValueError:
            keys.wrong(name, _described(choices[name][1]))
        else:
            found[name] = value
    return found


def of_input(keys: Keys, port: Input) -> None:
    names = firmware().load("tmdsmux.edid.names")
    port.options = settings(keys, "INPUT")
    port.edid = keys.choice("edid", names.COPIES + names.NAMES)
    if port.edid and "store" not in keys:
        keys.error("edid: with no store its source reads a display's own; add one, or remove edid")


def edid_output(keys: Keys, port: Input, outputs: list[Output]) -> None:
    port.edid_output = keys.connector("edid_output", outputs)
    if port.edid_output and "store" not in keys:
        keys.error("edid_output: with no store there is no copy; add one, or remove edid_output")
    elif port.edid_output and port.edid in firmware().load("tmdsmux.edid.names").NAMES:
        keys.error(
            f"edid_output: the built-in {port.edid} copies no display; remove one of the two"
        )


def of_output(keys: Keys, port: Output, inputs: list[Input]) -> None:
    port.auto = keys.choice("auto", list(firmware().load("tmdsmux.core.choose.policy").MODES))
    first = keys.connectors("priority", inputs)
    if len(set(first)) < len(first):
        keys.error("priority: an input is listed twice; give each once")
    elif first:
        port.priority = first + [each.number for each in inputs if each.number not in first]


def of_cec(keys: Keys, spec: Spec) -> None:
    spec.cec = settings(keys, "CEC")
    keys.done()
    if not spec.all_read:
        return
    if not any(output.cec is not None for output in spec.outputs):
        for name in filter(spec.cec.get, spec.cec):
            keys.error(f"{name}: the RP2040 is on no CEC wire; give a TPD12S016 a cec_a pin")
    elif not spec.inputs:
        for name in filter(spec.cec.get, spec.cec):
            keys.error(f"{name}: it acts when a source comes or goes, and this board has no inputs")
    elif spec.cec.get("follow") and not (spec.stores and spec.cec_output):
        keys.error("follow: the inputs need EDID stores and a shared wire; give store, cec_output")


def check_as_commands_do(shape: dict[str, Any], problems: Problems) -> None:
    """Warn of a default that a command would refuse.

    This is not an error, because a board file that an earlier release accepted must still open.
    """
    try:
        firmware().load("tmdsmux.settings.checks").check_as_commands_do(shape, shape["defaults"])
    except ValueError as error:
        problems.warn("", f"{error}; remove that default, or a backup cannot be restored")


def presets(top: Keys, spec: Spec) -> None:
    """Each [presets.NAME] table."""
    tables = top.table("presets")
    if not (tables and check_preset_names(top, list(top.raw("presets")))):
        return
    for name in top.raw("presets"):
        if keys := tables.table(name):
            keys.where = f"preset {quoted(name)}"
            spec.presets[name.strip()] = _routes(keys, spec)
            keys.done()


def check_preset_names(keys: Keys, names: list[str]) -> bool:
    """Report what is wrong with the names under a `presets` key. Returns True if nothing is."""
    most = firmware().load("tmdsmux.settings.schema").MAX_PRESETS
    if len(names) > most:
        keys.error(f"presets: there are {len(names)}, and the limit is {most}")
        return False
    seen = set()
    for name in names:
        if not 0 < len(name.strip()) <= MAX_PRESET_NAME:
            keys.error(f"presets: {quoted(name)} needs 1 to {MAX_PRESET_NAME} characters")
        elif fold(name) in seen:
            keys.error(f"presets: {quoted(name)} is given twice; letter case does not count")
        else:
            seen.add(fold(name))
    return len(seen) == len(names)


def fold(name: str) -> str:
    """A preset's name in the form by which the firmware compares it."""
    folded: str = firmware().load("tmdsmux.text").fold(name)
    return folded


def _routes(keys: Keys, spec: Spec) -> list[int]:
    expected = f"a list of {len(spec.outputs)}, with the input for each output"
    given = keys.raw("routes", expected)
    if given is None:
        return []
    if not spec.inputs:
        keys.error("routes: this board has no inputs; remove the preset")
    elif not isinstance(given, list) or len(given) != len(spec.outputs):
        keys.wrong("routes", expected)
    else:
        return keys.connectors("routes", spec.inputs)
    return []


def _described(allowed: range | tuple[Any, ...]) -> str:
    if isinstance(allowed, range):
        return f"a whole number from {allowed[0]} to {allowed[-1]}"
    if isinstance(allowed[0], bool):
        return "true or false"
    return f"one of {', '.join(map(str, allowed))}"

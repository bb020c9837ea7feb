"""A product's own defaults. The firmware's schema is asked, so they are ones that it accepts."""

from typing import Any

from muxctl.board.fields import firmware
from muxctl.board.keys import Keys
from muxctl.board.spec import Input, Output, Spec


def settings(keys: Keys, group: str) -> dict[str, Any]:
    """Those of the schema's SETTINGS, INPUT or CEC that a table gives."""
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
    elif spec.cec.get("follow") and not (spec.stores and spec.cec_output):
        keys.error("follow: the inputs need EDID stores and a shared wire; give store, cec_output")


def _described(allowed: range | tuple[Any, ...]) -> str:
    if isinstance(allowed, range):
        return f"a whole number from {allowed[0]} to {allowed[-1]}"
    if isinstance(allowed[0], bool):
        return "true or false"
    return f"one of {', '.join(map(str, allowed))}"

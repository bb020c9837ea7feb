"""What each output shows."""

from tmdsmux.commands import find_input, find_outputs
from tmdsmux.core.policy import MODES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.policy import Rule


def route(core: Controller, input: int | str, output: int | None = None) -> None:
    _amend(core, output, "route", {"input": find_input(core, input).number, "off": False})


def auto(core: Controller, mode: str | None = None, output: int | None = None) -> None:
    changes: Rule = {"input": None, "off": False}
    if mode is not None:
        if not isinstance(mode, str) or mode.lower() not in MODES:
            raise ValueError(f"mode must be one of {', '.join(sorted(MODES))}, not {mode!r}")
        changes["auto"] = mode.lower()
    _amend(core, output, "auto", changes)


def priority(core: Controller, *inputs: int | str, output: int | None = None) -> None:
    first = [find_input(core, input).number for input in inputs]
    if len(set(first)) != len(first):
        raise ValueError("each input may be given only once")
    rest = [port.number for port in core.inputs if port.number not in first]
    _amend(core, output, "priority", {"order": first + rest})


def off(core: Controller, output: int | None = None) -> None:
    for port in find_outputs(core, output):
        if not port.can_turn_off:
            raise ValueError(f"this board has no pin that turns output {port.number} off")
    _amend(core, output, "off", {"off": True})


def on(core: Controller, output: int | None = None) -> None:
    _amend(core, output, "on", {"off": False})


def _amend(core: Controller, output: int | None, reason: str, changes: Rule) -> None:
    commanded = find_outputs(core, output)
    with core:
        rules = core.prefs["outputs"].copy()
        for port in commanded:
            rule = rules[port.number - 1] = core.router.rule(port).copy()
            rule.update(changes)
        core.amend("outputs", rules, reason, commanded)

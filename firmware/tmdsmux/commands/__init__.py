"""The commands of `sw`. Each is a function of the controller and then the user's arguments.

It checks those, and hands the controller a changed copy of the settings. Bytecode lives in the
heap, so a module here is loaded when one of its commands is first used.
"""

from tmdsmux.settings.prefs import input_names, is_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input, Output

COMMANDS = {
    "routing": "route auto priority off on",
    "report": "status state log events on_change",
    "help": "help",
    "presets": "store recall presets delete",
    "settings": "name settings signal main_display lock unlock backup restore factory_reset",
    "diagnose": "display replug doctor registers link_test tune pattern",
}


def find_input(core: Controller, given: Any, or_video: bool = False) -> Input:
    """An input, by its number or its name."""
    if is_number(given, 1, len(core.inputs)):
        found: Input = core.inputs[given - 1]
        return found
    names = input_names(core, core.prefs)
    if isinstance(given, str):
        from tmdsmux.text import fold

        for port, name in zip(core.inputs, names):
            if fold(given) in (fold(name), str(port.number)):
                return port
        if or_video and core.generator and fold(given) == "video":
            return core.generator
    raise ValueError(f"input must be 1 to {len(names)} or one of {names}, not {given!r}")


def find_outputs(core: Controller, given: Any) -> list[Output]:
    """One output, or all for None."""
    outputs = core.outputs
    if given is None:
        return outputs
    if not is_number(given, 1, len(outputs)):
        allowed = "1 or 2" if len(outputs) == 2 else "1"
        raise ValueError(f"output must be {allowed}, not {given!r}")
    return [outputs[given - 1]]

"""The Monoprice Blackbird matrix protocol, as pyblackbird speaks it. Parsed, never evaluated.

pyblackbird waits for more than 20 characters after a status request, so every error is that long.
"""

import re

from tmdsmux.commands import presets, routing
from tmdsmux.core.policy import MODES, mode_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller


def answer(core: Controller, command: str) -> str | None:
    """Carry out one command and return its reply, or None if it is not one."""
    for pattern, handler in _COMMANDS:
        match = re.match(pattern, command.lower())
        if match:
            first, second = match.group(1), match.group(2)
            if handler is _preset:  # a name keeps its letter case
                second = command[len(first) : -1].strip()
            try:
                return handler(core, first, second)
            except ValueError as error:
                return f"Error: {error}"
            except OSError as error:
                core.log.add("port", f"{command} failed: {error}")
                return "Error: hardware fault"
    return None


def _status(core: Controller, _: str, output: str) -> str:
    number = _output(core, output)
    chosen = core.outputs[number - 1].chosen
    route = (f" {chosen:02}" if chosen else "OFF") + f"->{number:02}"
    return f"AV:{route}\r\nIR:{route}"


def _route(core: Controller, input: str, output: str) -> str:
    routing.route(core, _input(core, input), _output(core, output))
    return f"AV:{int(input):02}->{int(output):02}"


def _route_all(core: Controller, input: str, _: str) -> str:
    routing.route(core, _input(core, input))
    return f"{int(input):02} To All."


def _power(core: Controller, output: str, sign: str) -> str:
    number = _output(core, output)
    if sign == "@":
        routing.on(core, number)
        return f"{number:02} Open."
    if not core.outputs[number - 1].can_turn_off:
        raise ValueError("output cannot close")
    routing.off(core, number)
    return f"{number:02} Closed."


def _lock(core: Controller, word: str, _: str) -> str:
    if word != "9961":
        with core:
            core.amend("locked", word == "lock", word)
    return "System Locked!" if core.prefs["locked"] else "System UnLock!"


def _auto(core: Controller, output: str, mode: str) -> str:
    if mode and mode not in MODES:
        raise ValueError("no such auto mode")
    routing.auto(core, mode or None, _output(core, output))
    return _mode(core, "", output)


def _mode(core: Controller, _: str, output: str) -> str:
    port = core.outputs[_output(core, output) - 1]
    return f"{port.number:02} Mode {mode_of(core.router.rule(port))}."


def _preset(core: Controller, verb: str, name: str) -> str:
    try:
        {"save": presets.store, "recall": presets.recall, "clear": presets.delete}[verb](core, name)
    except ValueError:
        raise ValueError("cannot save preset" if verb == "save" else "no such preset")
    return f"{verb[0].upper()}{verb[1:]} {name}."


def _input(core: Controller, digits: str) -> int:
    if not 1 <= int(digits) <= len(core.inputs):
        raise ValueError("no such input port")
    return int(digits)


def _output(core: Controller, digits: str) -> int:
    if not 1 <= int(digits) <= len(core.outputs):
        raise ValueError("no such output port")
    return int(digits)


# Each pattern has two groups, and is matched against the command in lower case.
_COMMANDS = (
    (r"(status)(\d+)\.$", _status),
    (r"(\d+)[bv](\d+)\.$", _route),
    (r"(\d+)(all)\.$", _route_all),
    (r"(\d+)([@$])\.$", _power),
    (r"/%(lock|unlock)(;)$", _lock),
    (r"%(9961)(\.)$", _lock),
    (r"(\d+)auto ?([a-z]*)\.$", _auto),
    (r"(mode)(\d+)\.$", _mode),
    (r"(save|recall|clear)([^.]+)\.$", _preset),
)

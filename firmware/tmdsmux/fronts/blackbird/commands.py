"""The commands, as pyblackbird speaks them, and our additions. Parsed, never evaluated.

pyblackbird waits for more than 20 characters after a status request, so every error is that long.
"""

import re

from micropython import const

from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.records import RuleChanges

    Handler = Callable[[Controller, str, str], str]


def answer(core: Controller, command: str) -> str | None:
    """Carry out one command and return its reply, or None if it is not one."""
    for pattern, handler in _COMMANDS:
        match = re.match(pattern, command.lower())
        if match:
            first, second = match.group(1), match.group(2)
            try:
                if not isinstance(handler, str):
                    return handler(core, first, second)
                with job():
                    from tmdsmux.fronts.blackbird import rare

                    return rare.carry_out(core, handler, first, second, command)
            except ValueError as error:
                return f"Error: {error}"
            except (OSError, RuntimeError, MemoryError) as error:  # or too little stack or heap
                core.log.add("port", "refused", f"{command} failed: {error}", cause="port")
                return "Error: " + ("hardware fault" if isinstance(error, OSError) else "try again")
    return None


def survey(core: Controller) -> list[str]:
    """The replies to Signal for every input, and to Status for every output."""
    signals = [_signal(core, "", str(port.number)) for port in core.inputs]
    return signals + [_status(core, "", str(port.number)) for port in core.outputs]


def _status(core: Controller, _: str, digits: str) -> str:
    output = _output(core, digits)
    rule = output.choice.rule
    # The protocol has no word for "on, with nothing to show", so that is its first priority.
    number = output.choice.chosen or rule["order"][0]
    route = ("OFF" if rule["off"] else f" {number:02}") + f"->{output.number:02}"
    return f"AV:{route}\r\nIR:{route}" if core.prefs["settings"]["ir_line"] else f"AV:{route}"


def _route(core: Controller, input: str, output: str) -> str:
    changes: RuleChanges = {"input": _input(core, input), "off": False}
    core.command([_output(core, output)], "route", changes, cause="port")
    return f"AV:{int(input):02}->{int(output):02}"


def _route_all(core: Controller, input: str, _: str) -> str:
    core.command(core.outputs, "route", {"input": _input(core, input), "off": False}, cause="port")
    return f"{int(input):02} To All."


def _power(core: Controller, digits: str, sign: str) -> str:
    output, off = _output(core, digits), sign == "$"
    if off and not output.can_turn_off:
        raise ValueError("output cannot close")
    core.command([output], "off" if off else "on", {"off": off}, cause="port")
    return f"{output.number:02} " + ("Closed." if off else "Open.")


def _signal(core: Controller, _: str, digits: str) -> str:
    port = core.inputs[_input(core, digits) - 1]
    return f"{port.number:02} Signal " + ("live." if port.source.live.level else "gone.")


def _input(core: Controller, digits: str) -> int:
    if not 1 <= int(digits) <= len(core.inputs):
        raise ValueError("no such input port")
    return int(digits)


def _output(core: Controller, digits: str) -> Output:
    if not 1 <= int(digits) <= len(core.outputs):
        raise ValueError("no such output port")
    return core.outputs[int(digits) - 1]


# Each pattern has two groups, and is matched against the command in lower case.
# A handler that is given by name is in rare.py.
_COMMANDS: tuple[tuple[str, Handler | str], ...] = (
    (r"(status)(\d+)\.$", _status),
    (r"(\d+)[bv](\d+)\.$", _route),
    (r"(\d+)(all)\.$", _route_all),
    (r"(\d+)([@$])\.$", _power),
    (r"/%(lock|unlock)(;)$", "lock"),
    (r"%(9961)(\.)$", "lock"),
    (r"(\d+)auto ?([a-z]*)\.$", "auto"),
    (r"(mode)(\d+)\.$", "mode"),
    (r"(signal)(\d+)\.$", _signal),
    (r"(faults)(\.)$", "faults"),
    (r"(version)(\.)$", "version"),
    (r"(save|recall|clear)([^.]+)\.$", "preset"),
)

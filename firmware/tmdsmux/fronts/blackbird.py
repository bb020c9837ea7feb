"""The Monoprice Blackbird matrix protocol, as pyblackbird speaks it. Parsed, never evaluated.

pyblackbird waits for more than 20 characters after a status request, so every error is that long.
"""

import re

from tmdsmux.core.policy import MODES, mode_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.switch import Switch


class Blackbird:
    def __init__(self, sw: Switch, core: Controller) -> None:
        self._sw = sw
        self._core = core

    def answer(self, command: str) -> str | None:
        """Carry out one command and return its reply, or None if it is not one."""
        for pattern, handler in _COMMANDS:
            match = re.match(pattern, command.lower())
            if match:
                try:
                    return handler(self, command, match.group(1), match.group(2))
                except ValueError as error:
                    return f"Error: {error}"
                except OSError as error:
                    self._core.log.add("port", f"{command} failed: {error}")
                    return "Error: hardware fault"
        return None

    def _status(self, command: str, _: str, output: str) -> str:
        number = self._output(output)
        chosen = self._core.outputs[number - 1].chosen
        route = (f" {chosen:02}" if chosen else "OFF") + f"->{number:02}"
        return f"AV:{route}\r\nIR:{route}"

    def _route(self, command: str, input: str, output: str) -> str:
        self._sw.route(self._input(input), self._output(output))
        return f"AV:{int(input):02}->{int(output):02}"

    def _route_all(self, command: str, input: str, _: str) -> str:
        self._sw.route(self._input(input))
        return f"{int(input):02} To All."

    def _power(self, command: str, output: str, sign: str) -> str:
        (self._sw.on if sign == "@" else self._sw.off)(self._output(output))
        return f"{int(output):02} " + ("Open." if sign == "@" else "Closed.")

    def _lock(self, command: str, word: str, _: str) -> str:
        if word == "lock":
            self._sw.lock()
        elif word == "unlock":
            self._sw.unlock()
        return "System Locked!" if self._core.prefs["locked"] else "System UnLock!"

    def _auto(self, command: str, output: str, mode: str) -> str:
        if mode and mode not in MODES:
            raise ValueError("no such auto mode")
        self._sw.auto(mode or None, self._output(output))
        return self._mode(command, "", output)

    def _mode(self, command: str, _: str, output: str) -> str:
        port = self._core.outputs[self._output(output) - 1]
        return f"{port.number:02} Mode {mode_of(self._core.router.rule(port))}."

    def _preset(self, command: str, verb: str, _: str) -> str:
        name = command[len(verb) : -1].strip()
        sw = self._sw
        try:
            (sw.store if verb == "save" else sw.recall if verb == "recall" else sw.delete)(name)
        except ValueError:
            raise ValueError("cannot save preset" if verb == "save" else "no such preset")
        return f"{command[0].upper()}{verb[1:]} {name}."

    def _input(self, digits: str) -> int:
        if not 1 <= int(digits) <= len(self._core.inputs):
            raise ValueError("no such input port")
        return int(digits)

    def _output(self, digits: str) -> int:
        if not 1 <= int(digits) <= len(self._core.outputs):
            raise ValueError("no such output port")
        return int(digits)


# Each pattern has two groups, and is matched against the command in lower case.
_COMMANDS = (
    (r"(status)(\d+)\.$", Blackbird._status),
    (r"(\d+)[bv](\d+)\.$", Blackbird._route),
    (r"(\d+)(all)\.$", Blackbird._route_all),
    (r"(\d+)([@$])\.$", Blackbird._power),
    (r"/%(lock|unlock)(;)$", Blackbird._lock),
    (r"%(9961)(\.)$", Blackbird._lock),
    (r"(\d+)auto ?([a-z]*)\.$", Blackbird._auto),
    (r"(mode)(\d+)\.$", Blackbird._mode),
    (r"(save|recall|clear)([^.]+)\.$", Blackbird._preset),
)

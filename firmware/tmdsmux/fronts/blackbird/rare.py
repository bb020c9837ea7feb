"""The commands that even a control port loads only when they come."""

from micropython import const

from tmdsmux import __version__
from tmdsmux.core.choose.policy import MODES, mode_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output
    from tmdsmux.records import RuleChanges

_MAX_REPLY = const(120)  # the port's transmit buffer takes it whole


def carry_out(core: Controller, handler: str, first: str, second: str, command: str) -> str:
    if handler == "version":
        return f"Version {__version__}"
    if handler == "faults":
        return _faults(core)
    if handler == "preset":  # a name keeps its letter case
        return _preset(core, first, command[len(first) : -1].strip())
    return {"lock": _lock, "auto": _auto, "mode": _mode}[handler](core, first, second)


def _lock(core: Controller, word: str, _: str) -> str:
    if word != "9961":
        core.lock(word == "lock", "port")
    return "System Locked!" if core.prefs["locked"] else "System UnLock!"


def _auto(core: Controller, output: str, mode: str) -> str:
    if mode and mode not in MODES:
        raise ValueError("no such auto mode")
    changes: RuleChanges = {"input": None, "off": False}
    if mode:
        changes["auto"] = mode
    core.command([_output(core, output)], "auto", changes, cause="port")
    return _mode(core, "", output)


def _mode(core: Controller, _: str, output: str) -> str:
    port = _output(core, output)
    return f"{port.number:02} Mode {mode_of(port.choice.rule)}."


def _output(core: Controller, digits: str) -> Output:
    if not 1 <= int(digits) <= len(core.outputs):
        raise ValueError("no such output port")
    return core.outputs[int(digits) - 1]


def _faults(core: Controller) -> str:
    faults = core.faults()
    text = f"{len(faults):02} Faults" + (": " + "; ".join(faults) if faults else ".")
    # One line of ASCII, whatever a board file has called its chips
    plain = bytes([byte if 32 <= byte < 127 else ord("?") for byte in text.encode()]).decode()
    return plain if len(plain) <= _MAX_REPLY else plain[: _MAX_REPLY - 3] + "..."


def _preset(core: Controller, verb: str, name: str) -> str:
    from tmdsmux.commands import presets

    try:
        verbs = {"save": presets.save, "recall": presets.recall, "clear": presets.delete}
        verbs[verb](core, name, "port")
    except ValueError:
        raise ValueError("cannot save preset" if verb == "save" else "no such preset")
    return f"{verb[0].upper()}{verb[1:]} {name}."

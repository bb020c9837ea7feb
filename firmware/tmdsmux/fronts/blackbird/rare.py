"""The commands that even a control port loads only when they come."""

from micropython import const

from tmdsmux import __version__

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller

_MAX_REPLY = const(120)  # the port's transmit buffer takes it whole


def carry_out(core: Controller, verb: str, name: str) -> str:
    if verb == "version":
        return f"Version {__version__}"
    return _faults(core) if verb == "faults" else _preset(core, verb, name)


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

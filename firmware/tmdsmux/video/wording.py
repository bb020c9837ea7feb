"""What the slate says."""

from micropython import const

from tmdsmux.video.colours import CYAN, GREEN, RED, WHITE, YELLOW

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller

_NAME_WIDTH = const(22)  # leaves room for the state in a line of 36
_STATE_INKS = {"live": GREEN, "silent": YELLOW, "unplugged": WHITE}


def lines_of(core: Controller) -> list[tuple[str, int]]:
    """Each line, and its colour."""
    names = core.input_names()
    lines = [("No signal", RED)]
    for output in core.outputs:
        chosen = output.choice.chosen
        if chosen and chosen not in core.sense.arrived:
            lines.append((f"Output {output.number} is set to input {chosen}", CYAN))
    if not core.sense.arrived:
        lines.append(("No input is live", CYAN))
    lines.append(("", WHITE))
    names = [name[:_NAME_WIDTH] for name in names]
    width = max([len(name) for name in names])
    for port, name in zip(core.inputs, names):
        source = port.source
        state = "live" if source.live.level else "silent" if source.power.level else "unplugged"
        text = f"{port.number} {name}{' ' * (width - len(name))}  {state}"
        lines.append((text, _STATE_INKS[state]))
    return lines

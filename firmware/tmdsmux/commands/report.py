"""What the switch is doing, as data and as tables. muxctl prints with this too."""

from micropython import const

from tmdsmux import __version__
from tmdsmux.core.policy import mode_of
from tmdsmux.settings.prefs import input_names
from tmdsmux.text import print_table, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.log import Event
    from tmdsmux.core.ports import Output

_LISTENERS = const(8)


def status(core: Controller) -> None:
    if core.displays:
        core.displays.read_unknown()
    print_status(state(core))


def log(core: Controller) -> None:
    print_log(events(core))


def events(core: Controller) -> list[Event]:
    return core.log.events()


def on_change(core: Controller, callback: Callable[[Event], object] | None) -> None:
    listeners = core.log.listeners
    if callback is None:
        core.log.listeners = []
    elif not callable(callback):
        raise ValueError("callback must be a function of one event, or None to remove all")
    elif callback not in listeners:
        if len(listeners) >= _LISTENERS:
            raise ValueError(f"there can be {_LISTENERS} callbacks; None removes them all")
        listeners.append(callback)


def state(core: Controller) -> dict[str, Any]:
    prefs = core.prefs
    inputs = [
        {
            "number": port.number,
            "name": name,
            "live": port.live.level,
            "power": port.power.level if port.power_bit else None,
        }
        for port, name in zip(core.inputs, input_names(core, prefs))
    ]
    return {
        "board": core.name,
        "version": __version__,
        "inputs": inputs,
        "outputs": [_output(core, output) for output in core.outputs],
        "faults": core.faults(),
        "warnings": [text for output in core.outputs for text in _warnings(output)],
        "standby": bool(core.standby.state),
        "locked": prefs["locked"],
        "main_display": prefs["main"],
    }


def _output(core: Controller, output: Output) -> dict[str, Any]:
    rule, shown, edid = core.router.rule(output), output.shown, output.edid
    return {
        "number": output.number,
        "input": output.chosen,
        "mode": mode_of(rule),
        "display": output.display.level,
        "display_name": (edid["name"] or edid["manufacturer"]) if edid else None,
        "priority": list(rule["order"]),
        "ddc": output.owns and shown in core.inputs,
        "video": shown is not None and shown is core.generator,
    }


def _warnings(output: Output) -> list[str]:
    edid = output.edid
    if not edid:
        return []
    warnings = [f"display {output.number}: {error}" for error in edid["errors"]]
    limit = output.routes[(output.chosen or 1) - 1].max_mhz
    if (edid["pixel_clock_mhz"] or 0) > limit:
        warnings.append(
            f"display {output.number} prefers {edid['width']}x{edid['height']} at "
            + f"{edid['pixel_clock_mhz']:g} MHz; the chips on its path guarantee {limit} MHz"
        )
    return warnings


def print_status(state: dict[str, Any]) -> None:
    notes = [note for note in ("standby", "locked") if state[note]]
    print(printable(", ".join([f"tmdsmux {state['version']} on {state['board']}"] + notes)))
    rows = [["Input", "Name", "Signal", "Shown on"]]
    for port in state["inputs"]:
        shown = [str(o["number"]) for o in state["outputs"] if o["input"] == port["number"]]
        signal = "live" if port["live"] else "5 V, no clock" if port["power"] else "-"
        rows.append([str(port["number"]), port["name"], signal, " and ".join(shown) or "-"])
    print()
    print_table(rows)
    rows = [["Output", "Shows", "Mode", "Priority", "Display"]]
    for output in state["outputs"]:
        order = " ".join([str(number) for number in output["priority"]])
        display = (output["display_name"] or "connected") if output["display"] else "-"
        rows.append([str(output["number"]), _shows(state, output), output["mode"], order, display])
    print()
    print_table(rows)
    print()
    for warning in state["warnings"]:
        print("Warning:", printable(warning))
    for fault in state["faults"]:
        print("Fault:", printable(fault))
    if not state["faults"]:
        print("No faults.")


def _shows(state: dict[str, Any], output: dict[str, Any]) -> str:
    if output["video"]:
        return "own video"
    if not output["input"]:
        return "-" if output["mode"] == "off" else "nothing live"
    port = state["inputs"][output["input"] - 1]
    return f"{port['number']} {port['name']}" + ("" if port["live"] else " (no signal)")


def print_log(events: list[Event]) -> None:
    """Each event, with its time since the start."""
    for event in events:
        seconds, ms = divmod(event["time_ms"], 1000)
        clock = f"{seconds // 3600:3}:{seconds // 60 % 60:02}:{seconds % 60:02}.{ms:03}"
        print(clock, printable(event["text"]))

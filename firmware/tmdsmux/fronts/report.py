"""What the switch is doing, as data and as tables. muxctl prints with this too."""

from micropython import const

from tmdsmux import __version__
from tmdsmux.core.policy import mode_of
from tmdsmux.text import listed, print_table, printable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.log import Event
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.stores.offers import Offers


def state(core: Controller, offers: Offers | None) -> dict[str, Any]:
    prefs = core.prefs
    names = core.input_names()
    return {
        "board": core.shape.board,
        "version": __version__,
        "inputs": [_input(core, port, name, offers) for port, name in zip(core.inputs, names)],
        "outputs": [_output(core, output) for output in core.outputs],
        "faults": core.faults(),
        "warnings": core.warnings(),
        "standby": bool(core.router.standby.state),
        "locked": prefs["locked"],
        "main_display": prefs["main"],
    }


def _input(core: Controller, port: Input, name: str, offers: Offers | None) -> dict[str, Any]:
    options = core.prefs["inputs"][port.number - 1]
    return {
        "number": port.number,
        "name": name,
        "live": port.source.live.level,
        "power": port.source.power.level if port.power_bit else None,
        "auto": options["auto"],
        "needs_5v": options["needs_5v"],
        "edid_mode": offers.mode(port) if offers and port.has_store else None,
        "offered": offers.describe(port) if offers and port.has_store else None,
    }


def _output(core: Controller, output: Output) -> dict[str, Any]:
    choice, edid = output.choice, output.identity.edid
    return {
        "number": output.number,
        "name": output.name,
        "input": choice.chosen,
        "mode": mode_of(choice.rule),
        "display": output.display.hpd.level,
        "display_name": (edid["name"] or edid["manufacturer"]) if edid else None,
        "priority": list(choice.rule["order"]),
        "ddc": output.seat.leads and choice.shown in core.inputs,
        "video": choice.shown is not None and choice.shown is core.ports.generator,
    }


def print_status(state: dict[str, Any]) -> None:
    notes = [note for note in ("standby", "locked") if state[note]]
    print(printable(", ".join([f"tmdsmux {state['version']} on {state['board']}"] + notes)))
    print()
    print_table(_input_rows(state))
    print()
    print_table(_output_rows(state))
    print()
    for warning in state["warnings"]:
        print("Warning:", printable(warning))
    for fault in state["faults"]:
        print("Fault:", printable(fault))
    if not state["faults"]:
        print("No faults.")


def _input_rows(state: dict[str, Any]) -> list[list[str]]:
    """muxctl may be printing for older firmware, whose state has fewer keys."""
    rows = [["Input", "Name", "Signal", "Shown on", "Offered"]]
    for port in state["inputs"]:
        shown = [o["number"] for o in state["outputs"] if o["input"] == port["number"]]
        signal = "live" if port["live"] else "5 V, no clock" if port["power"] else "-"
        signal += "" if port.get("auto", True) else " (not auto)"
        offered = port.get("offered") or "-"
        rows.append([str(port["number"]), port["name"], signal, listed(shown) or "-", offered])
    has_stores = any(port.get("offered") for port in state["inputs"])
    return rows if has_stores else [row[:-1] for row in rows]


def _output_rows(state: dict[str, Any]) -> list[list[str]]:
    rows = [["Output", "Shows", "Mode", "Priority", "Display"]]
    for output in state["outputs"]:
        label = str(output["number"])
        if output.get("name", "Output " + label) != "Output " + label:
            label += " " + output["name"]
        order = " ".join([str(number) for number in output["priority"]])
        display = (output["display_name"] or "connected") if output["display"] else "-"
        rows.append([label, _shows(state, output), output["mode"], order, display])
    return rows


def _shows(state: dict[str, Any], output: dict[str, Any]) -> str:
    if output["video"]:
        return "own video"
    if not output["input"]:
        return "-" if output["mode"] == "off" else "nothing live"
    port = state["inputs"][output["input"] - 1]
    dead = not port["live"] and port.get("needs_5v", True)
    return f"{port['number']} {port['name']}" + (" (no signal)" if dead else "")


def print_log(events: list[Event]) -> None:
    """Each event, with its time since the start."""
    for event in events:
        seconds, ms = divmod(event["time_ms"], 1000)
        clock = f"{seconds // 3600:3}:{seconds // 60 % 60:02}:{seconds % 60:02}.{ms:03}"
        print(clock, printable(event["text"]))

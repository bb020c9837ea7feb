"""Printing the help, and the state and the log as tables. muxctl prints its tables with this."""

from micropython import const

from tmdsmux.diagnostics.layout import listed, print_table, printable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.records import Event


def print_status(state: dict[str, Any]) -> None:
    notes = [note for note in ("standby", "locked") if state[note]]
    if state.get("preset"):
        notes.append('preset "' + state["preset"] + '"')
    print(printable(", ".join([f"tmdsmux {state['version']} on {state['board']}"] + notes)))
    print()
    if state["inputs"]:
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
    return rows if state["inputs"] else [row[:2] + row[4:] for row in rows]


def _shows(state: dict[str, Any], output: dict[str, Any]) -> str:
    if output.get("pattern"):
        return f"test pattern {output['pattern']}"
    if output["video"]:
        return "own video"
    if not output["input"]:
        return "-" if output["mode"] == "off" or not state["inputs"] else "nothing live"
    port = state["inputs"][output["input"] - 1]
    dead = not port["live"] and port.get("needs_5v", True)
    return f"{port['number']} {port['name']}" + (" (no signal)" if dead else "")


def print_log(events: list[Event]) -> None:
    """Each event, with its time since the start."""
    for event in events:
        seconds, ms = divmod(event["time_ms"], 1000)
        clock = f"{seconds // 3600:3}:{seconds // 60 % 60:02}:{seconds % 60:02}.{ms:03}"
        print(clock, printable(event["text"]))


def print_help() -> None:
    with open("/tmdsmux/help.txt", "rb") as file:
        for line in file:
            print(line.decode().rstrip())

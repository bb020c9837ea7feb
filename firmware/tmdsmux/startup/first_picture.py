"""The picture at power-on, before the rest of the firmware has been loaded.

This handles only the plain case: a TMDS442 board, and a live input for every output. In any other
it does nothing, and the stages do it all a moment later.
"""

from micropython import const

from tmdsmux.core import policy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.startup.hardware import Hardware


def show(board: dict[str, Any], hardware: Hardware) -> bool:
    """Returns whether it did. Then no source had HPD until now."""
    prefs, inputs, outputs = hardware.loaded.prefs, board["inputs"], board["outputs"]
    rules = prefs["outputs"]
    if board["steered"] or any(rule["auto"] in ("hold", "last") for rule in rules):
        return False
    try:
        if any(_is_high(output["hpd"], board, hardware) for output in outputs):
            return False  # the picture has lasted through a reset
        live = {
            i + 1: 1
            for i, port in enumerate(inputs)
            if prefs["inputs"][i]["auto"] and _is_high(port["power"], board, hardware)
        }
    except OSError:
        return False
    chosen = policy.choose(rules, [None] * len(rules), [live] * len(rules))
    if not all(number in live for number in chosen):
        return False
    routes = [output["routes"][number - 1] for output, number in zip(outputs, chosen) if number]
    indexes = [route[key] for route in routes for key in ("home", "show")]
    indexes.append(routes[(prefs["main"] or 1) - 1]["attach"])
    indexes += [port["dark"] for port in inputs]  # no EDID store has been checked yet
    fabric = hardware.fabric
    fabric.apply([fabric.patch(board["patches"][index]) for index in indexes])
    return True


def _is_high(places: list[list[Any]], board: dict[str, Any], hardware: Hardware) -> bool:
    if not places:
        return True
    name, bit = places[0]
    if name:
        return bool((hardware.fabric.named[name].chip.sense() or 0) >> bit & 1)
    return bool(hardware.pin(bit).value() != ([bit, True] in board["sense_pins"]))

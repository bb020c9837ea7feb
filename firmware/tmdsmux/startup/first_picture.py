"""The picture at power-on, before the rest of the firmware has been loaded.

This handles only the plain case: a TMDS442 board, and a live input for every output. In any other
it does nothing, and the stages do it all a moment later. It takes the stored settings on trust,
because their checks take a tenth of a second to load. At worst it shows the wrong input until then.
"""

from machine import mem32
from micropython import const

from tmdsmux.core import policy
from tmdsmux.settings.loading import peek
from tmdsmux.startup.hardware import RETAINED_WORDS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.startup.hardware import Hardware


def show(board: dict[str, Any], hardware: Hardware) -> bool:
    """Returns whether it did. Then no source had HPD until now."""
    if board["steered"] or mem32[RETAINED_WORDS[0]]:  # the latter after a soft reset
        return False
    try:
        patches = _patches(board, hardware, peek(hardware.shape))
    except Exception:  # a chip or the settings are at fault, as the stages will find and say
        return False
    if patches:
        hardware.fabric.apply([hardware.fabric.patch(board["patches"][i]) for i in patches])
    return bool(patches)


def _patches(board: dict[str, Any], hardware: Hardware, prefs: dict[str, Any]) -> list[int]:
    inputs, outputs, rules = board["inputs"], board["outputs"], prefs["outputs"]
    if any(rule["auto"] in ("hold", "last") for rule in rules):
        return []
    if any(_is_high(output["hpd"], board, hardware) for output in outputs):
        return []  # the picture has lasted through a reset
    live = {
        i + 1: 1
        for i, port in enumerate(inputs)
        if prefs["inputs"][i]["auto"] and _is_high(port["power"], board, hardware)
    }
    chosen = policy.choose(rules, [None] * len(outputs), [live] * len(outputs))
    if prefs["board"] != board["name"] or not all(number in live for number in chosen):
        return []
    routes = [output["routes"][number - 1] for output, number in zip(outputs, chosen) if number]
    patches = [route[key] for route in routes for key in ("home", "show")]
    patches.append(routes[(prefs["main"] or 1) - 1]["attach"])
    return patches + [port["dark"] for port in inputs]  # no EDID store has been checked yet


def _is_high(places: list[list[Any]], board: dict[str, Any], hardware: Hardware) -> bool:
    if not places:
        return True
    name, bit = places[0]
    if name:
        return bool((hardware.fabric.named[name].chip.sense() or 0) >> bit & 1)
    return bool(hardware.pin(bit).value() != ([bit, True] in board["sense_pins"]))

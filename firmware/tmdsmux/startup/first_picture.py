"""The picture at power-on, before the rest of the firmware has been loaded.

This handles only the plain case: a TMDS442 board, with a live input for every output. In any other
case it does nothing, and routing.py routes the picture a moment later. The stored settings are
taken on trust, because their checks take a tenth of a second to load. At worst, the wrong input is
shown until the checks have run.
"""

import json
import os
from binascii import crc32

from machine import mem32
from micropython import const

from tmdsmux.core.choose import policy
from tmdsmux.startup.hardware import RETAINED_WORDS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.records import Backup, Board, Places, Shape
    from tmdsmux.startup.hardware import Hardware


def show(board: Board, shape: Shape, hardware: Hardware) -> bool:
    """Returns True if it has routed a picture. In that case no source had HPD before now."""
    if board["external_ddc"] or mem32[RETAINED_WORDS[0]]:  # nonzero after a soft reset
        return False
    try:
        patches = _patches(board, hardware, _peek(shape))
    except Exception:  # a chip or the settings are at fault, which the stages will report
        return False
    if patches:
        hardware.fabric.apply([hardware.fabric.patch(board["patches"][i]) for i in patches])
    return bool(patches)


def _peek(shape: Shape) -> Backup:
    """The stored settings, unchecked. Damaged ones may raise anything, now or later."""
    prefs: Any = shape["defaults"]
    files, crc = os.listdir("/"), None
    if "tmdsmux.recent" in files:
        raise ValueError("these are in an older format")
    if "tmdsmux.json" in files:
        with open("/tmdsmux.json", "rb") as file:
            data = file.read()
        prefs, crc = dict(prefs, **json.loads(data)), crc32(data)
    if "tmdsmux.routes" in files:
        from tmdsmux.settings import latest_routes

        crc = latest_routes.crc_without_file(prefs, 0) if crc is None else crc
        with open("/tmdsmux.routes", "rb") as file:
            prefs = latest_routes.applied(prefs, file.read(), crc, shape["modes"]) or prefs
    found: Backup = prefs
    return found


def _patches(board: Board, hardware: Hardware, prefs: Backup) -> list[int]:
    inputs, outputs, rules = board["inputs"], board["outputs"], prefs["outputs"]
    if any(rule["auto"] in ("hold", "last") for rule in rules):
        return []
    if any(_is_high(output["hpd"], board, hardware) for output in outputs):
        return []  # a display has HPD already, so the picture may have lasted through a reset
    live = {
        i + 1: 1
        for i, port in enumerate(inputs)
        if prefs["inputs"][i]["auto"] and _is_high(port["power"], board, hardware)
    }
    chosen = policy.choose(rules, [None] * len(outputs), [live] * len(outputs))
    if prefs["board"] != board["name"] or not all(number in live for number in chosen):
        return []
    routes = [output["routes"][number - 1] for output, number in zip(outputs, chosen) if number]
    patches = [index for route in routes for index in (route["select"], route["show"])]
    patches.append(routes[(prefs["main"] or 1) - 1]["ddc"])
    # An input with an EDID store gets no HPD until the store has been checked.
    return patches + [port["hpd_low"] for port in inputs]


def _is_high(places: Places, board: Board, hardware: Hardware) -> bool:
    if not places:
        return True
    name, bit = places[0]
    if name:
        return bool((hardware.fabric.named[name].chip.sense() or 0) >> bit & 1)
    inverted = any(pin == bit and low for pin, low in board["sense_pins"])
    return bool(hardware.pin(bit).value() != inverted)

"""From a board file's tables to a Spec. docs/board-file.md describes every key."""

import re
from typing import Any

from muxctl.board import buses, parse_defaults
from muxctl.board.keys import Keys
from muxctl.board.parse_chips import parse_chips
from muxctl.board.parse_connectors import Connectors
from muxctl.board.parse_panel import parse_fault_led, parse_panel
from muxctl.board.problems import Problems
from muxctl.board.spec import I2C, Spec, Uart

# An older muxctl refuses a key that it does not know, so adding a key needs no new format number.
# Changing the meaning of a key would need one.
FORMAT = 1


def parse(document: dict[str, Any], file_stem: str, problems: Problems) -> Spec:
    top = Keys(document, "", problems)
    version = top.whole("format", 1, 1 << 20) or FORMAT
    if version > FORMAT:
        top.error(f"format = {version} is newer than this muxctl, which reads {FORMAT}; upgrade it")
        problems.raise_errors()
    spec = Spec(top.text("name", 64) or file_stem[:64])
    spec.description = top.text("description", 200, shortest=0) or ""
    spec.module = _module(top)
    spec.pcb = top.choice("pcb", ("high-k", "low-k")) or "high-k"
    if (ambient_c := top.number("ambient_c", -55, 125)) is not None:
        spec.ambient_c = ambient_c
    parse_fault_led(spec, top)
    spec.pull_ups = top.pins("pull_ups")

    chips = parse_chips(top.raw("chips"), problems)
    spec.chips = [chip for chip in (chips or {}).values() if chip]
    spec.all_read = chips is not None and len(spec.chips) == len(chips)
    _buses(spec, top)
    Connectors(spec, chips).parse(top)
    # A TCA9546A's RESET always has a pull-up (datasheet, "RESET Input"), so users need not list it.
    spec.pull_ups += [store.reset for store in spec.stores if store.reset is not None]
    spec.cec_output = top.connector("cec_output", spec.outputs)
    parse_defaults.presets(top, spec)
    if keys := top.table("panel"):
        parse_panel(spec, keys)
    if keys := top.table("settings"):
        spec.settings = parse_defaults.settings(keys, "SETTINGS")
        keys.done()
    if keys := top.table("cec"):
        parse_defaults.of_cec(keys, spec)
    top.done()
    return spec


def _module(top: Keys) -> str:
    if re.search(r"pico\W?_?2|rp235", str(top.raw("module")), re.IGNORECASE):
        top.wrong("module", '"pico", "pico_w" or "rp2040": a Pico 2\'s RP2350 is not supported')
        return "pico"
    return top.choice("module", ("pico", "pico_w", "rp2040")) or "pico"


def _buses(spec: Spec, top: Keys) -> None:
    if keys := top.table("i2c"):
        khz = keys.whole("khz", 100, 400) or 400
        if wiring := buses.I2C.read(keys, spec.module):
            spec.i2c = I2C(*wiring, khz)
        keys.done()
    elif any(chip.part.addresses for chip in spec.chips):
        top.error("i2c is missing, and a chip has an address; add [i2c] with sda and scl")
    if keys := top.table("control_port"):
        if wiring := buses.UART.read(keys, spec.module):
            spec.control_port = Uart(*wiring)
        keys.done()

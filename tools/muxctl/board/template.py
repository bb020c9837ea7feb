"""The text of a new board file: one switch chip on the reference pins, or a copy of a board."""

import json
import re
from pathlib import Path

from muxctl.board.parts import PARTS, Part
from muxctl.board.problems import hint
from muxctl.errors import UserError

SWITCHES = [name for name, (on_bus, _) in PARTS.items() if on_bus and on_bus.inputs]

_TOP = """\
# A tmdsmux board file: the chips on a board, and what is connected to what.
# Change it to suit, and run `muxctl check` on it; `muxctl wiring` then lists what to draw.
# Every key is described in docs/board-file.md. A pin is a GPIO number: 4 means GP4.

format = 1
name = {name}  # stored settings belong to the board of this name
description = "{inputs} in and {outputs} out, on one {part}"
module = "pico"  # or "pico_w", or "rp2040" for a bare chip
ambient_c = 35  # the hottest air inside the case, for the heat check
fault_led = "LED"  # the Pico's own LED, or a GPIO

# The bus to the chips. The I2C block follows from the pins.
[i2c]
sda = 4
scl = 5

# A serial port for home automation, at 3.3 V.
# [control_port]
# tx = 0
# rx = 1

# Each chip gets a name of your choice, by which the connections below refer to it.
[chips.mux]
part = "{part}"
"""

_DDC_MUX = """
# An ISL5410x does not switch DDC, so an analogue multiplexer does. Input 1 is on its channel 0.
[chips.ddc]
part = "DDC_MUX"
select = {select}  # lowest bit first
enable_n = 22
"""

_COMPANION = """
# Output {n}'s companion chip gives the display 5 V, and brings its HPD down to 3.3 V.
[chips.hdmi{n}]
part = "TPD12S016"
hpd_a = {hpd}
ct_hpd = {ct_hpd}
ls_oe = {ls_oe}  # or "ct_hpd", if the two pins are tied together
sda_a = {sda}  # these two let the RP2040 read the display's EDID; leave them out if not wired
scl_a = {scl}
"""

_BOTTOM = """
# Buttons close to ground, and LEDs light when their pin is high.
# [panel]
# buttons = [{ pin = 28 }]  # steps to the next live input; held, goes back to auto

# What the settings are until somebody changes them.
# [settings]
# standby_s = 900
"""


def blank(name: str, chip: str, inputs: int | None, outputs: int | None) -> str:
    """A board file for one switch chip. By default every port of the chip is used."""
    part = PARTS[chip.upper()][0] if chip.upper() in SWITCHES else None
    if part is None:
        raise UserError(f"--chip: {chip} is not a switch chip; {hint(chip, SWITCHES)}")
    inputs = _count("inputs", inputs, part, part.inputs)
    outputs = _count("outputs", outputs, part, part.outputs)
    external_ddc = part.family != "tmds442"
    muxed = external_ddc and part.inputs > 1
    text = _TOP.format(name=_string(name), part=part.name, inputs=inputs, outputs=outputs)
    text += _switch(part, inputs, outputs)
    if muxed:
        text += _DDC_MUX.format(select=[20, 21][: part.inputs // 2])
    for n, (sda, scl) in enumerate([(2, 3), (26, 27)][:outputs], 1):
        companion = _COMPANION.format(n=n, hpd=5 + n, ct_hpd=7 + n, ls_oe=9 + n, sda=sda, scl=scl)
        # With no multiplexer, nothing could cut the source off while the RP2040 reads.
        text += companion if muxed or not external_ddc else companion.partition("sda_a")[0]
    text += "\n# The connectors, numbered from 1 in this order."
    text += "" if external_ddc else " The TMDS442 handles each input's 5 V, HPD and DDC."
    for n in range(1, inputs + 1):
        text += f'\n[[inputs]]\nname = "Input {n}"\nto = "mux.in{n}"\n'
        if external_ddc:
            text += f'power = {{ pin = {11 + n}, via = "divider" }}  # senses the source\'s 5 V\n'
            text += f"hpd = {15 + n}  # gives the source HPD, through a 5 V buffer and 1 kilohm\n"
    for n in range(1, outputs + 1):
        text += f'\n[[outputs]]\nname = "Output {n}"\nfrom = "mux.out{n}"\ncompanion = "hdmi{n}"'
        text += '  # with no TPD12S016: hpd = { pin = N, via = "divider" }\n' if n == 1 else "\n"
        text += 'ddc_mux = "ddc"\n' * muxed
    return text + _BOTTOM


def copy(name: str, shipped: Path) -> str:
    """A shipped board under another name, so that the two do not share their stored settings."""
    line = f"name = {_string(name)}"
    return re.sub(r"(?m)^name = .*", lambda _: line, shipped.read_text("utf-8"), count=1)


def _switch(part: Part, inputs: int, outputs: int) -> str:
    if part.family == "tmds442":
        text = "address = 0x2C  # 0x2C to 0x2F, as its address pins are strapped; GE is low\n"
    else:
        text = "address = 0x30  # as ADDR0 to ADDR6 are strapped; 0x00 if all are open\n"
        if not part.name.endswith("A"):
            text += (
                '# With no "A", its CH_SEL pins are outputs in software mode: leave them open.\n'
                f"# It is not recommended for new designs: choose the {part.name}A.\n"
            )
    unused = [f"in{n + 1}" for n in range(inputs, part.inputs)]
    unused += [f"out{n + 1}" for n in range(outputs, part.outputs)]
    return text + f"unused = {json.dumps(unused)}  # the ports that are not connected\n"


def _count(kind: str, given: int | None, part: Part, most: int) -> int:
    if given is not None and not 1 <= given <= most:
        raise UserError(
            f"--{kind}: one {part.name} has {most}, so give 1 to {most}; for more, start from a "
            "board that `muxctl boards` lists, with --like"
        )
    return given or most


def _string(text: str) -> str:
    """A board's name, from a file's name that may hold anything."""
    name = "".join(char if char.isprintable() else "_" for char in text).strip()[:64]
    return json.dumps(name or "board", ensure_ascii=False)

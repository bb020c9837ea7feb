"""A board at the limit of 32 inputs. It exists only to be measured."""

import tempfile
from pathlib import Path

from muxctl import board

_INPUTS = 32
_REST = """
[i2c]
sda = 4
scl = 5

[chips.ddc]
part = "DDC_MUX"
select = [16, 17, 18, 19, 20]

[chips.hdmi1]
part = "TPD12S016"
hpd_a = 6
ct_hpd = 8
ls_oe = 10
"""


def largest_board() -> board.Board:
    """Eight ISL54100As, with each input's 5 V and HPD on two pairs of expanders."""
    muxes = [f"mux{i}" for i in range(_INPUTS // 4)]
    text = 'format = 1\nname = "32 inputs"\n' + _REST
    for i, name in enumerate(muxes):
        text += f'[chips.{name}]\npart = "ISL54100A"\naddress = {0x30 + i}\n'
    for i, name in enumerate(("power0", "power1", "hpd0", "hpd1")):
        text += f'[chips.{name}]\npart = "TCA9535"\naddress = {0x20 + i}\n'
    for i in range(_INPUTS):
        pin = f"{i // 16}.P{i % 16:02o}"
        text += f'[[inputs]]\nto = "{muxes[i // 4]}.in{i % 4 + 1}"\nhpd = "hpd{pin}"\n'
        text += f'power = {{ pin = "power{pin}", via = "divider" }}\n'
    outputs = [f"{name}.out1" for name in muxes]
    text += f'[[outputs]]\nfrom = {outputs}\ncompanion = "hdmi1"\nddc_mux = "ddc"\n'
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "largest.toml")
        path.write_text(text, "utf-8")
        return board.load(str(path))

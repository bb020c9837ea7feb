"""The 5 V input, the 3.3 V regulators and the RP2040's own supply.

A Pico keeps its own 3.3 V regulator. On a board with video chips, that regulator is held off until
the board has its 5 V. Otherwise a Pico on USB power alone would drive the pins of unpowered chips.
"""

import math

from muxctl.board.spec import ChipSpec, Spec
from muxctl.board.wiring import catalogue
from muxctl.board.wiring.netlist import GND, V3, V5, Netlist, Section, Terminal, series, shunt

DISPLAY_MA = 55  # what a display may draw at 5 V
_CHIPS_SHARE = 0.8  # of a regulator's rating; the rest is margin, and feeds the logic
_EFFICIENCY = 0.85  # assumed of a regulator
_CONTROLLER_MA = 200  # allowed at 5 V for the RP2040 and the logic


def video_chips_ma(spec: Spec) -> float:
    """The most that the switch chips and regenerators draw at 3.3 V."""
    return sum(chip.part.supply_ma for chip in spec.chips)


def rails(spec: Spec) -> dict[ChipSpec, Terminal]:
    """Each video chip's 3.3 V rail. When a regulator is full, the next chips get another."""
    found: dict[ChipSpec, Terminal] = {}
    rail, regulators, load_ma = V3, 1, 0.0
    for chip in (chip for chip in spec.chips if chip.part.supply_ma):
        if load_ma + chip.part.supply_ma > _CHIPS_SHARE * catalogue.REGULATOR_MA:
            regulators, load_ma = regulators + 1, 0
            rail = Terminal(None, f"{V3.name}_{regulators}")
        load_ma += chip.part.supply_ma
        found[chip] = rail
    return found


def wire(net: Netlist) -> None:
    spec = net.spec
    own = net.section(net.controller.ref, net.controller)
    own.fix("ground", own["GND"], GND)
    if spec.module == "rp2040":
        _bare_rp2040(own)
    elif video_chips_ma(spec):
        own.fix("supply", own["VSYS"], series(catalogue.VSYS_DIODE, "K", "A"), V5)
        divider = shunt(catalogue.ENABLE_DIVIDER, GND), series(catalogue.ENABLE_DIVIDER)
        own.fix("enable", own["3V3_EN"], *divider, V5)
        own.notes.append(
            "The Pico starts only when the board has its 5 V, even with USB plugged in."
        )
    else:
        own.fix("supply", own["VBUS"], V5)
        own.fix("supply", own["3V3"], V3)
        own.notes.append("USB powers the whole board, through the Pico.")
        return
    _jack(net)
    chips = rails(spec)
    for rail in dict.fromkeys((V3, *chips.values())):
        load_ma = sum(chip.part.supply_ma for chip in chips if chips[chip] == rail)
        _regulator(net.part(catalogue.REGULATOR, f"REG_{rail.name}"), rail, load_ma)


def _jack(net: Netlist) -> None:
    jack = net.section("Power input", net.named(catalogue.JACK, "POWER"))
    jack.feed(jack["centre"], V5, catalogue.BULK)
    jack.fix("ground", jack["sleeve"], jack["shell"], GND)
    regulators_ma = video_chips_ma(net.spec) * 3.3 / 5 / _EFFICIENCY
    total_ma = regulators_ma + DISPLAY_MA * len(net.spec.outputs) + _CONTROLLER_MA
    jack.notes.append(f"Use a regulated 5 V supply of at least {math.ceil(total_ma / 100) / 10} A.")
    if total_ma > catalogue.JACK_MA:
        jack.notes.append("That is more than this jack is rated for: choose a larger connector.")


def _regulator(buck: Section, rail: Terminal, load_ma: float) -> None:
    buck.feed(buck["VIN"], V5, catalogue.BULK)
    buck.bypass(buck["VIN"])
    buck.fix("always on", buck["EN"], V5)
    buck.fix("bootstrap", buck["BST"], series(catalogue.BYPASS), buck["SW"])
    buck.fix("output", buck["SW"], series(catalogue.INDUCTOR), buck["FB"], rail)
    for _ in range(2):
        buck.fix("output", rail, series(catalogue.BULK), GND)
    buck.fix("ground", buck["GND"], GND)
    if load_ma:
        buck.notes.append(
            f"The video chips on {rail.name} draw at most {load_ma:g} mA of this regulator's "
            f"{catalogue.REGULATOR_MA} mA."
        )


def _bare_rp2040(chip: Section) -> None:
    for pin in ("IOVDD", "USB_VDD", "ADC_AVDD"):
        chip.feed(chip[pin], V3)
    chip.feed(chip["VREG_IN"], V3, catalogue.CORE_BYPASS)
    chip.feed(chip["DVDD"], chip["VREG_VOUT"])
    chip.bypass(chip["VREG_VOUT"], catalogue.CORE_BYPASS)

"""Each chip's control pins, straps, bias and supply."""

from muxctl.board.pins import uses
from muxctl.board.spec import ChipSpec, ExpanderPin, Pin, is_wired
from muxctl.board.wiring import catalogue, power
from muxctl.board.wiring.netlist import GND, OPEN, V3, V5, Netlist, Section, series, shunt

DRIVEN = "an output"  # the sheet's label for a pin that the chip drives, which stays open
_RAILS = {"low": GND, "high": V3, "open": OPEN}
# Any other control pin's name is its key in the board file, in capitals.
_PIN_NAMES = {"ch_sel0": "CH_SEL_0", "ch_sel1": "CH_SEL_1"}


def wire(net: Netlist) -> None:
    for chip in net.spec.chips:
        if chip.family != "ddc_mux":  # which is several parts, wired with the DDC lines
            _FAMILIES[chip.family](net, chip, net[chip])


def _controls(net: Netlist, chip: ChipSpec, section: Section) -> None:
    for key, control in chip.controls.items():
        end = section[_PIN_NAMES.get(key, key.upper())]
        if not is_wired(control):
            section.fix("strap", end, _RAILS[str(control)])
        elif key == "ovs":  # open is one of its three levels, so it has no pull resistor
            section.add(end.name, end, net.pin(control))
        else:
            section.add(end.name, end, *net.driver(control))


def _address(chip: ChipSpec, section: Section, name: str, bits: int) -> None:
    """Strap the address pins: one line of the sheet for the low ones, and one for the high."""
    address = chip.address or 0
    for level, rail in enumerate((GND, V3)):
        if ends := [section[f"{name}{n}"] for n in range(bits) if address >> n & 1 == level]:
            section.fix("unused" if chip.address is None else "address", *ends, rail)


def _tmds442(net: Netlist, chip: ChipSpec, section: Section) -> None:
    _controls(net, chip, section)
    _address(chip, section, "LC_A", 2)
    if chip.address is None:
        section.fix("GPIO mode", section["GE"], V3)
        section.fix("unused", section["LC_SCL"], section["LC_SDA"], GND)
    else:
        section.fix("I2C mode", section["GE"], GND)
        for n in (1, 2):
            idle = [section[f"{name}{n}"] for name in ("SA", "SB", "OE", "I2CEN", "PRE")]
            section.fix("unused", *idle, GND)
        section.fix("unused", section["SP"], GND)
        section.fix("unused", section["OVS"], OPEN)
    _swing_and_supply(net, chip, section)


def _tmds141(net: Netlist, chip: ChipSpec, section: Section) -> None:
    _controls(net, chip, section)
    _swing_and_supply(net, chip, section)


def _swing_and_supply(net: Netlist, chip: ChipSpec, section: Section) -> None:
    section.fix("bias", section["VSADJ"], series(catalogue.VSADJ), GND)
    section.feed(section["VCC"], power.rails(net.spec)[chip], catalogue.TMDS_BYPASS)
    section.fix("ground", section["GND"], section["PowerPAD"], GND)


def _isl5410x(net: Netlist, chip: ChipSpec, section: Section) -> None:
    _controls(net, chip, section)
    for letter, pin in zip("ABCD", chip.pin_lists["activity"], strict=False):
        section.add(f"CH{letter}_Active", section[f"CH{letter}_Active"], net.pin(pin))
    _address(chip, section, "ADDR", 7)
    if chip.address is not None:
        section.fix("strap", section["AUTO_CH_SEL"], GND)
    for key, name in _PIN_NAMES.items():
        if key not in chip.controls:
            section.fix(DRIVEN if chip.drives_ch_sel else "unused", section[name], OPEN)
    section.fix("bias", section["RES_BIAS"], series(catalogue.RES_BIAS), GND)
    rail = power.rails(net.spec)[chip]
    section.fix("bias", section["RES_TERM"], series(catalogue.RES_TERM), rail)
    section.feed(section["VD"], rail)
    section.fix("supply", section["VD_ESD"], series(catalogue.VD_ESD_DIODE, "K", "A"), rail)
    for _ in range(2):  # it has two VD_ESD pins
        section.bypass(section["VD_ESD"])
    section.fix("ground", section["GND"], section["TEST"], GND)


def _tpd12s016(net: Netlist, chip: ChipSpec, section: Section) -> None:
    for key, control in chip.controls.items():
        end = section[key.upper()]
        if is_wired(control):
            section.add(end.name, end, *net.driver(control))
        elif control == "ct_hpd":
            section.add(end.name, end, section["CT_HPD"])
        else:
            section.fix("strap", end, _RAILS[str(control)])
    for key, pin in chip.senses.items():
        end = section[key.upper()]
        # With CT_HPD low the HPD buffer is off (Table 1). SCL_A, SDA_A and CEC_A have pull-ups.
        pull = [shunt(catalogue.WEAK_PULL, GND)] if key == "hpd_a" else []
        section.add(end.name, end, *pull, net.pin(pin))
    section.feed(section["VCCA"], V3)
    section.feed(section["VCC5V"], V5)
    section.bypass(section["5V_OUT"])
    section.fix("ground", section["GND"], GND)


def _tca9535(net: Netlist, chip: ChipSpec, section: Section) -> None:
    used = {use.pin for use in uses(net.spec)}
    pins: list[Pin] = [ExpanderPin(chip.name, bit) for bit in range(16)]
    for pin in (pin for pin in pins if pin not in used):
        section.fix("unused", section[net.pin(pin).name], series(catalogue.WEAK_PULL), GND)
    section.fix("unused", section["INT"], OPEN)
    _address(chip, section, "A", 3)
    section.supply(section.main, V3)


def _tca9546a(net: Netlist, chip: ChipSpec, section: Section) -> None:
    if is_wired(reset := chip.controls["reset"]):
        section.add("RESET", section["RESET"], *net.driver(reset))
    else:
        section.fix("strap", section["RESET"], series(catalogue.PULL), V3)
    _address(chip, section, "A", 3)
    section.supply(section.main, V3)


def _24c02(net: Netlist, chip: ChipSpec, section: Section) -> None:
    section.fix("address 0x50", section["A0"], section["A1"], section["A2"], GND)
    section.feed(section["VCC"], V5)
    section.fix("ground", section["VSS"], GND)


_FAMILIES = {
    "tmds442": _tmds442,
    "tmds141": _tmds141,
    "isl5410x": _isl5410x,
    "tpd12s016": _tpd12s016,
    "tca9535": _tca9535,
    "tca9546a": _tca9546a,
    "24c02": _24c02,
}

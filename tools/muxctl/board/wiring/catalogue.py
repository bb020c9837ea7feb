"""The parts that a board is built from, each with the datasheet or the sum behind it.

A footprint is named only where KiCad 6's library has one for exactly that package.
"""

from dataclasses import dataclass, field, replace

from muxctl.board.wiring import pinouts
from muxctl.board.wiring.pinouts import Pinout


@dataclass(frozen=True)
class Package:
    name: str  # with the maker's drawing, if there is no footprint
    footprint: str = ""


@dataclass(frozen=True)
class Item:
    """A kind of part. A board has a Component for each that is fitted."""

    prefix: str  # of its designators, such as R
    value: str
    why: str
    maker: str
    part_number: str  # empty if no document gives one
    package: Package
    numbers: Pinout = field(compare=False)  # empty if no document gives the pinout
    ohms: float | None = None


_TI = "Texas Instruments"
_SOT_23_5 = Package("SOT-23-5", "Package_TO_SOT_SMD:SOT-23-5")
_SOIC_8 = Package("SOIC-8", "Package_SO:SOIC-8_3.9x4.9mm_P1.27mm")
_SOIC_16 = Package("SOIC-16", "Package_SO:SOIC-16_3.9x9.9mm_P1.27mm")
_TSSOP_24 = Package("TSSOP-24", "Package_SO:TSSOP-24_4.4x7.8mm_P0.65mm")

# The first three digits of each value in which 1% resistors are made: the E24 and E96 series.
_E24 = "10 11 12 13 15 16 18 20 22 24 27 30 33 36 39 43 47 51 56 62 68 75 82 91"
_STANDARD = {10 * int(n) for n in _E24.split()} | {round(100 * 10 ** (n / 96)) for n in range(96)}


def resistor(ohms: float, why: str, tolerance: str = "") -> Item:
    """From Yageo's 1% RC0603 series, whose part numbers spell 4.7 kΩ as 4K7 and 75 Ω as 75R."""
    figure, unit, letter = (ohms / 1000, "kΩ", "K") if ohms >= 1000 else (ohms, "Ω", "R")
    whole, _, fraction = f"{figure:g}".partition(".")
    digits = round(100 * float(f"{ohms:e}".partition("e")[0]), 3)
    is_made = digits in _STANDARD and 1 <= ohms < 1e6
    return Item(
        "R",
        f"{figure:g} {unit} {tolerance}".strip(),
        why if is_made else f"{why}; not a standard value, so choose the nearest",
        "Yageo",
        f"RC0603FR-07{whole}{letter}{fraction}L" if is_made else "",
        Package("0603", "Resistor_SMD:R_0603_1608Metric"),
        pinouts.TWO_PINS,
        ohms,
    )


def _capacitor(value: str, why: str, part_number: str) -> Item:
    """Samsung's CL05 is an 0402, and its CL21 an 0805."""
    size, metric = {"CL05": ("0402", "1005"), "CL21": ("0805", "2012")}[part_number[:4]]
    package = Package(size, f"Capacitor_SMD:C_{size}_{metric}Metric")
    return Item("C", value, why, "Samsung", part_number, package, pinouts.TWO_PINS)


# The controller

_NOT_5_V = "its GPIOs do not bear 5 V"
_PICO = Item(
    "U",
    "Raspberry Pi Pico",
    _NOT_5_V,
    "Raspberry Pi",
    "SC0915",
    Package('40-pin module: see "Mechanical specification" in its datasheet'),
    pinouts.PICO,
)
MODULES = {
    "pico": _PICO,
    "pico_w": replace(_PICO, value="Raspberry Pi Pico W", part_number="SC0918"),
    "rp2040": Item(
        "U",
        "RP2040",
        _NOT_5_V,
        "Raspberry Pi",
        "SC0914(13)",
        Package("QFN-56", "Package_DFN_QFN:QFN-56-1EP_7x7mm_P0.4mm_EP3.2x3.2mm"),
        pinouts.RP2040,
    ),
}

# What a bare RP2040 needs around it

_MINIMAL = 'as in the minimal design of "Hardware design with RP2040"'
FLASH = Item(
    "U",
    "W25Q128JVS",
    _MINIMAL,
    "Winbond",
    "W25Q128JVSIQ",
    Package("SOIC-8, 208 mil", "Package_SO:SOIC-8_5.23x5.23mm_P1.27mm"),
    pinouts.FLASH,
)
CRYSTAL = Item(
    "Y",
    "12 MHz",
    _MINIMAL,
    "Abracon",
    "ABM8-272-T3",
    Package("3.2 x 2.5 mm, 4 pads", "Crystal:Crystal_SMD_3225-4Pin_3.2x2.5mm"),
    pinouts.CRYSTAL,
)
CRYSTAL_LOAD = _capacitor("15 pF", _MINIMAL, "CL05C150JB5NNNC")
CORE_BYPASS = _capacitor("1 µF", _MINIMAL, "CL05A105KA5NQNC")
CRYSTAL_SERIES = BOOT_SERIES = resistor(1000, _MINIMAL)
USB_SERIES = resistor(27, _MINIMAL)
USB = Item(
    "J",
    "Micro-USB socket",
    "for data only: the RP2040 runs from the board's supply",
    "Amphenol",
    "10103594-0001LF",
    Package(
        "Micro-B, right angle", "Connector_USB:USB_Micro-B_Amphenol_10103594-0001LF_Horizontal"
    ),
    pinouts.MICRO_USB,
)

# Power

JACK_MA = 8000
JACK = Item(
    "J",
    "DC jack",
    "for a regulated 5 V supply, with the centre positive; rated for 8 A",
    "CUI",
    "PJ-063AH",
    Package("5.5 x 2.0 mm barrel", "Connector_BarrelJack:BarrelJack_CUI_PJ-063AH_Horizontal"),
    pinouts.JACK,
)
REGULATOR_MA = 2000
REGULATOR = Item(
    "U",
    "AP63203",
    "a buck converter that gives 2 A at 3.3 V (Diodes datasheet)",
    "Diodes",
    "AP63203WU-7",
    Package("TSOT-23-6", "Package_TO_SOT_SMD:TSOT-23-6"),
    pinouts.AP63203,
)
INDUCTOR = Item(
    "L",
    "4.7 µH",
    "the ripple is (5 - 3.3) V x 0.66 / (1.1 MHz x 4.7 µH) = 0.22 A",
    "Bourns",
    "SRN6045TA-4R7M",
    Package("6 x 6 mm", "Inductor_SMD:L_Bourns_SRN6045TA"),
    pinouts.TWO_PINS,
)
BULK = _capacitor("22 µF", "a reservoir for a rail; 25 V, X5R", "CL21A226MAQNNNE")
BYPASS = _capacitor("100 nF", "place it at the pin that it serves; 16 V, X7R", "CL05B104KO5NNNC")
TMDS_BYPASS = _capacitor(
    "10 nF", 'at each VCC pin (TMDS442 and TMDS141, "Supply Voltage")', "CL05B103KB5NNNC"
)
VSYS_DIODE = Item(
    "D",
    "MBR0520L",
    'a Schottky diode keeps USB off the 5V rail (Pico, "Powering Pico")',
    "onsemi",
    "MBR0520LT1G",
    Package("SOD-123", "Diode_SMD:D_SOD-123"),
    pinouts.DIODE,
)
ENABLE_DIVIDER = resistor(
    4700, "with no 5V rail, holds 3V3_EN under 0.25 V against the Pico's own 100 kΩ"
)
FUSE = Item(
    "F",
    "0.5 A resettable fuse",
    "limits a short in the cable, on an output with no TPD12S016",
    "Bourns",
    "MF-MSMF050-2",
    Package("1812", "Fuse:Fuse_1812_4532Metric"),
    pinouts.TWO_PINS,
)

# Connectors and their protection

HDMI = Item(
    "J",
    "HDMI type A socket",
    "its shell is grounded",
    "Amphenol",
    "10029449-001RLF",
    Package("Type A, right angle", "Connector_HDMI:HDMI_A_Amphenol_10029449-x01xLF_Horizontal"),
    pinouts.HDMI,
)
DUAL_LINK = Item(
    "J",
    "DVI-D dual-link socket",
    "its two links share one clock pair",
    "Molex",
    "74320-4004",
    Package("DVI-D, right angle: see Molex's drawing for 74320-4004"),
    pinouts.DVI_D,
)
SERIAL = Item(
    "J",
    "3-pin header",
    "3.3 V levels: RS-232 needs a transceiver",
    "Wurth Elektronik",
    "61300311121",
    Package("1 x 3, 2.54 mm", "Connector_PinHeader_2.54mm:PinHeader_1x03_P2.54mm_Vertical"),
    pinouts.SERIAL,
)
_CLAMPS = "ESD protection with no supply pin, so it passes nothing to a board that is off"
ESD_ARRAY = Item(
    "D",
    "TPD4E05U06",
    f"{_CLAMPS} (TI SLVSBO7)",
    _TI,
    "TPD4E05U06DQAR",
    Package("USON-10", "Package_SON:USON-10_2.5x1.0mm_P0.5mm"),
    pinouts.ESD_ARRAY,
)
ESD_DIODE = Item(
    "D",
    "TPD1E05U06",
    "one channel of the TPD4E05U06",
    _TI,
    "TPD1E05U06DYAR",
    Package("SOD-523", "Diode_SMD:D_SOD-523"),
    pinouts.ESD_DIODE,
)
UTILITY = resistor(75, "ends the unused pin 14 (TPD12S016, Figure 20)")

# The chips that a board file names

_PAD = "solder the PowerPAD to ground, over thermal vias"
_CHIPS = {
    "tmds442": Item(
        "U",
        "TMDS442PNP",
        f"{_PAD}; SA1 to OVS are GPIO0 to GPIO11",
        _TI,
        "TMDS442PNP",
        Package("HTQFP-128 with a thermal pad: see TI's package drawing PNP"),
        pinouts.TMDS442,
    ),
    "tmds141": Item(
        "U",
        "TMDS141RHAR",
        _PAD,
        _TI,
        "TMDS141RHAR",
        Package("QFN-40 with a thermal pad: see TI's package drawing RHA (S-PQFP-N40)"),
        pinouts.TMDS141,
    ),
    "tpd12s016": Item(
        "U",
        "TPD12S016PW",
        "it has the pull-ups for DDC and CEC, so fit no others (section 7.3.15)",
        _TI,
        "TPD12S016PWR",
        _TSSOP_24,
        pinouts.TPD12S016,
    ),
    "tca9535": Item(
        "U",
        "TCA9535",
        "its pins bear 5 V, and have no pull resistors (TI SCPS201)",
        _TI,
        "TCA9535PWR",
        _TSSOP_24,
        pinouts.TCA9535,
    ),
    "tca9546a": Item(
        "U",
        "TCA9546A",
        "run from 3.3 V, it passes at most 2.7 V from a store (TI SCPS205)",
        _TI,
        "TCA9546APWR",
        Package("TSSOP-16", "Package_SO:TSSOP-16_4.4x5mm_P0.65mm"),
        pinouts.TCA9546A,
    ),
    "24c02": Item(
        "U",
        "24LC02B",
        "8-byte pages (Microchip DS20001709)",
        "Microchip",
        "24LC02BT-I/SN",
        _SOIC_8,
        pinouts.EEPROM,
    ),
}
_LARGE_PAGES = Item(
    "U",
    "24C02, 16-byte pages",
    "as the board file says; a 24LC02B has only 8",
    "STMicroelectronics",
    "M24C02-WMN6TP",
    _SOIC_8,
    pinouts.EEPROM,
)


def chip(family: str, part: str, page_bytes: int) -> Item:
    if family == "isl5410x":
        return _isl5410x(part)
    return _LARGE_PAGES if page_bytes == 16 else _CHIPS[family]


def _isl5410x(part: str) -> Item:
    """Datasheet FN6275 covers the parts with no "A", and has their pinout only as a drawing."""
    why = "take its pin numbers from Intersil's datasheet, and repeat VD's 100 nF at each VD pin"
    if part.endswith("A"):
        why, part_number = f"{why}; its ordering code is there too", ""
    else:
        why, part_number = f"{why}; not for new designs, so choose the {part}A", f"{part}CQZ"
    package = Package("MQFP-128, 14 x 20 mm: see Intersil's package drawing MDP0055")
    return Item("U", part, why, "Renesas (Intersil)", part_number, package, {})


VSADJ = resistor(4640, 'sets the swing (TMDS442 and TMDS141, "TMDS Outputs")', "1%")
UNUSED_TMDS = resistor(1000, 'keeps an unused input from oscillating (TMDS442, "TMDS Inputs")')
RES_BIAS = resistor(3160, 'ISL5410x, "Pin Descriptions"')
RES_TERM = resistor(1000, 'ISL5410x, "Pin Descriptions"', "1%")
VD_ESD_DIODE = Item(
    "D",
    "BAT54",
    "a Schottky diode of 0.4 V, to pin 74 or 95 (ISL5410x, Figure 11)",
    "Nexperia",
    "BAT54J,115",
    Package("SOD-323F", "Diode_SMD:D_SOD-323F"),
    pinouts.DIODE,
)
DVI = resistor(270, "a low pin sinks 3.3 V / (270 + 50) Ω = 10.3 mA, as TMDS does")

# Logic. An HC part on 5 V would need 3.5 V for a high, which a GPIO does not give.

_HCT = "TTL-level select pins, which 3.3 V can drive"
MUX_2X4 = Item("U", "74HCT4052", _HCT, _TI, "CD74HCT4052M96", _SOIC_16, pinouts.HCT4052)
MUX_8 = Item("U", "74HCT4051", _HCT, "Nexperia", "74HCT4051D,118", _SOIC_16, pinouts.HCT4051)
MUX_16 = Item(
    "U",
    "74HCT4067",
    _HCT,
    _TI,
    "CD74HCT4067M96",
    Package("SOIC-24, wide", "Package_SO:SOIC-24W_7.5x15.4mm_P1.27mm"),
    pinouts.HCT4067,
)
STORE_SWITCH = Item("U", "74HCT4053", _HCT, _TI, "CD74HCT4053M96", _SOIC_16, pinouts.HCT4053)
DDC_BUFFER = Item(
    "U",
    "TCA9517A",
    "keeps a cable's DDC pull-ups apart from the others, and is open when off (TI SCPS245)",
    _TI,
    "TCA9517ADGKR",
    Package("VSSOP-8 (MSOP-8)", "Package_SO:MSOP-8_3x3mm_P0.65mm"),
    pinouts.TCA9517A,
)


def _gate(name: str, why: str, pinout: Pinout = pinouts.GATE) -> Item:
    return Item("U", name, why, _TI, f"SN{name}DBVR", _SOT_23_5, pinout)


HPD_BUFFER = _gate(
    "74AHCT1G125", "a 5 V output from a TTL-level input (TI SCLS378)", pinouts.GATE_WITH_ENABLE
)
OPEN_DRAIN = _gate("74LVC1G07", "its open-drain output bears 5 V")
SENSE_GATES = {
    "buffer": _gate("74LVC1G17", "run from 3.3 V, its input bears 5 V"),
    "inverter": _gate("74LVC1G14", "the inverting form of the 74LVC1G17"),
}

# Resistors. board/wiring/ddc_load.py adds up the currents of those on DDC.

DIVIDER_TOP = resistor(10_000, "with 15 kΩ, divides 4.5 to 5.5 V down to 2.7 to 3.3 V")
DIVIDER_FOOT = resistor(15_000, "the foot of that divider, and a low when nothing is plugged in")
WEAK_PULL = resistor(100_000, "a level for a pin that nothing drives: 5 µA of leakage makes 0.5 V")
PULL = resistor(10_000, "a level until the firmware drives the pin: 12 µA of leakage makes 0.12 V")
NO_SOURCE = resistor(10_000, "with no source, holds EN low against the TCA9517A's weak pull-up")
HPD_SERIES = resistor(1000, 'HPD has a source resistance of 1 kΩ (TMDS442, "HPD Pins")')
HPD_TMDS442 = resistor(931, 'with the pin\'s own 47 Ω, about 1 kΩ (TMDS442, "HPD Pins")')
I2C_PULL = resistor(2200, "rises in 300 ns with up to 160 pF (0.847 RC)")
DDC_SINK = resistor(47_000, "a sink's pull-up on DDC (ST HDMI2C2-14HD, Table 1)")
DDC_IDLE = resistor(47_000, "holds DDC high where no other pull-up is joined to it")
DDC_SOURCE = resistor(2200, 'within 1.83 to 3.59 kΩ (TMDS442, "I2C Pull-up Resistors")')
DDC_LOCAL = resistor(4700, "rises in 300 ns with up to 75 pF (0.847 RC)")
DDC_SWITCHED = resistor(12_000, "with 47 kΩ beside it, rises in 1 µs with up to 120 pF (0.847 RC)")
LED_SERIES = resistor(680, "(3.3 - 2.0) V / 680 Ω = 1.9 mA")

# The panel

LED = Item(
    "D",
    "LED",
    "red, 2 V at 2 mA",
    "Lite-On",
    "LTST-C190KRKT",
    Package("0603", "LED_SMD:LED_0603_1608Metric"),
    pinouts.DIODE,
)
BUTTON = Item(
    "SW",
    "push button",
    "normally open; a GPIO has a pull-up of its own",
    "Omron",
    "B3F-1000",
    Package("6 x 6 mm, through-hole", "Button_Switch_THT:SW_TH_Tactile_Omron_B3F-10xx"),
    pinouts.TWO_PINS,
)

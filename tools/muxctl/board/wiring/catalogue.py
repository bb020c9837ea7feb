"""The parts that a wiring sheet names, each with the datasheet or the sum behind it.

A pin has a number only where the part's own pin table gives one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Item:
    prefix: str  # of its designators
    value: str
    why: str
    ohms: float | None = None
    numbers: Mapping[str, str] = field(default_factory=dict, compare=False)  # by the pin's name


def resistor(ohms: float, why: str, tolerance: str = "") -> Item:
    value = f"{ohms / 1000:g} kΩ" if ohms >= 1000 else f"{ohms:g} Ω"
    return Item("R", f"{value} {tolerance}".strip(), why, ohms)


def _numbered(names: str, *numbers: int) -> dict[str, str]:
    return dict(zip(names.split(), map(str, numbers), strict=True))


# The controller. Each fifth pin of a Pico's header, from pin 3, is ground, and pin 30 is RUN.

_HEADER = [n for n in range(1, 35) if n % 5 != 3 and n != 30]
_PICO = {f"GP{gpio}": str(n) for gpio, n in zip((*range(23), 26, 27, 28), _HEADER, strict=True)}
_PICO |= {"VSYS": "39", "GND": "3 8 13 18 23 28 33 38"}
MODULES = {
    "pico": Item("U", "Raspberry Pi Pico", "its GPIOs do not bear 5 V", numbers=_PICO),
    "pico_w": Item("U", "Raspberry Pi Pico W", "its GPIOs do not bear 5 V", numbers=_PICO),
    "rp2040": Item("U", "RP2040", "its flash, crystal, core supply and USB are not listed"),
}
VSYS_DIODE = Item(
    "D", "MBR120VLSFT1G", 'a Schottky diode keeps USB off the 5V rail (Pico, "Powering Pico")'
)

# Connectors. The TMDS pins are in the order of LANES, each pair's positive pin first.

LANES = ("clock", "data0", "data1", "data2")
HDMI = Item(
    "J",
    "HDMI type A socket",
    "leave pin 14 open",
    numbers={"TMDS": "10 12 7 9 4 6 1 3", "GND": "2 5 8 11 17"}
    | _numbered("CEC SCL SDA +5V HPD", 13, 15, 16, 18, 19),
)
DUAL_LINK = Item("J", "DVI-D dual-link socket", "its two links share one clock pair")
SERIAL = Item("J", "3-pin header", "3.3 V levels: RS-232 needs a transceiver")

# The video chips.


def _tmds442_pins() -> dict[str, str]:
    """The table has "54" for SCL1 and SDA1. Pin 54 is Z14, and only 5 and 4 are left for them."""
    pins = _numbered("GE VSADJ LC_A1 LC_A0 LC_SDA LC_SCL", 31, 51, 71, 72, 73, 74)
    for n, (hpd, clock) in enumerate(((2, 8), (112, 118), (94, 100), (76, 82)), 1):
        pins |= _numbered(f"HPD{n} 5V_PWR{n} SDA{n} SCL{n}", *range(hpd, hpd + 4))
        for lane in range(4):
            pins[f"A{n}{lane + 1}"] = str(clock + 3 * lane)
            pins[f"B{n}{lane + 1}"] = str(clock + 3 * lane - 1)
    for n, (scl, clock) in enumerate(((65, 62), (46, 43)), 1):
        pins |= _numbered(f"SCL_SINK{n} SDA_SINK{n} 5V_SINK{n} HPD_SINK{n}", *range(scl, scl + 4))
        for lane in range(4):
            pins[f"Y{n}{lane + 1}"] = str(clock - 3 * lane)
            pins[f"Z{n}{lane + 1}"] = str(clock - 3 * lane + 1)
    gpios = "SA1 SB1 OE1 I2CEN1 PRE1 SA2 SB2 OE2 I2CEN2 PRE2 SP OVS"
    return (
        pins
        | _numbered(gpios, *range(20, 31), 32)
        | {"VCC": "1 9 15 19 36 42 50 55 61 69 75 83 89 93 101 107 111 119 125"}
        | {"GND": "6 12 18 33 39 45 52 58 64 70 80 86 92 98 104 110 116 122 128"}
    )


_CHIPS = {
    "tmds442": Item(
        "U",
        "TMDS442PNP",
        "0.01 µF at each VCC pin, and the PowerPAD soldered; SA1 to OVS are GPIO0 to GPIO11",
        numbers=_tmds442_pins(),
    ),
    "tmds141": Item(
        "U",
        "TMDS141RHAR",
        "0.01 µF at each VCC pin",
        numbers={"VCC": "4 11 17 24 27 34 40", "GND": "3 8 14 20 21 26 31 37"}
        | _numbered("RXC+ RXC- RX0+ RX0- RX1+ RX1- RX2+ RX2-", 33, 32, 36, 35, 39, 38, 2, 1)
        | _numbered("TXC+ TXC- TX0+ TX0- TX1+ TX1- TX2+ TX2-", 18, 19, 15, 16, 12, 13, 9, 10)
        | _numbered("RSCL RSDA TSCL TSDA", 29, 28, 22, 23)
        | _numbered("VSADJ I2CEN OVS OE PRE", 30, 5, 25, 6, 7),
    ),
    "tpd12s016": Item(
        "U",
        "TPD12S016PW",
        "it has the pull-ups for DDC and CEC, so fit no others (section 7.3.15)",
        numbers={"CLK, D": "15 16 17 18 20 21 22 23", "GND": "6 14 19"}
        | _numbered("CEC_A SCL_A SDA_A HPD_A LS_OE", 1, 2, 3, 4, 5)
        | _numbered("CEC_B SCL_B SDA_B HPD_B VCC5V CT_HPD 5V_OUT VCCA", *range(7, 14), 24),
    ),
    "tca9535": Item("U", "TCA9535", "its pins bear 5 V, and have no pull resistors (TI SCPS201)"),
    "tca9546a": Item(
        "U", "TCA9546A", "run from 3.3 V, it passes at most 2.7 V from a store (TI SCPS205)"
    ),
    "24c02": Item("U", "24LC02B", "8-byte pages (Microchip DS20001709)"),
}
_LARGE_PAGES = Item("U", "24C02, 16-byte pages", "as the board file says; a 24LC02B has only 8")


def chip(family: str, part: str, page_bytes: int) -> Item:
    if family == "isl5410x":
        advice = "" if part.endswith("A") else f"; not for new designs, so choose the {part}A"
        return Item("U", part, f"0.1 µF at each VD and VD_ESD pin (Intersil FN6275){advice}")
    return _LARGE_PAGES if page_bytes == 16 else _CHIPS[family]


VSADJ = resistor(4640, 'sets the swing (TMDS442 and TMDS141, "TMDS Outputs")', "1%")
UNUSED_TMDS = resistor(1000, 'keeps an unused input from oscillating (TMDS442, "TMDS Inputs")')
RES_BIAS = resistor(3160, 'ISL5410x, "Pin Descriptions"')
RES_TERM = resistor(1000, 'ISL5410x, "Pin Descriptions"', "1%")
ESD_DIODE = Item("D", "BAT54", "a Schottky diode of 0.4 V, to pin 74 or 95 (ISL5410x, Figure 11)")
DVI = resistor(270, "a low pin sinks 3.3 V / (270 + 50) Ω = 10.3 mA, as TMDS does")

# Logic. An HC part on 5 V would need 3.5 V for a high, which a GPIO does not give.

_HCT = "TTL-level select pins, which 3.3 V can drive; 80 Ω when on (Nexperia datasheet)"
MUX_2X4, MUX_8, MUX_16 = (Item("U", f"74HCT{n}", _HCT) for n in (4052, 4051, 4067))
STORE_SWITCH = Item("U", "74HCT4053", "TTL-level select pins, which 3.3 V can drive")
HPD_BUFFER = Item("U", "74AHCT1G125", "a 5 V output from a TTL-level input (TI SCLS378)")
OPEN_DRAIN = Item("U", "74LVC1G07", "its open-drain output bears 5 V (Nexperia datasheet)")
SENSE_GATES = {
    "buffer": Item("U", "74LVC1G17", "run from 3.3 V, its input bears 5 V (Nexperia datasheet)"),
    "inverter": Item("U", "74LVC1G14", "the inverting form of the 74LVC1G17"),
}

# Resistors.

DIVIDER_TOP = resistor(10_000, "with 15 kΩ, divides 4.5 to 5.5 V down to 2.7 to 3.3 V")
DIVIDER_FOOT = resistor(15_000, "the foot of that divider, and a low when nothing is plugged in")
WEAK_PULL = resistor(100_000, "a level for a pin that nothing drives: 5 µA of leakage makes 0.5 V")
PULL = resistor(10_000, "a level until the firmware drives the pin: 12 µA of leakage makes 0.12 V")
HPD_SERIES = resistor(1000, 'HPD has a source resistance of 1 kΩ (TMDS442, "HPD Pins")')
HPD_TMDS442 = resistor(931, 'with the pin\'s own 47 Ω, about 1 kΩ (TMDS442, "HPD Pins")')
I2C_PULL = resistor(2200, "sinks 1.5 mA, and rises in 300 ns with up to 160 pF (0.847 RC)")
DDC_SINK = resistor(47_000, "a sink's pull-up on DDC (ST HDMI2C2-14HD, Table 1)")
DDC_SOURCE = resistor(2200, 'within 1.83 to 3.59 kΩ (TMDS442, "I2C Pull-up Resistors")')
DDC_LOCAL = resistor(4700, "sinks 1.2 mA at most, and rises in 300 ns with up to 75 pF (0.847 RC)")
LED_SERIES = resistor(680, "(3.3 - 2.0) V / 680 Ω = 1.9 mA")

LED = Item("D", "LED", "2 V at 2 mA")
BUTTON = Item("SW", "push button", "normally open; a GPIO has a pull-up of its own")

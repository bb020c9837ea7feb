"""Each part's pin numbers, by the pin's name. Pins that share a name are listed with spaces.

A thermal pad has no number in a datasheet. It takes the next after the last pin, as in KiCad.
"""

from collections.abc import Iterable

Pinout = dict[str, str]

LANES = ("clock", "data0", "data1", "data2")
# The names of a TMDS link's wires. Every list of TMDS pins follows this order.
FIRST_LINK = tuple(lane + sign for lane in LANES for sign in "+-")
SECOND_LINK = tuple(f"data{lane}{sign}" for lane in (3, 4, 5) for sign in "+-")


def _numbered(names: str | Iterable[str], *numbers: int) -> Pinout:
    listed = names.split() if isinstance(names, str) else names
    return dict(zip(listed, map(str, numbers), strict=True))


def _in_order(names: str) -> Pinout:
    """From the names of all a package's pins, starting at pin 1."""
    pinout: Pinout = {}
    for number, name in enumerate(names.split(), 1):
        pinout[name] = f"{pinout.get(name, '')} {number}".strip()
    return pinout


# The controller

PICO = _in_order(
    "GP0 GP1 GND GP2 GP3 GP4 GP5 GND GP6 GP7 GP8 GP9 GND GP10 GP11 GP12 GP13 GND GP14 GP15 "
    "GP16 GP17 GND GP18 GP19 GP20 GP21 GND GP22 RUN GP26 GP27 GND GP28 ADC_VREF 3V3 3V3_EN GND "
    "VSYS VBUS"
)
RP2040 = _in_order(
    "IOVDD GP0 GP1 GP2 GP3 GP4 GP5 GP6 GP7 IOVDD GP8 GP9 GP10 GP11 "
    "GP12 GP13 GP14 GP15 TESTEN XIN XOUT IOVDD DVDD SWCLK SWD RUN GP16 GP17 "
    "GP18 GP19 GP20 GP21 IOVDD GP22 GP23 GP24 GP25 GP26 GP27 GP28 GP29 IOVDD "
    "ADC_AVDD VREG_IN VREG_VOUT USB_DM USB_DP USB_VDD IOVDD DVDD "
    "QSPI_SD3 QSPI_SCLK QSPI_SD0 QSPI_SD2 QSPI_SD1 QSPI_SS GND"
)
FLASH = _in_order("CS IO1 IO2 GND IO0 CLK IO3 VCC")
CRYSTAL = _in_order("X1 GND X2 GND")

# Connectors

HDMI = _in_order(
    "data2+ GND data2- data1+ GND data1- data0+ GND data0- clock+ GND clock- "
    "CEC Utility SCL SDA GND +5V HPD"
) | {"shell": "SH"}
DVI_D = _in_order(
    "data2- data2+ GND data4- data4+ SCL SDA NC data1- data1+ GND data3- data3+ +5V GND HPD "
    "data0- data0+ GND data5- data5+ GND clock+ clock-"
) | {"shell": "SH"}
SERIAL = _in_order("TX RX GND")
JACK = _in_order("centre sleeve") | {"shell": "MP"}
MICRO_USB = _in_order("VBUS D- D+ ID GND shell")

# The video chips


def _tmds442() -> Pinout:
    """The datasheet gives "54" for SCL1 and SDA1, but pin 54 is Z14. Only pins 5 and 4 are left."""
    pins = _numbered("GE VSADJ LC_A1 LC_A0 LC_SDA LC_SCL PowerPAD", 31, 51, 71, 72, 73, 74, 129)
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


TMDS442 = _tmds442()
TMDS141 = (
    {"VCC": "4 11 17 24 27 34 40", "GND": "3 8 14 20 21 26 31 37"}
    | _numbered("RXC+ RXC- RX0+ RX0- RX1+ RX1- RX2+ RX2-", 33, 32, 36, 35, 39, 38, 2, 1)
    | _numbered("TXC+ TXC- TX0+ TX0- TX1+ TX1- TX2+ TX2-", 18, 19, 15, 16, 12, 13, 9, 10)
    | _numbered("RSCL RSDA TSCL TSDA", 29, 28, 22, 23)
    | _numbered("VSADJ I2CEN OVS OE PRE PowerPAD", 30, 5, 25, 6, 7, 41)
)
# The PW package. Its TMDS pins face the connector's in the same order (section 7.3.4), so each
# pair's negative pin has the lower number. The CLK row of "Pin Functions" reads the other way.
TPD12S016 = _in_order(
    "CEC_A SCL_A SDA_A HPD_A LS_OE GND CEC_B SCL_B SDA_B HPD_B VCC5V CT_HPD "
    "5V_OUT GND clock- clock+ data0- data0+ GND data1- data1+ data2- data2+ VCCA"
)

# I2C parts

TCA9535 = _in_order(
    "INT A1 A2 P00 P01 P02 P03 P04 P05 P06 P07 GND P10 P11 P12 P13 P14 P15 P16 P17 A0 SCL SDA VCC"
)
TCA9546A = _in_order("A0 A1 RESET SD0 SC0 SD1 SC1 GND SD2 SC2 SD3 SC3 A2 SCL SDA VCC")
TCA9517A = _in_order("VCCA SCLA SDAA GND EN SDAB SCLB VCCB")
EEPROM = _in_order("A0 A1 A2 VSS SDA SCL WP VCC")

# Analogue switches and gates. Z is a pole's common pin, Y0 onwards its channels, and E the enable.

HCT4051 = _in_order("Y4 Y6 Z Y7 Y5 E VEE GND S2 S1 S0 Y3 Y0 Y1 Y2 VCC")
HCT4052 = _in_order("2Y0 2Y2 2Z 2Y3 2Y1 E VEE GND S1 S0 1Y3 1Y0 1Z 1Y1 1Y2 VCC")
HCT4053 = _in_order("2Y1 2Y0 3Y1 3Z 3Y0 E VEE GND S3 S2 S1 1Y0 1Y1 1Z 2Z VCC")
HCT4067 = _in_order("Z Y7 Y6 Y5 Y4 Y3 Y2 Y1 Y0 S0 S1 GND S3 S2 E Y15 Y14 Y13 Y12 Y11 Y10 Y9 Y8 VCC")
GATE = _in_order("NC A GND Y VCC")
GATE_WITH_ENABLE = _in_order("OE A GND Y VCC")

# Power, protection and passive parts

AP63203 = _in_order("FB EN VIN GND SW BST")
# Each NC pin lies opposite an IO pin, so that a track can run straight under the package.
ESD_ARRAY = _in_order("IO1 IO2 GND IO3 IO4 NC4 NC3 GND NC2 NC1")
ESD_DIODE = _in_order("IO GND")
DIODE = _in_order("K A")
TWO_PINS = _in_order("1 2")

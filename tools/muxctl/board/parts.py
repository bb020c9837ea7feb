"""The parts that a board may use: ports, pins, and the datasheet figures that the checks need.

A new chip starts as an entry here. docs/architecture.md lists the other files that it needs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

WIRE_OR_STRAP = "required"  # in Part.controls: the pin has no pull, so cannot be left open

# A 24C02 with A0 to A2 low is at 0x50. Some makes ignore those pins, and answer at all eight.
STORE_ADDRESSES = range(0x50, 0x58)


# These chips carry no route. The board table lists them under their inputs, and not under "chips".
STORE_FAMILIES = ("24c02", "tca9546a")


@dataclass(frozen=True)
class Part:
    name: str
    family: str
    driver: str  # module.Class in tmdsmux.drivers
    inputs: int = 0
    outputs: int = 0
    addresses: range | None = None
    options: Mapping[str, object] = field(default_factory=dict)  # for the driver's constructor
    controls: Mapping[str, str] = field(default_factory=dict)  # pin: its level if left open
    pin_lists: tuple[str, ...] = ()  # keys that take a list of pins
    senses: tuple[str, ...] = ()  # pins that the core uses itself, and not through the driver
    settings: tuple[str, ...] = ()  # driver fields that the chip's table may set

    # The names of the driver's fields. {o} is an output's number, and {c} an input's letter.
    select: str | None = None
    enable: str = "output"
    ddc: str | None = None  # the field that enables its DDC buffer, if it has one
    input_signals: Mapping[str, str] = field(default_factory=dict)
    output_signals: Mapping[str, str] = field(default_factory=dict)

    max_mhz: int = 0  # guaranteed pixel clock
    supply_ma: float = 0  # worst case, at 3.3 V
    watts: float = 0  # worst-case dissipation
    theta_ja: Mapping[str, float] = field(default_factory=dict)  # degrees C per watt, by PCB


_TMDS442 = Part(
    "TMDS442",
    "tmds442",
    "tmds442.TMDS442",
    inputs=4,
    outputs=2,
    addresses=range(0x2C, 0x30),
    settings=("de_emphasis1_db", "de_emphasis2_db"),
    select="source{o}",
    enable="output{o}",
    ddc="ddc{o}",
    output_signals={"de_emphasis_db": "de_emphasis{o}_db"},
    max_mhz=225,
    supply_ma=412,
    watts=1.431,
    theta_ja={"high-k": 23.2, "low-k": 46.9},  # "Thermal Dissipation"
)

_TMDS442_GPIO = replace(
    _TMDS442,
    driver="tmds442_gpio.TMDS442Gpio",
    addresses=None,
    controls={
        **dict.fromkeys(("sa1", "sb1", "oe1", "pre1", "sa2", "sb2", "oe2", "pre2"), WIRE_OR_STRAP),
        "sp": WIRE_OR_STRAP,
        "i2cen1": "high",
        "i2cen2": "high",
        "ovs": "open",
    },
)

_TMDS141 = Part(
    "TMDS141",
    "tmds141",
    "tmds141.TMDS141",
    inputs=1,
    outputs=1,
    controls={"oe": WIRE_OR_STRAP, "pre": "low", "i2cen": "high", "ovs": "open"},
    settings=("de_emphasis_db",),
    ddc="ddc",
    output_signals={"de_emphasis_db": "de_emphasis_db"},
    max_mhz=225,
    supply_ma=130,
    watts=0.526,
    theta_ja={"high-k": 1000 / 30.3, "low-k": 1000 / 8.39},  # "Dissipation Ratings"
)

_TPD12S016 = Part(
    "TPD12S016",
    "tpd12s016",
    "tpd12s016.TPD12S016",
    controls={"ct_hpd": WIRE_OR_STRAP, "ls_oe": WIRE_OR_STRAP},
    senses=("hpd_a", "sda_a", "scl_a", "cec_a"),
)

_DDC_MUX = Part(
    "DDC_MUX", "ddc_mux", "steering.DdcMux", controls={"enable_n": "low"}, pin_lists=("select",)
)

_TCA9535 = Part("TCA9535", "tca9535", "tca9535.TCA9535", addresses=range(0x20, 0x28))

_TCA9546A = Part(
    "TCA9546A",
    "tca9546a",
    "tca9546a.TCA9546A",
    addresses=range(0x70, 0x78),
    controls={"reset": "high"},
)

_24C02 = Part("24C02", "24c02", "eeprom24c02.EEPROM24C02", controls={"wp": "serve"})


def _isl(name: str, channels: int, supply_ma: int) -> tuple[Part, Part]:
    # "Power Dissipation and Supply Current": each pair's 10 mA drops 2.8 V in its transmitter,
    # which is 28 mW. An input's transmitter is in the source, and the output's is in this chip.
    watts = 3.3 * supply_ma / 1000 - 4 * 0.028 * channels + 4 * 0.028
    on_bus = Part(
        name,
        "isl5410x",
        "isl5410x.ISL5410x",
        inputs=channels,
        outputs=1,
        addresses=range(0x80),
        options={"channels": channels},
        controls={"pd": "low", "reset": "low"},
        pin_lists=("activity",),
        settings=(
            "drive_ma",
            "pre_emphasis_ma",
            "pll_khz",
            "hysteresis_mv",
            "invert_polarity",
            "reverse_lanes",
        ),
        select="channel",
        input_signals={"equalizer_db": "equalizer_{c}_db"},
        output_signals={"drive_ma": "drive_ma", "pre_emphasis_ma": "pre_emphasis_ma"},
        max_mhz=165,
        supply_ma=supply_ma,
        watts=watts,
        theta_ja={"high-k": 60},
    )
    selects = {4: ("ch_sel0", "ch_sel1"), 2: ("ch_sel0",), 1: ()}[channels]
    alone = replace(
        on_bus,
        driver="isl5410x_pins.ISL5410xPins",
        addresses=None,
        options={"a_version": name.endswith("A")},
        controls=dict.fromkeys((*selects, "auto_ch_sel", "pd", "reset"), "low"),
        settings=(),
        input_signals={},
        output_signals={},
    )
    return on_bus, alone


# By part number: the Part to use if the chip's table gives an address, and the Part to use if it
# does not. The first is None for a part that never takes an address.
PARTS: dict[str, tuple[Part | None, Part]] = {
    "TMDS442": (_TMDS442, _TMDS442_GPIO),
    "TMDS141": (None, _TMDS141),
    "TPD12S016": (None, _TPD12S016),
    "DDC_MUX": (None, _DDC_MUX),
    "TCA9535": (_TCA9535, _TCA9535),
    "TCA9546A": (_TCA9546A, _TCA9546A),
    "24C02": (None, _24C02),
} | {
    name + version: _isl(name + version, channels, supply_ma)
    for name, channels, supply_ma in (
        ("ISL54100", 4, 435),
        ("ISL54101", 1, 405),
        ("ISL54102", 2, 415),
    )
    for version in ("", "A")
}

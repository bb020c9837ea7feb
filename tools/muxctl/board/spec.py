"""A board's wiring, as its file gives it. The checks, the compiler and the simulator read this."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final, Literal, TypeGuard

from muxctl.board.parts import Part
from muxctl.board.problems import quoted


@dataclass(frozen=True)
class ExpanderPin:
    """One of a TCA9535's pins. P00 to P07 are bits 0 to 7, and P10 to P17 bits 8 to 15."""

    chip: str
    bit: int
    label: str = field(default="", compare=False)  # the chip's name, in the file's letter case

    @property
    def name(self) -> str:
        return f"P{self.bit:02o}"

    def __str__(self) -> str:
        return f"{self.chip}.{self.name}"


Pin = int | ExpanderPin  # a number is one of the RP2040's GPIOs
PICO_LED = 25
RADIO_LED: Final = "LED"  # a Pico W's own LED, which is on a pin of its radio
LedPin = Pin | Literal["LED"]
UNKNOWN = -1  # stands for a pin that could not be read, so that one mistake makes one error


def is_wired(control: Pin | str) -> TypeGuard[Pin]:
    """Whether a control goes to a pin, and not to a strap."""
    return not isinstance(control, str)


def pin_name(pin: LedPin) -> str:
    if isinstance(pin, ExpanderPin):
        return f"{pin.label or pin.chip}.{pin.name}"
    return f"GP{pin}" if isinstance(pin, int) else pin


@dataclass(eq=False)
class ChipSpec:
    label: str  # the name as the file writes it, for messages
    part: Part
    address: int | None = None
    # By the control's name: the pin that drives it, or the level that it is strapped to.
    controls: dict[str, Pin | str] = field(default_factory=dict)
    pin_lists: dict[str, list[Pin]] = field(default_factory=dict)
    senses: dict[str, Pin] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    ovs_level: str = "open"
    ddc: str = "forward"  # a TMDS141's buffer may be "reversed" or "bypassed"
    page_bytes: int = 8  # only for an EEPROM
    unused: list[str] = field(default_factory=list)  # ports, such as "in3"

    @cached_property
    def name(self) -> str:
        """The label in lower case. Chips are looked up by this."""
        return self.label.casefold()

    @property
    def where(self) -> str:
        """How an error message names this chip."""
        return f"chip {quoted(self.label)}"

    @property
    def family(self) -> str:
        return self.part.family

    @property
    def drives_ch_sel(self) -> bool:
        """An ISL5410x with no "A" makes its CH_SEL pins outputs when it is run over I2C."""
        return self.family == "isl5410x" and bool(self.part.addresses) and self.part.name[-1] != "A"

    def ports(self, side: str) -> list["Port"]:
        count = self.part.inputs if side == "in" else self.part.outputs
        return [Port(self, side, number) for number in range(1, count + 1)]


@dataclass(frozen=True)
class Port:
    """A chip's TMDS input or output."""

    chip: ChipSpec
    side: str  # "in" or "out"
    number: int

    def __str__(self) -> str:
        return f"{self.chip.label}.{self.side}{self.number}"


@dataclass(frozen=True)
class Sense:
    """A 5 V signal brought down to a pin."""

    pin: Pin
    via: str = "direct"  # or "divider", "buffer" or "inverter"

    @property
    def inverted(self) -> bool:
        return self.via == "inverter"


@dataclass(frozen=True)
class Store:
    """An input's EDID store, which the RP2040 reaches through one channel of `mux`.

    An analogue switch gives the source's DDC to the EEPROM while `serve` is high, and to the
    video switch while it is low.
    """

    eeprom: ChipSpec
    mux: ChipSpec
    channel: int
    serve: Pin

    @property
    def protected(self) -> bool:
        """Whether WP is high whenever `serve` is, so that the source cannot write."""
        return self.eeprom.controls["wp"] == "serve"

    @property
    def reset(self) -> Pin | None:
        """The pin on the multiplexer's RESET, if any. A low there closes every channel."""
        pin = self.mux.controls["reset"]
        return pin if is_wired(pin) else None


@dataclass(frozen=True)
class Pullup:
    """A DDC pull-up. `low` and `high` are fractions of `vdd`, between which the rise is timed."""

    ohms: float
    vdd: float
    capacitance_pf: float
    low: float
    high: float


@dataclass(eq=False)
class Connector:
    where: str  # how an error message names it
    number: int
    ports: list[Port]  # the chips' ports that its TMDS pairs are wired to
    name: str = ""
    second_link: list[Port] = field(default_factory=list)
    signal: dict[str, Any] = field(default_factory=dict)  # defaults for sw.signal
    pullup: Pullup | None = None


@dataclass(eq=False)
class Input(Connector):
    power: Sense | None = None
    hpd: Pin | None = None  # the pin that gives its source HPD
    hpd_via: str | None = None  # what is between that pin and the connector, if the file says
    store: Store | None = None
    options: dict[str, bool] = field(default_factory=dict)  # defaults for sw.input
    edid: str | None = None  # the default for sw.edid
    edid_output: int | None = None  # the one output whose display its store copies, by default
    pairs: dict[str, list[int]] = field(default_factory=dict)  # the GPIOs of the RP2040's own video


@dataclass(eq=False)
class Output(Connector):
    """With no `ports`, its TMDS comes straight from the RP2040, or is not connected at all."""

    from_video: bool = False  # the RP2040's own video pins drive the connector
    companion: ChipSpec | None = None
    ddc_port: str = "B"  # the companion's port that the switch's DDC goes to
    ddc_mux: ChipSpec | None = None
    hpd: Sense | None = None
    auto: str | None = None  # the default auto mode
    priority: list[int] | None = None  # the default order, with every input in it

    @property
    def hpd_pin(self) -> Pin | None:
        """The pin that reads HPD. With no such pin, a display is taken to be there."""
        return self.hpd.pin if self.hpd else self._companion_pin("hpd_a")

    @property
    def cec(self) -> int | None:
        """The GPIO on this output's CEC wire, if any."""
        pin = self._companion_pin("cec_a")
        return pin if isinstance(pin, int) else None

    def _companion_pin(self, key: str) -> Pin | None:
        return self.companion.senses.get(key) if self.companion else None


@dataclass(frozen=True)
class Link:
    """A TMDS connection from chips' outputs to other chips' inputs."""

    where: str
    drivers: list[Port]
    receivers: list[Port]
    pullup: Pullup | None


@dataclass(frozen=True)
class I2C:
    block: int
    sda: int
    scl: int
    khz: int


@dataclass(frozen=True)
class Uart:
    block: int
    tx: int
    rx: int


@dataclass(frozen=True)
class Button:
    pin: Pin
    output: int | None
    input: int | None
    presets: tuple[str, ...] = ()  # each press recalls the next of these

    @property
    def preset(self) -> str | None:
        """The preset's name, if the button always recalls the same preset."""
        return self.presets[0] if len(self.presets) == 1 else None


@dataclass(frozen=True)
class Led:
    pin: LedPin
    output: int
    shows: int | str  # the input's number, or the mode, that lights it
    active_low: bool = False
    preset: str | None = None  # if given, this preset lights it, in place of `output` and `shows`


@dataclass
class Spec:
    name: str
    description: str = ""
    module: str = "pico"
    ambient_c: float = 25
    pcb: str = "high-k"
    fault_led: LedPin | None = None
    fault_led_active_low: bool = False
    pull_ups: list[Pin] = field(default_factory=list)
    cec_output: int | None = None  # the output whose CEC wire the inputs share
    settings: dict[str, Any] = field(default_factory=dict)  # defaults for sw.settings
    cec: dict[str, Any] = field(default_factory=dict)  # defaults for sw.cec
    presets: dict[str, list[int]] = field(default_factory=dict)  # by name, each output's input
    i2c: I2C | None = None
    control_port: Uart | None = None
    chips: list[ChipSpec] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    video: Input | None = None
    outputs: list[Output] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    buttons: list[Button] = field(default_factory=list)
    leds: list[Led] = field(default_factory=list)
    # False if a chip or a port could not be parsed. Checks that would fail only because of that
    # mistake are then skipped.
    all_read: bool = True

    def shares_hpd(self, source: Input) -> bool:
        return source.hpd is not None and sum(each.hpd == source.hpd for each in self.inputs) > 1

    def is_own_led(self, pin: LedPin | None) -> bool:
        """Whether a pin is that of the LED on the module."""
        return pin == RADIO_LED or (pin == PICO_LED and self.module == "pico")

    @property
    def sources(self) -> list[Input]:
        """The inputs, and then the RP2040's own video."""
        return self.inputs + ([self.video] if self.video else [])

    @property
    def stores(self) -> list[Store]:
        return [source.store for source in self.inputs if source.store]

    @property
    def external_ddc(self) -> bool:
        """Whether no switch chip carries HPD and DDC, so that the firmware steers them by pins."""
        return not any(chip.family == "tmds442" for chip in self.chips)

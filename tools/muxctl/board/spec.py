"""A board's wiring, as its file gives it. The checks, the compiler and the simulator read this."""

from dataclasses import dataclass, field
from typing import Any

from muxctl.board.parts import Part
from muxctl.board.problems import quoted


@dataclass(eq=False)
class Chip:
    name: str
    part: Part
    address: int | None = None
    controls: dict[str, int | str] = field(default_factory=dict)  # a GPIO, or a strap's level
    pin_lists: dict[str, list[int]] = field(default_factory=dict)
    senses: dict[str, int] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    ovs_level: str = "open"
    ddc: str = "forward"  # a TMDS141's buffer may be "reversed" or "bypassed"
    unused: list[str] = field(default_factory=list)

    @property
    def where(self) -> str:
        return f"chip {quoted(self.name)}"

    @property
    def family(self) -> str:
        return self.part.family

    def ports(self, side: str) -> list["Port"]:
        count = self.part.inputs if side == "in" else self.part.outputs
        return [Port(self, side, number) for number in range(1, count + 1)]


@dataclass(frozen=True)
class Port:
    """A chip's TMDS input or output."""

    chip: Chip
    side: str  # "in" or "out"
    number: int

    def __str__(self) -> str:
        return f"{self.chip.name}.{self.side}{self.number}"


@dataclass(frozen=True)
class Sense:
    """A 5 V signal brought down to a GPIO."""

    pin: int
    inverted: bool = False


@dataclass(frozen=True)
class Pullup:
    ohms: float
    vdd: float
    capacitance_pf: float
    low: float
    high: float


@dataclass(eq=False)
class Connector:
    where: str
    number: int
    ports: list[Port]
    second_link: list[Port] = field(default_factory=list)
    signal: dict[str, Any] = field(default_factory=dict)
    pullup: Pullup | None = None


@dataclass(eq=False)
class Input(Connector):
    name: str = ""
    power: Sense | None = None
    hpd: int | None = None  # the GPIO that gives its source HPD
    pairs: dict[str, list[int]] = field(default_factory=dict)  # only for the RP2040's own video


@dataclass(eq=False)
class Output(Connector):
    companion: Chip | None = None
    ddc_port: str = "B"  # the companion's port that the switch's DDC goes to
    ddc_mux: Chip | None = None
    hpd: Sense | None = None


@dataclass(frozen=True)
class Link:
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
    pin: int
    output: int | None
    input: int | None


@dataclass(frozen=True)
class Led:
    pin: int
    output: int
    shows: int | str


@dataclass
class Spec:
    name: str
    description: str = ""
    module: str = "pico"
    ambient_c: float = 25
    pcb: str = "high-k"
    fault_led: int | None = None
    pull_ups: list[int] = field(default_factory=list)
    i2c: I2C | None = None
    control_port: Uart | None = None
    chips: list[Chip] = field(default_factory=list)
    inputs: list[Input] = field(default_factory=list)
    video: Input | None = None
    outputs: list[Output] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    buttons: list[Button] = field(default_factory=list)
    leds: list[Led] = field(default_factory=list)
    whole: bool = True  # False if a chip or a port could not be read, so that paths mean little

    @property
    def sources(self) -> list[Input]:
        """The inputs, and then the RP2040's own video."""
        return self.inputs + ([self.video] if self.video else [])

    @property
    def steered(self) -> bool:
        """Whether HPD and DDC go round the switch, and so are the firmware's to steer."""
        return not any(chip.family == "tmds442" for chip in self.chips)

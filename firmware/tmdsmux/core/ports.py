"""The board's inputs, outputs and routes: how each is wired, and what each stage knows of it.

startup/ports.py makes them, and the wiring never changes. Each other part belongs to the stage that
is named beside it. Others only read it, or tell it of an event by one of its methods.
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.device import Device
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.handshake import Handshake
    from tmdsmux.core.sense.debounce import Display, Source
    from tmdsmux.core.sense.identity import Identity
    from tmdsmux.records import Rule
    from tmdsmux.timing import Countdown


class Input:
    number: int
    name: str  # the board file's
    hpd_low: Patch  # if it has an HPD driver of its own
    hpd_shared: bool  # that driver reaches it only through the DDC multiplexer
    has_store: bool

    source: Source  # sense/
    handshake: Handshake  # hotplug/


class Route:
    """What joins one input to one output."""

    show: Patch  # the picture
    select: Patch  # the switch selects this input, whether or not it shows it
    ddc: Patch  # the source has this display's DDC
    drop_5v: Patch  # the display loses its 5 V, and so the source its HPD
    ungate: Patch  # it works with no 5 V from the source
    devices: tuple[Device, ...]
    max_mhz: int
    testers: tuple[tuple[tuple[str, str], ...], ...]  # by link, each ISL5410x and its channel


class Choice:
    """What an output shows, and why."""

    rule: Rule  # the stored one, unless its manual input has timed out
    chosen: int | None = None  # by the policy
    shown: Input | None = None  # what the chips carry: that, or the filler, or `forced`
    forced: Input | None = None  # by a test, for as long as it runs
    before_off: int | None = None  # while it is off, the input that it had
    timed_out = False  # its manual input has been dead for too long
    dead: Countdown
    requested: int | None = None  # see Chooser.request()
    requested_in = 0  # which of Sense's turns
    requested_by = "auto"  # as an event's cause
    awaited: int | None = None  # it held this input when the power went
    inactive: tuple[int, ...] = ()  # inputs that have 5 V, and have said that they are off


class Control:
    """Where an output's control channels, HPD and DDC, are joined."""

    selected: Input | None = None  # the input that it is on, shown or not
    is_main = False  # of the outputs on that input, this is the one whose display the source reads
    ddc_input: Input | None = None  # the source that has its DDC


class Output:
    number: int
    name: str
    routes: list[Route]  # by input
    connected: Patch  # its level shifters are on
    isolate: Patch  # cuts the source off its DDC
    park: Patch  # selects a port that has no connector
    ddc_pins: list[int]  # SDA and SCL, where the RP2040 has access
    can_turn_off: bool

    display: Display  # sense/
    identity: Identity  # displays/
    choice: Choice  # choose/
    control: Control  # hotplug/
    retained_byte = 0  # a byte that outlives a soft reset, for a feature to use

    def route(self, port: Input) -> Route:
        return self.routes[port.number - 1]


class Ports:
    inputs: list[Input]
    outputs: list[Output]
    generator: Input | None  # the RP2040's own video: routed like an input, but never live

    def require_inputs(self) -> None:
        """For the commands that mean nothing on a board with no inputs."""
        if not self.inputs:
            raise ValueError("this board has no inputs")

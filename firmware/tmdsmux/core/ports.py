"""The board's inputs, outputs and routes: how each is wired, and what each stage knows of it.

startup/ports.py makes these records, and their wiring never changes. A *patch* is a set of register
bits that has some effect: see apply/fabric.py. Where a folder is named beside a field, that stage
owns the field's object. Others read it, or tell it of an event by one of its methods. There are two
exceptions: hotplug/ sets Display.unpowered, and start-up restores the objects after a soft reset.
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
    name: str  # as the board file gives it
    hpd_low: Patch  # holds the source's HPD low. Empty if the input has no HPD driver of its own
    hpd_shared: (
        bool  # the driver is shared, and reaches the source only through the DDC multiplexer
    )
    has_store: bool

    source: Source  # sense/
    handshake: Handshake  # hotplug/


class Route:
    """What joins one input to one output."""

    show: Patch  # puts the input's picture on the output
    select: Patch  # selects the input, whether or not the output is enabled
    ddc: Patch  # gives the source this display's DDC
    drop_5v: Patch  # takes the display's 5 V away, and so the source's HPD
    ungate: Patch  # lets the route work with no 5 V from the source
    devices: tuple[Device, ...]  # the chips that the route passes through
    max_mhz: int  # the fastest pixel clock that all of them pass
    # For each TMDS link, the ISL5410x chips that can count its errors: (chip name, channel letter)
    testers: tuple[tuple[tuple[str, str], ...], ...]


class Choice:
    """What an output shows, and why."""

    rule: Rule  # the stored rule, less its manual input if that has timed out
    chosen: int | None = None  # the input that the rule picks
    shown: Input | None = None  # what the chips carry: `chosen`, Chooser.filler or `forced`
    forced: Input | None = None  # what a test or a test pattern shows, whatever the rule says
    before_off: int | None = None  # while the output is off, the input that it had
    timed_out = False  # the manual input has been dead for longer than manual_fallback_s
    dead: Countdown  # counts manual_fallback_s while the manual input is dead
    requested: int | None = None  # an input that has asked to be shown: see Chooser.request()
    requested_in = 0  # Sense.turn at the time of that request
    requested_by = "auto"  # the cause to log for it
    awaited: int | None = None  # the input that "hold" had before a power cut, until it returns
    inactive: tuple[int, ...] = ()  # inputs that give 5 V, but have said that they are off


class Control:
    """Where an output's control channels, HPD and DDC, are joined."""

    selected: Input | None = None  # the input that the output's switch selects, shown or not
    is_main = False  # of all the outputs on that input, the source reads this one's display
    ddc_input: Input | None = None  # the input that is connected to this display's DDC


class Output:
    number: int
    name: str
    routes: list[Route]  # from each input in order, and then from the generator
    connected: Patch  # turns the TPD12S016's level shifters on
    isolate: Patch  # cuts every source off from this display's DDC
    park: Patch  # selects a port that has no connector
    ddc_pins: list[int]  # the GPIOs on the display's SDA and SCL. Empty with no DDC access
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
    generator: Input | None  # the board's own source. It is routed like an input, but is never live

    def require_inputs(self) -> None:
        """For the commands that mean nothing on a board with no inputs."""
        if not self.inputs:
            raise ValueError("this board has no inputs")

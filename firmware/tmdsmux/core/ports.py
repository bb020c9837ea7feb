"""The board's inputs, outputs and routes: how each is wired, and what each stage knows of it.

The wiring never changes. Each other part is a state machine or a record, and belongs to the stage
that is named beside it. Others only read it, or tell it of an event by one of its methods.
"""

from micropython import const

from tmdsmux.core.handshake import Handshake
from tmdsmux.core.identity import Identity
from tmdsmux.core.levels import Display, Source
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.fabric import Fabric, Patch
    from tmdsmux.core.policy import Rule
    from tmdsmux.core.signal import Wiring


class Input:
    """The table names each patch by its place in `patches`."""

    def __init__(
        self, number: int, wiring: dict[str, Any], fabric: Fabric, patches: list[Patch]
    ) -> None:
        self.number = number
        self.power_bit = fabric.bits(wiring.get("power", ()))
        self.clock_bit = fabric.bits(wiring.get("clock", ()))
        self.dark = patches[wiring["dark"]] if "dark" in wiring else ()  # its own HPD driver, low
        self.hpd_shared: bool = wiring.get("hpd_shared", False)  # that follows the DDC mux
        self.has_store = bool(wiring.get("store"))

        self.source = Source(bool(self.clock_bit))  # sense.py
        self.handshake = Handshake()  # hotplug.py, and its scheme


class Route:
    """What joins one input to one output."""

    def __init__(self, entry: dict[str, Any], fabric: Fabric, patches: list[Patch]) -> None:
        self.show = patches[entry["show"]]  # the picture
        self.home = patches[entry["home"]]  # the output rests on this port, shown or not
        self.attach = patches[entry["attach"]]  # the source has this display's DDC
        self.hold = patches[entry["hold"]]  # the source's HPD is low, if only by the display's 5 V
        self.ungate = patches[entry["ungate"]]  # it works with no 5 V from the source
        self.devices = tuple([fabric.named[name] for name in entry["through"]])
        self.max_mhz: int = entry["max_mhz"]
        self.testers = tuple(entry["testers"])  # by link, each ISL5410x and its channel


class Choice:
    """What an output shows, and why."""

    def __init__(self) -> None:
        self.rule: Rule = {}  # the stored one, unless its manual input has lapsed
        self.chosen: int | None = None  # by the policy
        self.shown: Input | None = None  # what the chips carry: that, or the filler, or `forced`
        self.forced: Input | None = None  # by a test, for as long as it runs
        self.before_off: int | None = None  # while it is off, the input that it had
        self.lapsed = False  # its manual input has been dead for too long
        self.dead = Countdown()
        self.requested: int | None = None  # see Chooser.request()
        self.requested_in = 0  # which of Sense's turns
        self.awaited: int | None = None  # it held this input when the power went


class Seat:
    """Where an output's HPD and DDC are."""

    def __init__(self) -> None:
        self.home: Input | None = None  # the port that it is on, shown or not
        self.leads = False  # of the outputs on that port, this is the one that the source sees
        self.attached: Input | None = None  # the source that has its DDC
        self.unpowered = False  # the display's 5 V has been taken away, so its HPD says nothing


class Output:
    def __init__(
        self, number: int, wiring: dict[str, Any], fabric: Fabric, patches: list[Patch]
    ) -> None:
        self.number = number
        self.name: str = wiring["name"]
        self.hpd_bit = fabric.bits(wiring["hpd"])  # with none, a display is taken to be there
        self.routes = [Route(entry, fabric, patches) for entry in wiring["routes"]]
        self.connected = patches[wiring["connected"]]  # its level shifters are on
        self.isolate = patches[wiring["isolate"]]  # cuts the source off its DDC
        self.park = patches[wiring["park"]]  # rests it on a port that has no connector
        self.ddc_pins: list[int] = wiring["ddc"]  # SDA and SCL, where the RP2040 has access
        self.can_turn_off: bool = wiring["can_turn_off"]

        self.display = Display()  # sense.py
        self.identity = Identity()  # reader.py, or reread.py
        self.choice = Choice()  # chooser.py
        self.seat = Seat()  # hotplug.py, and its scheme
        self.memo = 0  # two bits that outlive a soft reset, for a feature to use

    def route(self, port: Input) -> Route:
        return self.routes[port.number - 1]


class Ports:
    """`generator` is the RP2040's own video: routed like an input, but never live."""

    def __init__(
        self, board: dict[str, Any], fabric: Fabric, patches: list[Patch], signals: Wiring
    ) -> None:
        self.signals = signals
        inputs, outputs, video = board["inputs"], board["outputs"], board["video"]
        self.inputs = [Input(i + 1, each, fabric, patches) for i, each in enumerate(inputs)]
        self.outputs = [Output(i + 1, each, fabric, patches) for i, each in enumerate(outputs)]
        self.generator = Input(len(inputs) + 1, video, fabric, patches) if video else None

    def output(self, number: Any) -> Output:
        """An output, by the number that a user gave."""
        count = len(self.outputs)
        if type(number) is not int or not 1 <= number <= count:
            allowed = "1" if count == 1 else "1 or 2" if count == 2 else f"1 to {count}"
            raise ValueError(f"output must be {allowed}, not {number!r}")
        return self.outputs[number - 1]

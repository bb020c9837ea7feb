"""The board's inputs, outputs and routes: how each is wired, and what is known of it now."""

from micropython import const

from tmdsmux.core.timing import Countdown, Debounced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.fabric import Fabric, Patch

# Input.seen is the number of the output whose display the source last read, or one of these.
NOTHING = const(0)  # its HPD has been low for long enough that it will read again unasked
STALE = const(3)  # it may hold the EDID of a display that it no longer has


class Input:
    def __init__(self, number: int, wiring: dict[str, Any], fabric: Fabric) -> None:
        self.number = number
        self.name: str = wiring["name"]  # as the board file has it
        self.power_bit = fabric.bits(wiring.get("power", ()))
        self.clock_bit = fabric.bits(wiring.get("clock", ()))
        self.signal: dict[str, list[list[str]]] = wiring.get("signal", {})
        self.power = Debounced()
        self.live = Debounced()  # the clock where one is sensed, and otherwise 5 V
        self.empty = False  # known to have no source, so that no pulse is needed
        self.had_power = False  # since it came live
        self.seen = STALE


class Route:
    """What joins one input to one output. The table names each patch by its place in `patches`."""

    def __init__(self, entry: dict[str, Any], fabric: Fabric, patches: list[Patch]) -> None:
        self.show = patches[entry["show"]]  # the picture
        self.home = patches[entry["home"]]  # the output rests on this port, shown or not
        self.attach = patches[entry["attach"]]  # the source has this display's HPD and DDC
        self.hold = patches[entry["hold"]]  # the source's HPD is low
        self.devices = tuple([fabric.named[name] for name in entry["through"]])
        self.max_mhz: int = entry["max_mhz"]
        self.testers = tuple(entry["testers"])  # by link, each ISL5410x and its channel


class Output:
    def __init__(
        self, number: int, wiring: dict[str, Any], fabric: Fabric, patches: list[Patch]
    ) -> None:
        self.number = number
        self.hpd_bit = fabric.bits(wiring["hpd"])
        self.routes = [Route(entry, fabric, patches) for entry in wiring["routes"]]
        self.connected = patches[wiring["connected"]]  # while a display is there
        self.isolate = patches[wiring["isolate"]]  # cuts the source off its DDC
        self.signal: dict[str, list[list[str]]] = wiring["signal"]
        self.ddc_pins: list[int] = wiring["ddc"]  # SDA and SCL, where the RP2040 has access
        self.can_turn_off: bool = wiring["can_turn_off"]

        self.display = Debounced()
        self.edid: dict[str, Any] | None = None
        self.demand: tuple[float, ...] = ()  # what its display asks of a source, if that is known

        self.chosen: int | None = None  # by the policy
        self.forced: Input | None = None  # by a test, for as long as it runs
        self.shown: Input | None = None  # what the chips carry: either, or the slate
        self.lapsed = False  # its manual input has been dead for too long
        self.dead = Countdown()

        # Its HPD and DDC, as hotplug.py arranges them.
        self.home: Input | None = None  # the port that it is on, shown or not
        self.owns = False  # of the outputs on that port, this one is the main display
        self.guest: Input | None = None  # a silent source that has been lent its DDC
        self.attached: Input | None = None  # the source that has its DDC: the guest, or home
        self.pulse = Countdown()  # that source's HPD is held low
        self.reading = Countdown()  # that source may be reading the EDID
        self.blind = Countdown()  # the display's HPD is low because we took its 5 V
        self.absent = Countdown()  # the display has only just gone

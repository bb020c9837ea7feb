"""The records of core/ports.py, from the board table."""

from micropython import const

from tmdsmux.core.handshake import Handshake
from tmdsmux.core.ports import Choice, Control, Input, Output, Ports, Route
from tmdsmux.core.sense.debounce import Display, Source
from tmdsmux.core.sense.identity import Identity
from tmdsmux.timing import Countdown

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.fabric import Fabric, Patch
    from tmdsmux.records import Board, InputEntry, OutputEntry, RouteEntry


def make_ports(board: Board, fabric: Fabric, patches: list[Patch]) -> Ports:
    ports, inputs, generator = Ports(), board["inputs"], board["generator"]
    ports.inputs = [_input(i + 1, each, fabric, patches) for i, each in enumerate(inputs)]
    ports.generator = _input(len(inputs) + 1, generator, fabric, patches) if generator else None
    ports.outputs = [_output(i + 1, o, fabric, patches) for i, o in enumerate(board["outputs"])]
    return ports


def _input(number: int, entry: InputEntry, fabric: Fabric, patches: list[Patch]) -> Input:
    port = Input()
    port.number, port.name = number, entry["name"]
    port.hpd_low, port.hpd_shared = patches[entry["hpd_low"]], entry["hpd_shared"]
    port.has_store = bool(entry["store"])
    port.source = Source(
        number, fabric.watch_bits(entry["power"]), fabric.watch_bits(entry["clock"])
    )
    port.handshake = Handshake()
    return port


def _output(number: int, entry: OutputEntry, fabric: Fabric, patches: list[Patch]) -> Output:
    output = Output()
    output.number, output.name = number, entry["name"]
    output.routes = [_route(each, fabric, patches) for each in entry["routes"]]
    output.connected = patches[entry["connected"]]
    output.isolate = patches[entry["isolate"]]
    output.park = patches[entry["park"]]
    output.ddc_pins, output.can_turn_off = entry["ddc"], entry["can_turn_off"]
    output.display = Display(number, fabric.watch_bits(entry["hpd"]))
    output.identity = Identity()
    output.choice = Choice()
    output.choice.dead = Countdown()
    output.control = Control()
    return output


def _route(entry: RouteEntry, fabric: Fabric, patches: list[Patch]) -> Route:
    route = Route()
    route.show = patches[entry["show"]]
    route.select = patches[entry["select"]]
    route.ddc = patches[entry["ddc"]]
    route.drop_5v = patches[entry["drop_5v"]]
    route.ungate = patches[entry["ungate"]]
    route.devices = tuple([fabric.named[name] for name in entry["through"]])
    route.max_mhz = entry["max_mhz"]
    route.testers = tuple([tuple([(chip, at) for chip, at in link]) for link in entry["testers"]])
    return route

"""From the board description to a running switch. The first route comes before the fronts."""

import gc
import json
import sys

from machine import Pin, mem32
from micropython import const

from tmdsmux.core import retained, watchdog
from tmdsmux.core.controller import Controller
from tmdsmux.core.device import Device
from tmdsmux.core.fabric import Fabric
from tmdsmux.core.hotplug import Hotplug
from tmdsmux.core.log import Log
from tmdsmux.core.ports import Input, Output, Route
from tmdsmux.core.router import Router
from tmdsmux.core.sense import Sense
from tmdsmux.core.standby import Standby
from tmdsmux.settings import guard
from tmdsmux.settings.loading import load
from tmdsmux.settings.store import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.bus import Bus
    from tmdsmux.switch import Switch

    Board = dict[str, Any]

_BOARD = "/tmdsmux/board.json"
_PADS_SET = 0x4001_E004  # PADS_BANK0's GPIO0, by its atomic-set alias
_INPUT_ENABLE = const(0x40)


def start() -> Switch:
    board = _load_board()
    if board["video"]:
        from tmdsmux.video.clock import raise_clock

        raise_clock()  # before I2C and the UART work out their dividers
        gc.threshold(16_000)  # collect often, so that the frame buffer finds room in one piece
    core = _controller(board)
    adopted = _first_route(core)
    _add_fronts(board, core, adopted)

    from tmdsmux.switch import Switch

    sw = Switch(core)
    board.clear()  # the collector is conservative, and one stale pointer would keep all of it
    guard.mount()  # after the imports, which it slows
    _unload()
    gc.threshold(-1)
    gc.collect()
    core.run()
    return sw


def _controller(board: Board) -> Controller:
    log = Log()
    bus = None
    if board["i2c"]:
        from tmdsmux.core.bus import Bus

        bus = Bus(*board["i2c"])
    fabric = Fabric([_device(entry, bus, log) for entry in board["chips"]], log)
    for entry, device in zip(board["chips"], fabric.devices):
        device.peers = [fabric.named[name] for name in entry["peers"]]

    patches = [fabric.patch(settings) for settings in board["patches"]]

    core = Controller(fabric, log)
    core.name, core.stamp = board["name"], board["stamp"]
    inputs = core.inputs = [Input(i + 1, each, fabric) for i, each in enumerate(board["inputs"])]
    outputs = core.outputs = [
        Output(i + 1, each, fabric, patches) for i, each in enumerate(board["outputs"])
    ]
    core.generator = None
    if board["video"]:
        core.generator = Input(len(inputs) + 1, board["video"], fabric)
        core.generator.empty = True  # it reads no EDID
    if board["steered"]:
        from tmdsmux.core.steered import SteeredHotplug

        core.hotplug = SteeredHotplug(inputs, outputs, patches[board["dark"]])
    else:
        core.hotplug = Hotplug(inputs, outputs, board["fixed_main"])
    core.sense = Sense(board["sense_pins"], fabric, core.hotplug, log)
    core.standby = Standby(bool(patches[board["standby"]] and board["steered"]), log)
    core.router = Router(core, patches[board["standby"]])
    core.prefs, fault = load(core)
    core.store = Store(core.prefs, fault, log)
    core.router.set_signals(core.prefs["signals"])
    return core


def _first_route(core: Controller) -> bool:
    """Adopt what a soft reset left (and return True), or route from cold with no debounce."""
    for device in core.fabric.devices:
        device.check()
    core.health = core.fabric.health()
    adopted = retained.restore(core)
    if watchdog.has_fired(adopted):
        core.log.add("fault", "the last hard reset was by the watchdog")
    core.log.add("start", "soft reset" if adopted else "start")
    core.sense.sample()
    if not adopted:
        core.sense.settle(0, 0)
    core.hotplug.start(adopted)
    chips = [device.chip for device in core.fabric.devices if device.bus]
    found = [bytes(chip.actual) for chip in chips]
    core.reroute()
    if adopted and found != [bytes(chip.actual) for chip in chips]:  # a fault had the last word
        core.hotplug.chip_drifted()
        core.review()
    return adopted


def _load_board() -> Board:
    try:
        with open(_BOARD, "rb") as file:
            board: Board = json.loads(file.read())
    except (OSError, ValueError) as error:
        raise ValueError(f"the board description {_BOARD} is missing or damaged ({error})")
    return board


def _device(entry: dict[str, Any], bus: Bus | None, log: Log) -> Device:
    module, kind = entry["driver"].split(".")
    driver = getattr(__import__("tmdsmux.drivers." + module, None, None, [kind]), kind)
    options = entry["options"]
    for key, wired in entry["pins"].items():
        options[key] = [_pin(n) for n in wired] if isinstance(wired, list) else _pin(wired)
    if "address" not in options:
        bus = None
    chip = driver(bus.i2c, **options) if bus else driver(**options)
    device = Device(entry["name"], chip, bus, log)
    for field, value in entry["fields"].items():
        register, keep, bits = chip.encode(field, value)
        device.base[register] = device.base[register] & keep | bits
    chip.wanted[:] = device.base
    return device


def _pin(number: int) -> Pin:
    """A pin just as it is, so that its driver can take it over at the level that it has."""
    mem32[_PADS_SET + 4 * number] = _INPUT_ENABLE  # GP26 to GP29 start with it off
    return Pin(number)


def _add_fronts(board: Board, core: Controller, adopted: bool) -> None:
    if any(output.ddc_pins for output in core.outputs):
        from tmdsmux.diagnostics.displays import Displays

        core.displays = Displays(core, adopted)
    if board["video"]:
        from tmdsmux.video.front import start_video

        core.video = start_video(core, board["video"]["pairs"])
    if board["fault_led"] is not None:
        core.fault_led = Pin(board["fault_led"], Pin.OUT, value=bool(core.faults()))
    if board["panel"]:
        from tmdsmux.fronts.panel import Panel

        Panel(board["panel"], core)
    if board["control_port"]:
        from tmdsmux.fronts.control_port import ControlPort

        ControlPort(board["control_port"], core)


def _unload() -> None:
    """Give the heap back the code that only a start needs."""
    del retained.restore
    for kind in (Controller, Device, Fabric, Input, Output, Route, Router, Sense, Store):
        del kind.__init__
    for name in ("startup", "core.watchdog", "settings.loading", "settings.checks", "text"):
        package, _, module = ("tmdsmux." + name).rpartition(".")
        if "tmdsmux." + name in sys.modules:
            del sys.modules["tmdsmux." + name]
            delattr(sys.modules[package], module)

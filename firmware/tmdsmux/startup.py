"""From the board description to a running switch. The first route comes before all else."""

import gc
import json

from machine import Pin, mem32
from micropython import const

from tmdsmux.core.controller import Controller
from tmdsmux.core.device import Device
from tmdsmux.core.fabric import Fabric
from tmdsmux.core.log import Log

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.bus import Bus
    from tmdsmux.switch import Switch

_BOARD = "/tmdsmux/board.json"
_PADS_SET = 0x4001_E004  # PADS_BANK0's GPIO0, by its atomic-set alias
_INPUT_ENABLE = const(0x40)

# A timer that is collected stops. This keeps the poll alive whatever becomes of `sw`.
_running: list[Controller] = []


def start() -> Switch:
    board = _load_board()
    if board["video"]:
        from tmdsmux.video.clock import raise_clock

        raise_clock()  # before I2C and the UART work out their dividers
    log = Log()
    bus = None
    if board["i2c"]:
        from tmdsmux.core.bus import Bus

        bus = Bus(*board["i2c"])
    fabric = Fabric([_device(entry, bus, log) for entry in board["chips"]], log)
    for entry, device in zip(board["chips"], fabric.devices):
        device.peers = [fabric.named[name] for name in entry["peers"]]
    core = Controller(board, fabric, log)
    adopted = core.first_route()
    sw = _add_fronts(board, core, adopted)
    del board
    gc.collect()
    core.run()
    _running.append(core)
    return sw


def _load_board() -> dict[str, Any]:
    try:
        with open(_BOARD, "rb") as file:
            board: dict[str, Any] = json.loads(file.read())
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


def _add_fronts(board: dict[str, Any], core: Controller, adopted: bool) -> Switch:
    from tmdsmux.switch import Switch

    displays = video = None
    if any(output.ddc_pins for output in core.outputs):
        from tmdsmux.diagnostics.displays import Displays

        displays = Displays(core, adopted)
    if board["video"]:
        from tmdsmux.video.front import start_video

        video = start_video(core, board["video"]["pairs"])
    sw = Switch(core, displays, video)
    if board["fault_led"] is not None:
        led = Pin(board["fault_led"], Pin.OUT, value=bool(core.faults()))
        core.watchers.append(lambda: led.value(bool(core.faults())))
    if board["panel"]:
        from tmdsmux.fronts.panel import Panel

        Panel(board["panel"], sw, core)
    if board["control_port"]:
        from tmdsmux.fronts.control_port import ControlPort

        ControlPort(board["control_port"], sw, core)
    return sw

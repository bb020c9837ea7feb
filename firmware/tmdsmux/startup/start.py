"""The order of a start.

Loading code is most of the time that a start takes. So the picture is routed first, with only the
modules which that needs, and the rest are loaded afterwards.

All of start-up is unloaded once it has run. So it must leave no function of its own behind, not
even a lambda, which would keep its whole module in the heap.
"""

import json
from time import ticks_diff, ticks_ms

from machine import Timer, freq, mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.records import Board, Shape
    from tmdsmux.switch import Switch

_WATCHDOG_LOAD = 0x4005_8004  # RP2040 datasheet, section 4.7
_WATCHDOG_TICKS = const(2 * 8_000_000)  # 8 s, for it counts twice a microsecond (erratum RP2040-E1)
_FEED_MS = const(250)
_LONGEST_START_MS = const(30_000)


def start() -> Switch:
    """The watchdog keeps running through a soft reset, so a timer feeds it until the polls do.

    Writing LOAD feeds a running watchdog and, unlike machine.WDT(), never starts one. The feeding
    has an end, so that a start which hangs is still reset.
    """
    began = ticks_ms()

    def feed(_timer: object = None) -> None:
        if ticks_diff(ticks_ms(), began) < _LONGEST_START_MS:
            mem32[_WATCHDOG_LOAD] = _WATCHDOG_TICKS

    feed()
    timer = Timer(-1)
    timer.init(period=_FEED_MS, callback=feed)
    try:
        return _load()
    finally:
        timer.deinit()


def _load() -> Switch:
    from tmdsmux.startup import first_picture
    from tmdsmux.startup.hardware import Hardware

    board: Board = _read("/tmdsmux/board.json")
    shape: Shape = _read("/tmdsmux/shape.json")
    if board["generator"]:
        from tmdsmux.video.clock import raise_clock

        raise_clock()  # before I2C and the UART work out their dividers
    hz = freq()
    hardware = Hardware(board)
    shown = first_picture.show(board, shape, hardware)

    from tmdsmux import memory

    memory.tidy()
    from tmdsmux.startup.routing import route

    core, offers = route(board, shape, hardware, shown, hz or 0)
    fronts = board["fronts"]
    del board, shape, route  # the rest is loaded into the room that these leave
    memory.let_go_of_package("tmdsmux.startup.")
    memory.tidy()
    from tmdsmux.startup.running import run

    switch = run(fronts, hardware, core, offers)
    memory.let_go_of_package("tmdsmux.startup")  # with no final dot, the package itself goes too
    memory.tidy(for_loading=False)  # so that what main.py keeps fills the gaps
    return switch


def _read(path: str) -> Any:
    try:
        with open(path, "rb") as file:
            return json.loads(file.read())
    except (OSError, ValueError) as error:
        raise ValueError(f"the board description {path} is missing or damaged ({error})")

"""From the board description to a running switch. This is the one place that knows everything.

Loading code is most of the time that a start takes. So the picture is routed first, with only the
modules which that needs, and the rest are loaded afterwards.
"""

import gc
import json

from machine import freq
from micropython import const

from tmdsmux.startup import first_picture
from tmdsmux.startup.hardware import Hardware

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.switch import Switch

_BOARD = "/tmdsmux/board.json"


def start() -> Switch:
    board = _load_board()
    if board["video"]:
        from tmdsmux.video.clock import raise_clock

        raise_clock()  # before I2C and the UART work out their dividers
    hz = freq()
    hardware = Hardware(board)
    shown = first_picture.show(board, hardware)
    gc.threshold(16_000)  # or the code would be strewn among the garbage of loading it

    from tmdsmux.startup.routing import Routing

    routing = Routing(board, hardware)
    routing.first_pass(shown)

    from tmdsmux.startup.running import run

    return run(board, hardware, routing, hz or 0)


def _load_board() -> dict[str, Any]:
    try:
        with open(_BOARD, "rb") as file:
            board: dict[str, Any] = json.loads(file.read())
    except (OSError, ValueError) as error:
        raise ValueError(f"the board description {_BOARD} is missing or damaged ({error})")
    return board

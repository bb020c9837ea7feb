"""The last part of a start: the polls, the features and the fronts.

A poll can interrupt the file system, and cannot import then. So what polls need is loaded here,
unless they can wait for it.
"""

import gc

from micropython import const

from tmdsmux.core.controller import Controller
from tmdsmux.core.log import Notifier
from tmdsmux.core.resume import Resume
from tmdsmux.settings.guard import GuardedFlash
from tmdsmux.settings.store import Store
from tmdsmux.switch import Switch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.reader import Reader
    from tmdsmux.startup.hardware import Hardware
    from tmdsmux.startup.routing import Routing

    Board = dict[str, Any]


def run(board: Board, hardware: Hardware, routing: Routing, hz: int) -> Switch:
    router, loaded, log, offers = routing.router, routing.loaded, hardware.log, routing.offers
    flash = GuardedFlash()
    store = Store(loaded, flash, cramped=bool(board["video"] or offers))
    core = Controller(router, hardware.shape, loaded.prefs, store, routing.retained, log, hz)
    video = cec = None
    cec_pins, cec_output = [output["cec"] for output in board["outputs"]], board["cec_output"]
    has_cec = any(pin is not None for pin in cec_pins)
    if board["video"]:  # early, while the heap has room in one piece
        from tmdsmux.video.front import start_video

        video = start_video(core, board["video"]["pairs"], flat=has_cec)  # CEC needs the room
    if hardware.bus:
        core.poller.on_clock.append(hardware.bus.restart)
    core.advisers.append(lambda: _warnings(core))
    resume = Resume(router.ports, router.sense, router.chooser, flash)
    core.watchers.append(resume.watch)
    core.poller.tasks.append(resume)
    reader = _add_readers(core)
    if offers:
        from tmdsmux.stores.keeper import Keeper

        Keeper(offers, core, flash)
    _add_panel(board, hardware, core)
    if board["control_port"]:
        from tmdsmux.fronts.control_port import ControlPort

        ControlPort(board["control_port"], core)
    board.clear()  # the collector is conservative, and one stale pointer would keep all of it
    if has_cec:  # in the room that this has left
        try:
            from tmdsmux.fronts.cec.front import Cec

            cec = Cec(core, cec_pins, cec_output, offers)
        except (ImportError, MemoryError, OSError) as error:  # switching goes on without it
            core.set_problem("cec", f"CEC did not start: {error}")
    core.poller.tasks.append(Notifier(log, flash))
    sw = Switch(core, reader, offers, video, cec)

    flash.mount()  # after the imports, which it slows
    gc.threshold(-1)
    gc.collect()
    if video:
        from tmdsmux.video.front import make_room_for_names

        make_room_for_names()
    core.run()
    return sw


def _warnings(core: Controller) -> list[str]:
    from tmdsmux.diagnostics.warnings import about_displays

    return about_displays(core.outputs)


def _add_readers(core: Controller) -> Reader | None:
    for output in core.outputs:
        if not output.ddc_pins:
            from tmdsmux.core.reread import Reread

            core.poller.tasks.append(Reread(output, core.router, lambda: core.prefs))
    if not any(output.ddc_pins for output in core.outputs):
        return None
    from tmdsmux.core.reader import Reader

    reader = Reader(core.router, lambda: core.prefs, core.log)
    core.poller.tasks.append(reader)
    core.watchers.append(reader.watch)
    core.router.hotplug.ddc_in_use = reader.is_in_use
    return reader


def _add_panel(board: Board, hardware: Hardware, core: Controller) -> None:
    panel = board["panel"] or {"buttons": [], "leds": []}
    if panel["buttons"]:
        from tmdsmux.fronts.panel import Panel

        Panel(panel["buttons"], core)
    leds = panel["leds"] + (
        [] if board["fault_led"] is None else [(board["fault_led"], None, "fault")]
    )
    if leds:
        from tmdsmux.fronts.leds import Leds

        Leds([(hardware.pin(pin), output, shows) for pin, output, shows in leds], core)

"""The last part of a start: the polls' tasks, the features and the fronts."""

import json

from micropython import const

from tmdsmux import memory
from tmdsmux.core.choose.resume import Resume
from tmdsmux.fronts.yielding import Yielding
from tmdsmux.storage import small_files
from tmdsmux.storage.guard import GuardedFlash
from tmdsmux.switch import Switch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.displays.reader import Reader
    from tmdsmux.fronts.cec.front import Cec
    from tmdsmux.records import Fronts
    from tmdsmux.startup.hardware import Hardware
    from tmdsmux.stores.offers import Offers
    from tmdsmux.video.front import Video

_NAMES_PATH = "/tmdsmux/names.txt"  # only a board that needs _load_names() has this file


def run(fronts: Fronts, hardware: Hardware, core: Controller, offers: Offers | None) -> Switch:
    router, tasks = core.router, core.poller.tasks
    if small_files.size(_NAMES_PATH):
        _load_names()
    video = _add_video(core, fronts["video"]) if fronts["video"] else None
    if video:
        memory.tidy()
    if hardware.bus:
        core.poller.on_clock.append(hardware.bus.restart)
    _add_recalibration(core)
    resume = Resume(router.ports, router.sense, router.chooser)
    core.watchers.append(resume.watch)
    tasks.append(resume)
    reader = _add_readers(core)
    if offers:
        _add_updater(core, offers)
    # Yielding runs before the fronts, so a new route gives way only to sources that come after it.
    tasks.append(Yielding(core))
    flash = GuardedFlash()
    if fronts["buttons"]:
        from tmdsmux.fronts.panel import Panel

        tasks.append(Panel(fronts["buttons"], core, flash))
    if fronts["leds"]:
        from tmdsmux.fronts.leds import Leds

        leds = fronts["leds"]
        Leds([(hardware.pin(pin), output, shows, low) for pin, output, shows, low in leds], core)
    if fronts["control_port"]:
        from tmdsmux.fronts.control_port import ControlPort

        ControlPort(fronts["control_port"], core)
    cec = _add_cec(core, fronts, offers) if any(pin is not None for pin in fronts["cec"]) else None
    if cec:
        memory.tidy()  # or what the first poll keeps would land beyond the garbage, far up the heap
    tasks.append(core.log)

    memory.flash = flash
    flash.mount()  # only now, because the guard slows imports
    core.run()
    return Switch(core, reader, offers, video, cec)


def _add_recalibration(core: Controller) -> None:
    devices = [device for device in core.fabric.devices if hasattr(device.chip, "recalibrate")]
    if devices:
        from tmdsmux.core.recalibration import Recalibration

        core.poller.tasks.append(Recalibration(core.router, devices))


def _add_updater(core: Controller, offers: Offers) -> None:
    from tmdsmux.stores.updater import Updater

    core.poller.tasks.append(Updater(offers, core))
    for number in [store.port.number for store in offers.in_order if store.left_alone]:
        fault = f"the EDID store of input {number} held the board's I2C low, so it is left alone"
        core.set_problem(f"store {number}", f"{fault}: sw.replug({number}) tries it again")


def _add_video(core: Controller, pairs: dict[str, list[int]]) -> Video | None:
    """Whatever goes wrong with video, switching goes on."""
    try:
        from tmdsmux.video.front import Video

        return Video(core, pairs)
    except (ImportError, MemoryError) as error:
        core.set_problem("video", f"video did not start: {error}")
        core.fill(None)
        return None


def _load_names() -> None:
    """Put all the firmware's names in MicroPython's table now, while the heap is in one piece.

    Loading a module adds its names to that table for good, and a full table takes 8 kB in one piece
    to grow. Later, in a heap that a program has nearly filled, there might be no such piece.
    """
    with open(_NAMES_PATH, "rb") as file:
        for line in file:
            for name in json.loads(line):
                hasattr(json, name)  # asking any object for an attribute adds the attribute's name
    memory.tidy()


def _add_cec(core: Controller, fronts: Fronts, offers: Offers | None) -> Cec | None:
    """If CEC cannot start, switching goes on."""
    try:
        from tmdsmux.fronts.cec.front import Cec

        return Cec(core, fronts["cec"], fronts["cec_output"], offers)
    except (ImportError, MemoryError, OSError) as error:
        core.set_problem("cec", f"CEC did not start: {error}")
        return None


def _add_readers(core: Controller) -> Reader | None:
    for output in core.outputs:
        if core.inputs and not output.ddc_pins:
            from tmdsmux.core.displays.reread import Reread

            core.poller.tasks.append(Reread(output, core.router, core.current_prefs))
    if not any(output.ddc_pins for output in core.outputs):
        return None
    from tmdsmux.core.displays.reader import Reader

    reader = Reader(core.router, core.current_prefs, core.log)
    core.poller.tasks.append(reader)
    core.watchers.append(reader.watch)
    core.router.hotplug.ddc_in_use = reader.is_in_use
    return reader

"""The second part of a start: the settings, the stages, and their first pass."""

from machine import mem32
from micropython import const

# The polls need these two modules. If the job that loads the settings were the first to import
# them, they would be unloaded with the rest of that job's code.
import tmdsmux.storage.saver
import tmdsmux.text  # noqa: F401
from tmdsmux.core.choose import resume
from tmdsmux.core.choose.chooser import Chooser
from tmdsmux.core.choose.standby import Standby
from tmdsmux.core.hotplug.scheme import Hotplug
from tmdsmux.core.retained import STORES_SETTLED, Retained
from tmdsmux.core.router import Router
from tmdsmux.core.sense.sense import Sense
from tmdsmux.memory import job, let_go, tidy
from tmdsmux.startup import soft_reset
from tmdsmux.startup.hardware import RETAINED_WORDS
from tmdsmux.startup.ports import make_ports
from tmdsmux.storage import small_files

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output, Ports
    from tmdsmux.records import Backup, Board, Prefs, Shape
    from tmdsmux.startup.hardware import Hardware
    from tmdsmux.stores.offers import Offers


def route(
    board: Board, shape: Shape, hardware: Hardware, shown: bool, hz: int
) -> tuple[Controller, Offers | None]:
    """`shown`: a first picture has been routed. `hz`: the system clock that I2C began with."""
    fabric, log = hardware.fabric, hardware.log

    def signal_patch(signals: Any) -> Patch:
        if signals == {}:
            return ()
        from tmdsmux.diagnostics import signal

        return signal.stored_patch(shape["signals"], fabric, signals)

    def accept(found: Any) -> Backup:
        from tmdsmux.settings import checks

        accepted = checks.accept(shape, found)
        signal_patch(accepted["signals"])  # raises if the chips cannot take them
        return accepted

    # Parsing the settings takes much heap for a moment. It comes first, so that the stages then
    # fill the gaps which it leaves, and main.py finds the free heap in one piece.
    with job():
        from tmdsmux.settings.loading import load

        prefs, saver = load(shape, accept, bool(mem32[RETAINED_WORDS[0]]))
        signals = signal_patch(prefs["signals"])
    let_go()
    tidy()
    patches = [fabric.patch(fields) for fields in board["patches"]]
    router = _stages(board, hardware, patches)
    router.use_signals(signals)
    retained = Retained(router, RETAINED_WORDS, board["stamp"])
    record = soft_reset.recover_record(retained, router)
    if retained.watchdog_fired:
        log.add("fault", "watchdog", "the last hard reset was by the watchdog")
    log.add("start", "started", "soft reset" if record else "start")
    if record:
        _await_held(router, soft_reset.restore(record, router, board["fronts"]["cec_output"]))
    else:
        _start_cold(router, prefs, shown and not saver.fault, board["external_ddc"])

    offers = None
    if hardware.bus and any(shape["stores"]):
        from tmdsmux.startup.stores import make_offers

        trusted = bool(record and record[0] & STORES_SETTLED)
        offers = make_offers(board, hardware, hardware.bus, patches, router.ports, trusted)
        router.hotplug.stores = offers
    for output, pin in zip(router.ports.outputs, board["fronts"]["cec"]):
        if pin is not None and any(prefs["cec"].values()):  # CEC needs the level shifters on
            fabric.lay(f"cec{output.number}", output.connected)
    blind = any(device.sensed is None for device in fabric.sensors)
    _first_pass(router, prefs, bool(record))
    if blind and not record:  # an ISL5410x's clock bits are valid only once it has been set up
        _look(router)
        router.drive(prefs)
    if not (record or board["external_ddc"]):
        _doubt_early_reads(router, hardware)

    from tmdsmux.core.controller import Controller  # only now, so that the picture comes first

    return Controller(router, prefs, saver, retained, log, bool(record), hz), offers


def _stages(board: Board, hardware: Hardware, patches: list[Patch]) -> Router:
    fabric, log = hardware.fabric, hardware.log
    ports = make_ports(board, fabric, patches)
    sources = [port.source for port in ports.inputs]
    sense = Sense(sources, [output.display for output in ports.outputs], fabric.sensors, log)
    for pin, inverted in board["sense_pins"]:
        sense.watch(pin, inverted)
    chooser = Chooser(ports, sense, log)
    asleep = patches[board["standby"]]
    standby = Standby(asleep, bool(asleep and board["external_ddc"]), log)
    return Router(ports, fabric, sense, chooser, _hotplug(board, ports, chooser), standby)


def _hotplug(board: Board, ports: Ports, chooser: Chooser) -> Hotplug:
    if board["external_ddc"]:
        if not ports.inputs:
            return Hotplug(ports)
        from tmdsmux.core.hotplug.by_pins import PinHotplug

        return PinHotplug(ports, chooser.would_show)
    from tmdsmux.core.hotplug.in_chip import InChipHotplug

    return InChipHotplug(ports, board["fixed_main"], board["gated"])


def _start_cold(router: Router, prefs: Prefs, shown: bool, external_ddc: bool) -> None:
    ports = router.ports
    if any(rule["auto"] in ("hold", "last") for rule in prefs["outputs"]):
        router.sense.expect(_await_held(router, ports.outputs))
    _look(router)
    # If no display had HPD until now, no source had either, so none is owed a pulse. That does not
    # follow where GPIOs drive HPD, since its level during the reset depends on the pull resistors.
    if (shown or not any(o.display.hpd.level for o in ports.outputs)) and not external_ddc:
        for port in ports.inputs:
            if not port.hpd_low:
                port.handshake.assume_low()


def _doubt_early_reads(router: Router, hardware: Hardware) -> None:
    """Give an HPD pulse to any source that may have read a wrong EDID, or none, during the reset.

    Some displays keep HPD high with no 5 V. The source that the chips selected during the reset has
    then had HPD all along. Its EDID is right only if it could reach the display that it has now.
    """
    found, sense = hardware.was_found_with, router.sense
    sense.sample()
    for port in router.ports.inputs:
        outputs = [output for output in router.ports.outputs if found(output.route(port).select)]
        for output in outputs:
            had_hpd = len(outputs) == 1 or found(output.route(port).ddc)
            if had_hpd and sense.level(output.display.hpd_bit) and not port.hpd_low:
                was_cut = output.isolate and found(output.isolate)
                if was_cut or output.control.ddc_input is not port:
                    port.handshake.invalidate()


def _look(router: Router) -> None:
    """Take the levels as they are, with no debounce."""
    router.sense.sample()
    router.sense.settle(0, 0)


def _await_held(router: Router, outputs: list[Output]) -> list[int]:
    """Have these outputs wait for the inputs that "hold" had before a power cut.

    Returns the inputs that were live then, oldest first.
    """
    found = small_files.read(resume.PATH) if outputs else None
    if not (isinstance(found, list) and [type(part) for part in found] == [list, list]):
        return []
    held, order = found
    if not all(type(n) is int and 0 <= n <= len(router.ports.inputs) for n in held + order):
        return []
    for output, number in zip(router.ports.outputs, held):
        if output in outputs:
            router.chooser.await_input(output, number)
    return list(order)


def _first_pass(router: Router, prefs: Prefs, after_soft_reset: bool) -> None:
    """After a soft reset there should be nothing to write. If there is, a chip has drifted."""
    router.follow_health()
    chips = [device.chip for device in router.fabric.devices if device.bus]
    found = [bytes(chip.actual) for chip in chips]
    router.drive(prefs)
    if after_soft_reset and found != [bytes(chip.actual) for chip in chips]:
        router.hotplug.chips_drifted(False)

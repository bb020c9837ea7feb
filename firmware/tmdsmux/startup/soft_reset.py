"""Handing each stage what it knew before a soft reset. core/retained.py gives the record."""

import struct

from machine import mem32
from micropython import const

from tmdsmux.core import retained
from tmdsmux.startup.hardware import RETAINED_WORDS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.core.router import Router

# RP2040 datasheet, section 4.7
_WATCHDOG_REASON = 0x4005_8008
_WATCHDOG_SCRATCH4 = 0x4005_801C
_BY_TIMER = const(1)
_ARMED = 0x6AB7_3121  # the Pico SDK's watchdog_enable() puts this in SCRATCH4; a reboot does not


def recover_record(keeper: retained.Retained, router: Router) -> bytes | None:
    """The retained record, if the registers hold one for this board. That means a soft reset."""
    whole = struct.pack("<10I", *[mem32[address] & 0xFFFF_FFFF for address in RETAINED_WORDS])
    record = whole[: 1 + 3 * len(router.ports.outputs) + len(router.ports.inputs)]
    extras = whole[len(record) + 4 :][: len(router.ports.outputs)]
    found = bool(whole[0] & retained.WRITTEN) and whole == keeper.sealed(record, extras)
    for output, extra in zip(router.ports.outputs, extras if found else b""):
        output.retained_byte = extra
    # The watchdog's registers tell the cause only straight after a hard reset. At a soft reset they
    # would describe the watchdog that the firmware has started since, so the record's flag is used.
    fired = found and bool(whole[0] & retained.WATCHDOG_FIRED)
    keeper.watchdog_fired = fired if any(whole) else _timed_out()
    return record if found else None


def restore(record: bytes, router: Router, cec_output: int | None) -> list[Output]:
    """Restore the stages. Returns the outputs that still await an input: see Choice.awaited."""
    inputs, outputs = router.ports.inputs, router.ports.outputs
    router.sense.turn = retained.RANK + 1
    router.sense.sample()
    for port, byte in zip(inputs, record[-len(inputs) :]):
        _restore_input(port, byte, router)
        if byte & retained.INACTIVE:  # only CEC makes an input inactive
            router.chooser.set_inactive(outputs[(cec_output or 1) - 1], port, True)
    for output in outputs:
        _restore_output(output, record[3 * output.number - 2 : 3 * output.number + 1], router)
    router.standby.state = record[0] & retained.STANDBY
    in_use = [d for o in outputs if o.choice.chosen for d in o.routes[o.choice.chosen - 1].devices]
    for device in router.fabric.devices:  # a chip that does not answer may still be driving
        drove = device in in_use or record[0] & retained.MAY_BE_DRIVING
        device.may_be_driving = bool(device.fault and drove)
    return [output for output in outputs if record[3 * output.number - 1] & retained.AWAITS]


def _restore_input(port: Input, byte: int, router: Router) -> None:
    """A source that was live before the reset must not count as a new arrival."""
    source, rank = port.source, byte & retained.RANK
    port.handshake.adopt(byte >> 5 & 3, port.has_store, len(router.ports.outputs))
    if rank:
        router.sense.arrived[port.number] = rank
    powered = bool(router.sense.level(source.power_bit))
    source.live.level = source.live.raw = source.announced = bool(rank)
    source.power.level = powered if source.clock_bit else bool(rank)
    source.there.level = powered or bool(rank)


def _restore_output(output: Output, record: bytes, router: Router) -> None:
    first, second, third = record
    ports: list[Input | None] = [None]
    ports += router.ports.inputs + [router.ports.generator]
    output.choice.chosen = first & retained.NUMBER or None
    output.choice.timed_out = bool(first & retained.TIMED_OUT)
    if first & retained.REQUESTED:
        router.chooser.request(output, ports[first & retained.NUMBER], "auto")
    output.control.selected = ports[second & retained.NUMBER]
    output.control.is_main = bool(second & retained.IS_MAIN)
    output.display.adopt(third & 7)
    output.identity.adopt(third >> 3 & 7)


def _timed_out() -> bool:
    """Whether the watchdog ran out.

    machine.reset_cause() cannot say, because machine.reset() and the boot ROM use the watchdog too.
    """
    return bool(mem32[_WATCHDOG_REASON] & _BY_TIMER and mem32[_WATCHDOG_SCRATCH4] == _ARMED)

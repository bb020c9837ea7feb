"""What the controller knows beyond its stored settings, carried over a soft reset.

Every mpremote command soft-resets, which clears the heap. The SIO interpolators have ten plain
32-bit registers that MicroPython never touches and that only a hard reset clears: 40 bytes that
cost no flash wear. Two are a checksum, which also ties the record to the board description. Each
of two outputs has three, and each of up to 32 inputs has one.
"""

import struct
from binascii import crc32

from machine import mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input

# ACCUM0, ACCUM1 and BASE0 to BASE2 of INTERP0 and INTERP1
_WORDS = tuple(base + 4 * i for base in (0xD000_0080, 0xD000_00C0) for i in range(5))


def save(core: Controller) -> None:
    record = bytearray(38)
    for i, output in enumerate(core.outputs):
        record[3 * i] = (output.chosen or 0) | output.lapsed << 6 | output.display.level << 7
        record[3 * i + 1] = _number(output.home) | output.owns << 6 | output.blind.running << 7
        record[3 * i + 2] = _number(output.guest)
    record[2] |= core.standby.state << 6
    record[5] |= any(device.in_the_way for device in core.fabric.devices) << 7
    for port in core.inputs:
        arrived = min(core.sense.arrived.get(port.number, 0), 31)
        record[5 + port.number] = arrived | port.seen << 5 | port.power.level << 7
    for address, word in zip(_WORDS, struct.unpack("<10I", record + _check(core, record))):
        mem32[address] = word


def restore(core: Controller) -> bool:
    """Take up where the last run left off. False after a hard reset: there is no record."""
    whole = struct.pack("<10I", *[mem32[address] & 0xFFFF_FFFF for address in _WORDS])
    record = whole[:38]
    if not any(whole) or whole[38:] != _check(core, record):
        return False
    ports: list[Input | None] = [None]
    ports += core.inputs + [core.generator]
    for i, output in enumerate(core.outputs):
        chosen, home, guest = record[3 * i : 3 * i + 3]
        output.chosen = chosen & 63 or None
        output.lapsed = bool(chosen & 64)
        output.display.level = bool(chosen & 128)
        output.home = ports[home & 63]
        output.owns = bool(home & 64)
        output.blind.running = bool(home & 128)
        output.guest = ports[guest & 63]
        output.attached = output.guest or (output.home if output.owns else None)
        route = output.routes[output.chosen - 1].devices if output.chosen else ()
        for device in core.fabric.devices:
            if device.fault and (device in route or record[5] & 128):
                device.in_the_way = True  # it has not answered in this run, but it is there
    core.standby.state = record[2] >> 6
    for port in core.inputs:
        byte = record[5 + port.number]
        port.seen = byte >> 5 & 3
        port.power.level = bool(byte & 128)
        if byte & 31:
            port.live.level = True
            core.sense.arrived[port.number] = byte & 31
    return True


def _number(port: Input | None) -> int:
    return port.number if port else 0


def _check(core: Controller, record: bytes | bytearray) -> bytes:
    return struct.pack("<H", crc32(record, core.stamp) & 0xFFFF)

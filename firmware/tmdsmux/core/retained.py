"""What the switch knows beyond its stored settings, kept for after a soft reset.

Every mpremote command soft-resets, which clears the heap. The SIO interpolators have ten plain
32-bit registers that MicroPython never touches and that only a hard reset clears: 40 bytes that
cost no flash wear. The record is a byte of flags, three for each output and one for each input.
The bytes left over, up to four, are a checksum, which also ties it to the board table. After that
comes each output's `retained_byte`, as far as there is room.
startup/soft_reset.py reads it.
"""

import struct
from binascii import crc32

from machine import mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router

STANDBY = const(0b0_0_0_0_11)  # in the flags
MAY_BE_DRIVING = const(0b0_0_0_1_00)
STORES_SETTLED = const(0b0_0_1_0_00)
WATCHDOG_FIRED = const(0b0_1_0_0_00)
WRITTEN = const(0b1_0_0_0_00)

NUMBER = const(0b0_0_111111)  # of an input, in an output's first two bytes
TIMED_OUT = const(0b0_1_000000)  # in its first
REQUESTED = const(0b1_0_000000)
IS_MAIN = const(0b0_1_000000)  # in its second. Its third is identity and display.
AWAITS = const(0b1_0_000000)

RANK = const(0b0_00_11111)  # of its arrival, in an input's byte. The middle is its handshake.
INACTIVE = const(0b1_00_00000)


class Retained:
    """`words` are the registers' addresses, and `stamp` is the board table's."""

    def __init__(self, router: Router, words: tuple[int, ...], stamp: int) -> None:
        self.watchdog_fired = False  # the last hard reset was by the watchdog
        self._router = router
        self._words = words
        self._stamp = stamp

    def save(self) -> None:
        router = self._router
        stores, arrived, outputs = router.hotplug.stores, router.sense.arrived, router.ports.outputs
        flags = WRITTEN | router.standby.state | self.watchdog_fired * WATCHDOG_FIRED
        flags |= any(device.may_be_driving for device in router.fabric.devices) * MAY_BE_DRIVING
        flags |= bool(stores and stores.settled()) * STORES_SETTLED
        record = bytearray((flags,))
        inactive: tuple[int, ...] = ()
        for output in outputs:
            record.extend(_output_bytes(output, not stores or stores.remembers(output)))
            inactive += output.choice.inactive
        turns = sorted(set(arrived.values()))
        for port in router.ports.inputs:
            turn = arrived.get(port.number)
            rank = 0 if turn is None else min(turns.index(turn) + 1, RANK)
            handshake = port.handshake.summary(port.has_store)
            record.append(rank | handshake << 5 | (port.number in inactive) * INACTIVE)
        whole = self.sealed(bytes(record), bytes([output.retained_byte for output in outputs]))
        for address, word in zip(self._words, struct.unpack("<10I", whole)):
            mem32[address] = word

    def sealed(self, record: bytes, extras: bytes) -> bytes:
        return (record + struct.pack("<I", crc32(record, self._stamp)) + extras + bytes(40))[:40]


def _output_bytes(output: Output, remembered: bool) -> bytes:
    choice, control = output.choice, output.control
    number = choice.chosen or choice.before_off or 0
    selected = control.selected.number if control.selected else 0
    identity = output.identity.summary(remembered)
    return bytes(
        (
            number | choice.timed_out * TIMED_OUT | (choice.requested == number) * REQUESTED,
            selected | control.is_main * IS_MAIN | bool(choice.awaited) * AWAITS,
            output.display.summary() | identity << 3,
        )
    )

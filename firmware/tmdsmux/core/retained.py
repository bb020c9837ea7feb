"""What the switch knows beyond its stored settings, kept for after a soft reset.

Every mpremote command soft-resets, which clears the heap. The SIO interpolators have ten plain
32-bit registers that MicroPython never touches and that only a hard reset clears: 40 bytes that
cost no flash wear. startup/soft_reset.py reads them. In order, they hold:

    1 byte          the flags below
    3 bytes each    the outputs: the chosen input, the selected input, and the display
    1 byte each     the inputs
    up to 4 bytes   a checksum, which also ties the record to this board's table
    1 byte each     the outputs' `retained_byte`, as far as there is room
"""

import struct
from binascii import crc32

from machine import mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Output
    from tmdsmux.core.router import Router

# The flags
STANDBY = const(0b0_0_0_0_11)  # Standby.state
MAY_BE_DRIVING = const(0b0_0_0_1_00)  # a chip that has fallen silent may still drive its output
STORES_SETTLED = const(0b0_0_1_0_00)  # every EDID store held what it should
WATCHDOG_FIRED = const(0b0_1_0_0_00)  # the last hard reset was by the watchdog
WRITTEN = const(0b1_0_0_0_00)  # always set

# An output's first two bytes each hold an input's NUMBER, and two flags. The third holds
# Display.summary() in bits 0 to 2, and Identity.summary() in bits 3 to 5.
NUMBER = const(0b0_0_111111)
TIMED_OUT = const(0b0_1_000000)  # first byte: Choice.timed_out
REQUESTED = const(0b1_0_000000)  # first byte: the chosen input had asked to be shown
IS_MAIN = const(0b0_1_000000)  # second byte: Control.is_main
AWAITS = const(0b1_0_000000)  # second byte: Choice.awaited is set

# An input's byte. Bits 5 and 6 hold Handshake.summary().
RANK = const(0b0_00_11111)  # its place in the order of arrival, from 1; or 0 if it is not live
INACTIVE = const(0b1_00_00000)  # it gives 5 V, but has said that it is off


class Retained:
    """`words` are the registers' addresses, and `stamp` is the CRC of the board table."""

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
        """The registers' 40 bytes: the record, its checksum and the outputs' `retained_byte`s."""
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

"""What the switch knows beyond its stored settings, carried over a soft reset.

Every mpremote command soft-resets, which clears the heap. The SIO interpolators have ten plain
32-bit registers that MicroPython never touches and that only a hard reset clears: 40 bytes that
cost no flash wear. The record is a byte of flags, three for each output and one for each input.
The bytes left over, up to four, are a checksum, which also ties it to the board description.
"""

import struct
from binascii import crc32

from machine import mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.core.router import Router

_STANDBY = const(0b0_0_0_0_11)  # in the flags
_IN_THE_WAY = const(0b0_0_0_1_00)
_STORES_SETTLED = const(0b0_0_1_0_00)
_WATCHDOG_FIRED = const(0b0_1_0_0_00)
_WRITTEN = const(0b1_0_0_0_00)

_NUMBER = const(0b0_0_111111)  # of an input, in an output's first two bytes
_LAPSED = const(0b0_1_000000)  # in its first
_REQUESTED = const(0b1_0_000000)
_LEADS = const(0b0_1_000000)  # in its second. The third is memo, identity and display: 2, 3, 3 bits
_AWAITS = const(0b1_0_000000)

_RANK = const(0b0_00_11111)  # of its arrival, in an input's byte. The middle is its handshake
_RETIRED = const(0b1_00_00000)

# RP2040 datasheet, section 4.7
_WATCHDOG_REASON = 0x4005_8008
_WATCHDOG_SCRATCH4 = 0x4005_801C
_BY_TIMER = const(1)
_ARMED = 0x6AB7_3121  # the Pico SDK leaves this in SCRATCH4 while the watchdog is a watchdog


class Retained:
    """`words` are the registers' addresses.

    `adopted` says that there is a record of this board, so that this start is a soft reset.
    """

    def __init__(self, router: Router, words: tuple[int, ...], stamp: int) -> None:
        self._router = router
        self._words = words
        self.awaiting: list[Output] = []  # they had not yet got back what they held before a cut
        self._stamp = stamp
        whole = struct.pack("<10I", *[mem32[address] & 0xFFFF_FFFF for address in words])
        self._found = whole[: 1 + 3 * len(router.ports.outputs) + len(router.ports.inputs)]
        self.adopted = bool(whole[0] & _WRITTEN) and whole == self._sealed(self._found)
        flags = whole[0] if self.adopted else 0
        self.stores_settled = bool(flags & _STORES_SETTLED)
        # It is asked only straight after a hard reset, and then kept: later on, the registers
        # would tell of the watchdog that we have started since.
        self.watchdog_fired = bool(flags & _WATCHDOG_FIRED) if any(whole) else _timed_out()

    def save(self) -> None:
        router = self._router
        stores, arrived = router.hotplug.stores, router.sense.arrived
        flags = _WRITTEN | router.standby.state | self.watchdog_fired * _WATCHDOG_FIRED
        flags |= any(device.in_the_way for device in router.fabric.devices) * _IN_THE_WAY
        flags |= bool(stores and stores.settled()) * _STORES_SETTLED
        record = bytearray((flags,))
        for output in router.ports.outputs:
            record.extend(_output_bytes(output, not stores or stores.remembers(output)))
        turns = sorted(set(arrived.values()))
        for port in router.ports.inputs:
            turn = arrived.get(port.number)
            rank = 0 if turn is None else min(turns.index(turn) + 1, _RANK)
            retired = port.number in router.chooser.retired
            record.append(rank | port.handshake.summary(port.has_store) << 5 | retired * _RETIRED)
        for address, word in zip(self._words, struct.unpack("<10I", self._sealed(bytes(record)))):
            mem32[address] = word

    def restore(self) -> None:
        """Hand each stage what it knew."""
        router, record = self._router, self._found
        inputs, outputs = router.ports.inputs, router.ports.outputs
        arrived = {}
        for port, byte in zip(inputs, record[-len(inputs) :]):
            port.handshake.adopt(byte >> 5 & 3, port.has_store, len(outputs))
            router.chooser.retire(port, bool(byte & _RETIRED))
            if byte & _RANK:
                arrived[port.number] = byte & _RANK
        for output in outputs:
            output.display.adopt(record[3 * output.number] & 7)
        router.sense.adopt(arrived)
        for output in outputs:
            self._restore_output(output, *record[3 * output.number - 2 : 3 * output.number + 1])
        router.standby.adopt(record[0] & _STANDBY)
        in_use = [
            d for o in outputs if o.choice.chosen for d in o.routes[o.choice.chosen - 1].devices
        ]
        for device in router.fabric.devices:
            device.adopt(device in in_use or bool(record[0] & _IN_THE_WAY))

    def _restore_output(self, output: Output, choice: int, seat: int, display: int) -> None:
        router = self._router
        ports: list[Input | None] = [None]
        ports += router.ports.inputs + [router.ports.generator]
        router.chooser.adopt(
            output, choice & _NUMBER or None, bool(choice & _LAPSED), bool(choice & _REQUESTED)
        )
        if seat & _AWAITS:
            self.awaiting.append(output)
        router.hotplug.adopt(output, ports[seat & _NUMBER], bool(seat & _LEADS))
        output.identity.adopt(display >> 3 & 7)
        output.memo = display >> 6

    def _sealed(self, record: bytes) -> bytes:
        return (record + struct.pack("<I", crc32(record, self._stamp)) + bytes(40))[:40]


def _output_bytes(output: Output, remembered: bool) -> bytes:
    choice, seat, display = output.choice, output.seat, output.display
    number = choice.chosen or choice.before_off or 0
    home = seat.home.number if seat.home else 0
    return bytes(
        (
            number | choice.lapsed * _LAPSED | (choice.requested == number) * _REQUESTED,
            home | seat.leads * _LEADS | bool(choice.awaited) * _AWAITS,
            display.summary() | output.identity.summary(remembered) << 3 | output.memo << 6,
        )
    )


def _timed_out() -> bool:
    """machine.reset_cause() cannot say: machine.reset() and the boot ROM use the watchdog too."""
    return bool(mem32[_WATCHDOG_REASON] & _BY_TIMER and mem32[_WATCHDOG_SCRATCH4] == _ARMED)

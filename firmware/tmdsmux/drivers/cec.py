r"""An HDMI CEC wire on any GPIO, run by PIO and two DMA channels. There can be two wires.

    wire = CEC(Pin(20))
    wire.send(b"\xf0\x04")  # True: the television acknowledged Image View On
    wire.address = 4        # from now on, frames for Playback 1 are acknowledged
    wire.poll()             # [("received", b"\x04\x8f")]

The wire needs a pull-up, such as a TPD12S016's. The driver pulls the wire low only to send, and to
acknowledge frames for its `address`. The bit timing never depends on the CPU.

The PIO programs fill one block, which both wires share. That is PIO1 if it is empty, and otherwise
PIO0: a Pico W's radio takes part of PIO1 if it starts first.
"""

import errno
from time import sleep_ms, ticks_add, ticks_diff, ticks_ms

from machine import Pin, freq
from micropython import const
from rp2 import PIO

from tmdsmux.drivers import cec_pio
from tmdsmux.drivers.cec_receiver import MAX_BLOCKS, RECEIVED, STUCK, UNANSWERED, Receiver
from tmdsmux.drivers.cec_sender import AFTER_ANOTHER, AFTER_OUR_OWN, BEFORE_RETRY, Sender

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.drivers.cec_receiver import Event

# How one of our own frames ended. cec_receiver.py has the outcomes of other devices' frames.
SENT = "sent"
REFUSED = "sent, not acknowledged"
BLOCKED = "not sent"  # the wire was never free, or every attempt collided

_IDLE = const(0)
_SENDING = const(1)  # or waiting for the wire to be free
_STOPPED = const(2)  # the sender has stopped, and the receiver will report how far the frame got

_ATTEMPTS = const(4)
_GIVE_UP_MS = const(2000)
_ECHO_MS = const(3)  # for the receiver to report our frame, once the sender has stopped

# The open wires. They are held here because the collector cannot see that DMA uses their buffers.
_open: list[Any] = [None, None]


class CEC:
    """`address` is the logical address to acknowledge, 0 to 14, or None.

    `blocks` are the PIO blocks to try, in order, unless another wire has chosen one already.
    """

    def __init__(self, pin: Pin, blocks: tuple[int, ...] = (1, 0)) -> None:
        if None not in _open:
            raise OSError(errno.EALREADY, "a PIO block has room for two CEC wires: close() one")
        self.address: int | None = None
        self._answering: int | None = None  # the address that the receiver has been given
        self._pin = pin
        self._hz = freq()
        self._events: list[Event] = []
        self._state = _IDLE
        self._frame = b""
        self._attempts = 0
        self._deadline: Any = 0
        self._stopped_at: Any = 0
        self._spoke_last = True  # the last frame on the wire was ours; assumed until one is heard
        self._machines: list[Any] = []
        slot = _open.index(None)
        other = _open[1 - slot]
        self._block: int = other._block if other else _load_programs(blocks)
        _open[slot] = self
        try:
            pin.init(Pin.IN, Pin.PULL_UP)
            self._sender = Sender(self._block, 2 * slot, pin)
            self._machines.append(self._sender.machine)
            self._receiver = Receiver(self._block, 2 * slot + 1, pin)
            self._machines.append(self._receiver.machine)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise OSError(error.errno, "CEC needs 2 DMA channels for each wire")
            raise

    def close(self) -> None:
        """Release the wire, and give back its state machines, DMA channels and PIO programs."""
        while self._machines:
            self._machines.pop().close()
        if self in _open:
            self._pin.init(Pin.IN, Pin.PULL_UP)
            _open[_open.index(self)] = None
        if not any(_open):
            _remove_programs(self._block)

    def retime(self) -> None:
        """Follow a change of machine.freq(). Until this or poll() is called, frames are misread."""
        for machine in self._machines:
            machine.retime()
        self._hz = freq()

    def send(self, frame: bytes) -> bool:
        """Send a frame, and return whether it was acknowledged. This waits 2 s at most."""
        self.start(frame)
        while self._state != _IDLE:
            sleep_ms(2)
            self._advance()
        outcome = [event for event in self._events if event[0] in (SENT, REFUSED, BLOCKED)][-1]
        self._events.remove(outcome)
        return outcome[0] == SENT

    def start(self, frame: bytes) -> None:
        """Begin to send a frame, in place of any other. poll() retries, and gives the outcome."""
        if not 1 <= len(frame) <= MAX_BLOCKS:
            raise ValueError(f"a CEC frame has 1 to {MAX_BLOCKS} bytes, not {len(frame)}")
        self._state = _IDLE
        self._sender.load(frame)
        self._advance()  # take in older frames now, so that none is mistaken for its echo
        self._frame, self._attempts = bytes(frame), 0
        self._deadline = ticks_add(ticks_ms(), _GIVE_UP_MS)
        self._attempt(AFTER_OUR_OWN)

    def withdraw(self) -> None:
        """Give up the frame that start() was given, unless it is on the wire at this moment."""
        self._attempts = _ATTEMPTS
        if self._state == _SENDING and self._sender.is_waiting():
            self._finish(BLOCKED)

    def sending(self) -> bool:
        return self._state != _IDLE

    def stuck(self) -> bool:
        """Whether poll() has reported "stuck low", and the wire has stayed low since."""
        return self._receiver.ended == STUCK and not (self._pin.value() or self._receiver.busy())

    def busy(self) -> bool:
        """Whether poll() has anything to do. Allocates nothing."""
        if self._state != _IDLE or self._events or self.address != self._answering:
            return True
        return self._receiver.busy()

    def poll(self) -> list[Event]:
        """The events since the last call, as (outcome, frame). Call this every 2 s or sooner."""
        self._advance()
        events, self._events = self._events, []
        return events

    def _advance(self) -> None:
        """Collect the receiver's events, and use them to finish or retry our own frame."""
        if freq() != self._hz:
            self.retime()
        now = ticks_ms()  # taken first, in case the CPU is held up after it has read the ring
        heard: list[Event] = []
        self._receiver.read(heard)
        echo = None
        for event in heard:
            self._spoke_last = self._is_echo(event)
            if self._spoke_last:
                echo = event[0]
            else:
                self._events.append(event)
        del self._events[:-64]  # a caller that only ever sends would fill the heap

        if echo == RECEIVED and not self._sender.failed():
            self._finish(SENT)
        elif echo:
            self._retry(BEFORE_RETRY, REFUSED, now)
        elif self._state == _STOPPED:
            if ticks_diff(now, self._stopped_at) >= _ECHO_MS:
                self._retry(AFTER_ANOTHER, BLOCKED, now)
        elif self._state == _SENDING:
            if self._sender.is_over():
                self._stopped_at = ticks_ms()
                self._state = _STOPPED
            elif ticks_diff(now, self._deadline) >= 0:
                self._finish(BLOCKED)
        if self.address != self._answering and self._state == _IDLE:
            self._take_address()

    def _is_echo(self, event: Event) -> bool:
        """Whether an event is our own frame. The receiver hears those too, with their ACK bits."""
        how, frame = event
        whole = how == RECEIVED and frame == self._frame
        return self.sending() and (whole or (how == UNANSWERED and self._frame.startswith(frame)))

    def _attempt(self, free_bits: int) -> None:
        self._attempts += 1
        self._sender.start(free_bits if self._spoke_last else AFTER_ANOTHER)
        self._state = _SENDING

    def _retry(self, free_bits: int, or_else: str, now: Any) -> None:
        """Try again after `free_bits` of idle wire; or, with no try left, end with `or_else`."""
        if self._attempts < _ATTEMPTS and ticks_diff(now, self._deadline) < 0:
            self._attempt(free_bits)
        else:
            self._finish(or_else)

    def _finish(self, outcome: str) -> None:
        self._sender.unload()
        self._events.append((outcome, self._frame))
        self._state = _IDLE

    def _take_address(self) -> None:
        """Give `address` to the receiver, unless a frame is coming in."""
        address = self.address
        if address is not None and address not in range(15):
            self.address = self._answering
            raise ValueError(f"a CEC address is 0 to 14, or None, not {address!r}")
        if self._receiver.frame is None:
            self._receiver.answer_to(address)
            self._answering = address


def _load_programs(blocks: tuple[int, ...]) -> int:
    """Returns the first block that takes both programs. They fill it, so it must be empty."""
    for block in blocks:
        try:
            for program in cec_pio.PROGRAMS:
                PIO(block).add_program(program)
            return block
        except OSError:
            _remove_programs(block)
    raise OSError(errno.ENOMEM, "CEC needs a PIO block to itself, and none is free")


def _remove_programs(block: int) -> None:
    for program in cec_pio.PROGRAMS:
        if program[cec_pio.OFFSET_IN_PIO0 + block] >= 0:
            PIO(block).remove_program(program)

"""The sending half of a CEC device: it waits for the wire, arbitrates and retries."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

from muxctl.sim.equipment.cec.wire import BIT_US, BROADCAST, Wire

_SAMPLE_US = 1050  # from a bit's falling edge
_PATIENCE_US = 3_000_000  # after which a frame that is still unsent is given up


@dataclass(frozen=True)
class Pace:
    """A sender's bit timing in microseconds: the low times, and the whole start and data bits."""

    start_low: int
    start: int
    one_low: int
    zero_low: int
    bit: int


PACES = {
    "nominal": Pace(3700, 4500, 600, 1500, 2400),
    "fastest": Pace(3500, 4300, 400, 1300, 2050),
    "slowest": Pace(3900, 4700, 800, 1700, 2750),
}


@dataclass
class Message:
    """A frame to send, and how. `acknowledged` is None until the frame is sent or given up."""

    frame: bytes
    tries: int = 2
    pace: Pace = PACES["nominal"]
    cut_after: int | None = None  # the sender breaks off after this many data bits
    contends: bool = False  # start at the same moment as the next sender, to force arbitration
    then: Callable[[bool], object] = bool  # is told whether the frame was acknowledged
    acknowledged: bool | None = None


class Talker:
    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self._queue: deque[Message] = deque()
        self._last_bit_us = -1.0

    def say(self, message: Message) -> Message:
        self._queue.append(message)
        if len(self._queue) == 1:
            self._begin()
        return message

    def _begin(self) -> None:
        def join_in() -> None:
            if not self.wire.high:
                self.wire.on_edge.remove(join_in)
                self.wire.run(self._deliver(message))

        message = self._queue[0]
        if message.contends:
            self.wire.on_edge.append(join_in)
        else:
            self.wire.run(self._deliver(message))

    def _deliver(self, message: Message) -> Iterator[float]:
        give_up_us = self.wire.time.now_us + _PATIENCE_US
        tries, acknowledged, at_once = 0, None, message.contends
        while not acknowledged and tries < message.tries and self.wire.time.now_us < give_up_us:
            wait_us = 0 if at_once else self._until_free(retry=acknowledged is False)
            if wait_us > 0:
                yield wait_us
            else:
                acknowledged, at_once = (yield from self._attempt(message)), False
                tries += acknowledged is not None
        message.acknowledged = bool(acknowledged)
        self._queue.popleft()
        if self._queue:
            self._begin()
        message.then(message.acknowledged)

    def _until_free(self, retry: bool) -> float:
        """Microseconds until this device may send, counted from the start of the last bit."""
        wire = self.wire
        own = wire.fell_us == self._last_bit_us
        free_bits = 5 if not own else 3 if retry else 7
        free_us = max(wire.fell_us + free_bits * BIT_US, (wire.edges_us or [-1e9])[-1] + BIT_US)
        return round(free_us - wire.time.now_us) if wire.high else BIT_US

    def _attempt(self, message: Message) -> Generator[float, None, bool | None]:
        """Send once. Returns whether it was acknowledged; None if it lost arbitration."""
        frame, pace = message.frame, message.pace
        yield from self._pulse(pace.start_low)
        yield pace.start - pace.start_low
        for count in range(10 * len(frame)):
            if count == message.cut_after:
                return False
            block, place = divmod(count, 10)
            bit = (frame[block] << 2 | (block == len(frame) - 1) << 1 | 1) >> 9 - place & 1
            high = yield from self._bit(bit, pace)
            if place == 9 and high != (frame[0] & 15 == BROADCAST):
                return False
            if place != 9 and bit and not high:
                self._last_bit_us = -1
                return None
        return True

    def _bit(self, bit: int, pace: Pace) -> Generator[float, None, bool]:
        """Send one bit. Returns whether the wire was high at the sampling point."""
        if not bit:
            yield from self._pulse(pace.zero_low)
            yield pace.bit - pace.zero_low
            return False
        yield from self._pulse(pace.one_low)
        yield _SAMPLE_US - pace.one_low
        high = self.wire.high
        yield pace.bit - _SAMPLE_US
        return high

    def _pulse(self, us: int) -> Iterator[float]:
        self.wire.pull(self, True)
        self._last_bit_us = self.wire.fell_us
        yield us
        self.wire.pull(self, False)

"""An open-drain CEC wire. It decodes what it carries, once, for all the models on it."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

from muxctl.sim.clock import Time

BIT_US = 2400
BROADCAST = 15
MAX_BLOCKS = 16

# The shortest and longest times that a follower must accept. _LOW_US is by the bit's value.
_START_LOW_US, _START_US = (3500, 3900), (4300, 4700)
_LOW_US = {False: (1300, 1700), True: (400, 800)}
_BIT_US = (2050, 2750)
_ACK_US = 1500
_KEPT_EDGES = 200_000
_LONGEST_REST_US = 1_000_000


class Follower(Protocol):
    def pulls_ack(self, header: int) -> bool:
        """Whether the device pulls the ACK bit low: to accept a frame, or to refuse a broadcast."""

    def hear(self, frame: bytes) -> None: ...


def spelled(frame: bytes) -> str:
    return frame.hex(":")


def parsed(text: object) -> bytes:
    """A frame from its hex. More than 16 bytes are allowed, so that a test can send too many."""
    if not (
        isinstance(text, str) and re.fullmatch(r"[0-9a-f]{2}(:[0-9a-f]{2}){0,255}", text, re.I)
    ):
        raise ValueError(f'a frame must be bytes in hex, such as "4f:82:12:00", not {text!r:.60}')
    return bytes.fromhex(text.replace(":", ""))


class Wire:
    """`frames` lists every frame in hex, up to the block at which it ended or was refused.

    `damaged` counts the frames that broke off or broke a timing limit. Those are not listed.
    """

    def __init__(self, time: Time) -> None:
        self.time = time
        self.high = True
        self.frames: list[str] = []
        self.damaged = 0
        self.followers: list[Follower] = []
        self.on_edge: list[Callable[[], object]] = []
        self.edges_us: deque[float] = deque(maxlen=_KEPT_EDGES)
        self.fell_us = -1e9
        self._pulling: set[object] = set()
        self._period_us = _BIT_US
        self._bits: list[bool] | None = None  # of the block that is coming in; None between frames
        self._frame = bytearray()

    def pull(self, who: object, low: bool) -> None:
        """`who` pulls the wire low, or lets it go. The wire is high while nobody pulls it."""
        (self._pulling.add if low else self._pulling.discard)(who)
        if self.high == bool(self._pulling):
            self.high = not self.high
            self.edges_us.append(self.time.now_us)
            (self._rise if self.high else self._fall)()
            for callback in self.on_edge.copy():
                callback()

    def pulse(self, us: float) -> None:
        who = object()
        self.pull(who, True)
        self.time.at(self.time.now_us + us, lambda: self.pull(who, False))

    def run(self, steps: Iterator[float]) -> None:
        """Run a generator that yields the microseconds for which it waits."""
        us = next(steps, None)
        if us is not None:
            self.time.at(self.time.now_us + us, lambda: self.run(steps))

    def save_vcd(self, path: str | Path) -> None:
        """Save the waveform. Idle times are cut to a second, to make the file quick to decode."""
        lines = ["$timescale 1 us $end", "$scope module hdmi $end", "$var wire 1 ! cec $end"]
        high = self.high != bool(len(self.edges_us) % 2)
        lines += ["$upscope $end", "$enddefinitions $end", "#0", f"{high:d}!"]
        drawn_us, before_us = 10 * BIT_US, None
        for edge_us in map(round, self.edges_us):
            drawn_us += min(edge_us - (before_us or edge_us), _LONGEST_REST_US)
            high, before_us = not high, edge_us
            lines += [f"#{drawn_us}", f"{high:d}!"]
        Path(path).write_text("\n".join([*lines, f"#{drawn_us + 10 * BIT_US}", ""]))

    def _fall(self) -> None:
        period_us, self.fell_us = self.time.now_us - self.fell_us, self.time.now_us
        if not _within(period_us, self._period_us):
            self._give_up()
        if self._bits and len(self._bits) == 9:
            header = self._frame[0] if self._frame else _byte(self._bits)
            if any(follower.pulls_ack(header) for follower in self.followers):
                self.pulse(_ACK_US)

    def _rise(self) -> None:
        low_us = self.time.now_us - self.fell_us
        bit = next((bit for bit, limits in _LOW_US.items() if _within(low_us, limits)), None)
        self._period_us = _BIT_US
        if bit is None:
            self._give_up()
            if _within(low_us, _START_LOW_US):
                self._bits, self._frame, self._period_us = [], bytearray(), _START_US
        elif self._bits is not None:
            self._bits.append(bit)
            if len(self._bits) == 10:
                self._end_block(self._bits)

    def _end_block(self, bits: list[bool]) -> None:
        self._frame.append(_byte(bits))
        frame, last, pulled = bytes(self._frame), bits[8], not bits[9]
        accepted = pulled != (frame[0] & 15 == BROADCAST)
        self._bits = [] if accepted and not last else None
        if self._bits is None:
            self.frames.append(spelled(frame))
            if accepted and len(frame) <= MAX_BLOCKS:
                for follower in self.followers:
                    follower.hear(frame)

    def _give_up(self) -> None:
        self.damaged += self._bits is not None
        self._bits = None


def _within(us: float, limits: tuple[int, int]) -> bool:
    return limits[0] <= round(us) <= limits[1]


def _byte(bits: list[bool]) -> int:
    return sum(bit << 7 - i for i, bit in enumerate(bits[:8]))

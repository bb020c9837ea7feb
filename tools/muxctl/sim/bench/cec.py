"""`bench.cec(n)`: send frames on an output's CEC wire, and put devices on it."""

import random
from collections.abc import Callable, Iterator
from pathlib import Path

from muxctl.sim.bench.arguments import choice, duration_ms, flag, number, pick
from muxctl.sim.circuit import Circuit
from muxctl.sim.equipment.cec.player import PLAYER_KINDS, InputPlayer, SocketPlayer
from muxctl.sim.equipment.cec.receiver import Receiver
from muxctl.sim.equipment.cec.talker import PACES, Message, Talker
from muxctl.sim.equipment.cec.television import SOCKETS, TELEVISION_KINDS, Television
from muxctl.sim.equipment.cec.wire import parsed
from muxctl.sim.equipment.source import Source

HELP = f"""\
bench.cec(1).send("4f:82:12:00")      another device sends a CEC frame; options: pace, cut_after
bench.cec(1).frames, .save_vcd(path)  all that the wire has carried; its waveform
bench.cec(1).television().turn_off()  also .turn_on(), .select(0x1200), .turn_to(2); 0 is the tuner
    kind: {", ".join(TELEVISION_KINDS)}
bench.cec(1).player(2).turn_on()      the source on input 2 speaks CEC; also .turn_off()
    kind: {", ".join(PLAYER_KINDS)}
bench.cec(1).receiver(3)              puts a receiver between input 3 and its player
bench.cec(1).other_player(2)          a player on the television's socket 2
bench.cec(1).hold_low(s=5)            also .noise(s=5), .flood("4f:82:12:00", s=5), .queue(frame)"""

_ANSWER_MS = 20  # how long the switch is given to act on a frame


class CecBench:
    """Only send() lets time pass. After any other method, call bench.wait()."""

    def __init__(self, circuit: Circuit, output: int, wait_ms: Callable[[float], None]) -> None:
        self._circuit = circuit
        self._output = output
        self._port = circuit.cec_ports[output]
        self.wire = self._port.wire
        self._wait_ms = wait_ms
        self._talker = Talker(self.wire)
        self._players: dict[int, InputPlayer] = {}
        self._other_players: dict[int, SocketPlayer] = {}
        self._receiver: Receiver | None = None
        self._random = random.Random(output)

    def __repr__(self) -> str:
        return f"<CEC wire of output {self._output}: {len(self.frames)} frames>"

    @property
    def frames(self) -> list[str]:
        """Every frame that the wire has carried. An unacknowledged frame ends at its header."""
        return self.wire.frames

    def save_vcd(self, path: str | Path) -> None:
        """The wire's waveform, as one signal named "cec"."""
        self.wire.save_vcd(path)

    def send(self, frame: str, pace: str = "nominal", cut_after: int | None = None) -> bool:
        """Another device sends a frame, once. Returns whether it was acknowledged."""
        message = self.queue(frame, pace, cut_after)
        while message.acknowledged is None:
            self._wait_ms(5)
        self._wait_ms(_ANSWER_MS)
        return message.acknowledged

    def queue(
        self,
        frame: str,
        pace: str = "nominal",
        cut_after: int | None = None,
        contends: bool = False,
    ) -> Message:
        """As send(), but no time passes. With `contends`, the frame starts together with the next
        frame on the wire, so that the two arbitrate."""
        if cut_after is not None:
            number("cut_after", cut_after, 0, 10_000, whole=True)
        timing, contends = pick("pace", pace, PACES), flag("contends", contends)
        return self._talker.say(Message(parsed(frame), 1, timing, cut_after, contends))

    def television(self, kind: str | None = None) -> Television:
        """The display as a CEC device. A `kind` gives it that bad habit."""
        television = self._port.television
        if kind is not None:
            television.kind = choice("kind", kind, TELEVISION_KINDS)
        return television

    def player(self, input: int, kind: str | None = None) -> InputPlayer:
        """An input's source as a CEC device. A source speaks no CEC until this is called."""
        circuit, source = self._circuit, self._source(input)
        if kind is not None:
            choice("kind", kind, PLAYER_KINDS)
        if input not in self._players:
            self._players[input] = InputPlayer(self.wire, source, circuit.settle)
            circuit.on_settled.append(self._players[input].settle)
        player = self._players[input]
        player.kind = kind or player.kind
        circuit.settle()
        return player

    def receiver(self, input: int) -> Receiver:
        """Put an AV receiver between an input and its player. A wire can have one receiver."""
        source = self._source(input)
        if not self._receiver:
            self._receiver = Receiver(self.wire, source)
            self._circuit.on_settled.insert(
                0, self._receiver.settle
            )  # it must settle before its player
            self.player(input).receiver = self._receiver
            self._circuit.settle()
        if self._receiver.source is not source:
            raise ValueError(f"a wire can have one receiver, and this has {self._receiver}")
        return self._receiver

    def other_player(self, socket: int = 2, kind: str | None = None) -> SocketPlayer:
        """A player that is plugged straight in to the television. It is off at first."""
        taken = self._circuit.displays[self._output].socket
        choice("socket", socket, [each for each in range(1, SOCKETS + 1) if each != taken])
        if kind is not None:
            choice("kind", kind, PLAYER_KINDS)
        if socket not in self._other_players:
            self._other_players[socket] = SocketPlayer(self.wire, socket)
        player = self._other_players[socket]
        player.kind = kind or player.kind
        player.settle()
        return player

    def hold_low(self, ms: float = 0, s: float = 0) -> None:
        """Hold the wire low, as an unpowered device or a crushed cable does."""
        self.wire.pulse(round(1000 * duration_ms(ms=ms, s=s)))

    def noise(self, ms: float = 0, s: float = 0) -> None:
        """Pull the wire low at random, for 5 us to 5 ms at a time."""

        def pulses() -> Iterator[float]:
            while self.wire.time.now_us < end_us:
                low_us = round(5 * 1000 ** self._random.random())
                self.wire.pulse(low_us)
                yield low_us + self._random.randrange(50, 4000)

        end_us = self._in(ms, s)
        self.wire.run(pulses())

    def flood(self, *frames: str, ms: float = 0, s: float = 0) -> None:
        """A device sends these frames in turn, again and again, as fast as the rules allow."""

        def again(_: bool = True) -> None:
            if self.wire.time.now_us < end_us:
                turns.append(turns.pop(0))
                talker.say(Message(turns[-1], tries=1, then=again))

        turns, end_us = [parsed(frame) for frame in frames or [""]], self._in(ms, s)
        talker = Talker(self.wire)
        again()

    def _source(self, input: int) -> Source:
        if self._circuit.spec.cec_output != self._output:
            raise ValueError(f"the inputs do not share the CEC wire of output {self._output}")
        return pick("input", input, self._circuit.sources)

    def _in(self, ms: float, s: float) -> float:
        return self.wire.time.now_us + 1000 * duration_ms(ms=ms, s=s)

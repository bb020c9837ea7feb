"""A DVI receiver that is told nothing but the pins. It measures the mode, and checks every bit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from PIL import Image

from muxctl.sim.equipment.dvi.decoder import CONTROLS, decode_line
from muxctl.sim.equipment.dvi.probe import LANES, Probe, SignalError

_CHUNK_CYCLES = 4000
_LONGEST = 2000  # give up on a sync after this many symbols in a line, or lines in a frame
_BLANKING = re.compile("(?:" + "|".join(CONTROLS) + "){8}")

# One letter for each pixel clock: idle, HSYNC, VSYNC, both or data. Syncs are active low.
_LETTERS = {(1, 1): "-", (1, 0): "h", (0, 1): "v", (0, 0): "b"}
_LANE_0 = {symbol: _LETTERS[code] for symbol, code in CONTROLS.items()}
_LINE = re.compile(r"[hb]+[^hb]+(?=[hb])")


class Timing(NamedTuple):
    front_porch: int
    sync: int
    back_porch: int
    active: int


class Line(NamedTuple):
    """From one leading edge of HSYNC to the next."""

    shape: str  # a letter for each pixel clock
    blue: bytes
    green: bytes
    red: bytes


@dataclass(frozen=True)
class Frame:
    horizontal: Timing
    vertical: Timing
    image: Image.Image


class Receiver:
    def __init__(self, probe: Probe) -> None:
        self._probe = probe
        self.lines = self._lines()

    def frame(self) -> Frame:
        """The next whole frame, from one leading edge of VSYNC to the next."""
        *_, first = self._through_vsync(next(self.lines))
        *lines, _ = self._through_vsync(first)
        picture = [line for line in lines if line.red]
        if not picture:
            raise SignalError("the frame has no picture")

        across = re.fullmatch("(h+)(-+)(D+)(-+)", picture[0].shape)
        if not across:
            raise SignalError("a line of the picture is not sync, back porch, data, front porch")
        sync, back, width, front = map(len, across.groups())
        rest = back + width + front
        kinds = {"b" * sync + "v" * rest: "v", "h" * sync + "-" * rest: "-", picture[0].shape: "D"}
        shapes = "".join(kinds.get(line.shape, "?") for line in lines)
        down = re.fullmatch("(v+)(-+)(D+)(-+)", shapes)
        if not down:
            raise SignalError(f"the lines differ in timing (?) or are out of order: {shapes}")
        sync_lines, back_lines, height, front_lines = map(len, down.groups())

        _, blue, green, red = zip(*picture, strict=True)
        planes = [Image.frombytes("L", (width, height), b"".join(p)) for p in (red, green, blue)]
        return Frame(
            Timing(front, sync, back, width),
            Timing(front_lines, sync_lines, back_lines, height),
            Image.merge("RGB", planes),
        )

    def _through_vsync(self, first: Line) -> list[Line]:
        """``first`` and the lines after it, up to and including one where VSYNC begins."""
        lines = [first]
        for line in islice(self.lines, _LONGEST):
            lines.append(line)
            if lines[-2].shape[0] == "h" and line.shape[0] == "b":
                return lines
        raise SignalError("no VSYNC")

    def _lines(self) -> Iterator[Line]:
        shape = ""
        lanes: list[list[str]] = [[], [], []]
        whole = False  # the first pulse seen may have begun before the probe did
        for chunk in self._symbols():
            shape += "".join([_LANE_0.get(symbol, "D") for symbol in chunk[0]])
            lanes = [held + new for held, new in zip(lanes, chunk, strict=True)]
            done = 0
            for match in _LINE.finditer(shape):
                start, done = match.span()
                if whole:
                    yield _line(match[0], [lane[start:done] for lane in lanes])
                whole = True
            shape, lanes = shape[done:], [lane[done:] for lane in lanes]
            if len(shape) > _LONGEST:
                raise SignalError("no HSYNC")

    def _symbols(self) -> Iterator[list[list[str]]]:
        """Find the symbol boundary in lane 0's blanking, and use it for the other lanes too."""
        for _ in range(10 * _LONGEST // _CHUNK_CYCLES):
            if blanking := _BLANKING.search(self._probe.sample(_CHUNK_CYCLES)["data0"]):
                break
        else:
            raise SignalError("no control symbols on data0, so no symbol boundary")
        self._probe.sample(blanking.start() % 10)

        period = self._probe.sample(10)["clock"]
        if period not in "0000011111" * 2:
            raise SignalError(f"the clock is {period}, not five bits high and five low")
        while True:
            bits = self._probe.sample(_CHUNK_CYCLES)
            if bits["clock"] != period * (_CHUNK_CYCLES // 10):
                raise SignalError("the clock slipped")
            yield [re.findall(".{10}", bits[lane]) for lane in LANES]


def _line(shape: str, lanes: list[list[str]]) -> Line:
    left = max(shape.find("D"), 0)
    right = left + shape.count("D")
    for name, lane in zip(LANES[1:], lanes[1:], strict=True):
        if {CONTROLS.get(symbol) for symbol in {*lane[:left], *lane[right:]}} != {(0, 0)}:
            raise SignalError(f"{name} does not send control 00 throughout blanking")
    return Line(shape, *(decode_line(lane[left:right]) for lane in lanes))


def is_prbs7(probe: Probe) -> bool:
    """Whether the clock runs and two periods of each data lane obey x^7 + x^6 + 1."""
    bits = probe.sample(260)
    lanes = [[int(digit) for digit in bits[lane]] for lane in LANES]
    return bits["clock"] in "0000011111" * 27 and all(
        any(lane) and all(lane[n] == lane[n - 6] ^ lane[n - 7] for n in range(7, len(lane)))
        for lane in lanes
    )

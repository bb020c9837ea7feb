"""Measuring on a real Pico what the emulator cannot show. firmware/selftest.py runs there."""

import ast
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from muxctl.deploy import check_pico
from muxctl.errors import UserError
from muxctl.remote import Remote
from muxctl.resources import FIRMWARE, version
from muxctl.terminal import printable

_NAMESPACE = "_tmdsmux_selftest"  # the only global that the self-test makes on the Pico
_TYPICAL_SETTINGS_BYTES = 600
_SECTOR_BYTES = 4096
_SAME_POLL_US = 200  # a poll evicts the watching loop from the cache, which makes a second gap

Row = tuple[str, str]  # a label, and what was found


class _Poll(NamedTuple):
    start_us: int
    length_us: int


@dataclass
class Report:
    rows: list[Row] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def text(self) -> str:
        """The report in a Markdown fence, so that a bug report keeps its columns."""
        verdict = [("Problem", problem) for problem in self.problems] or [("Problems", "none")]
        lines = [f"{label:<17} {printable(value)}" for label, value in self.rows + verdict]
        return "\n".join(["```text", f"muxctl {version()} selftest", *lines, "```"])


class SelfTest:
    """`seconds` is how long to watch the polls. `writes` is how often to write each file."""

    def __init__(self, remote: Remote, seconds: float, writes: int, overclock: bool) -> None:
        self._remote = remote
        self._ms, self._writes, self._overclock = round(1000 * seconds), writes, overclock
        self._report = Report()
        self._deployed = False

    def run(self, progress: Callable[[str], None]) -> Report:
        """A step that fails is reported as a problem, and the others still run."""
        steps = {
            "Identifying the Pico": self._identity,
            "Watching the poll": self._poll,
            "Timing saves": self._saves,
            "Writing flash while PIO streams": self._stalls,
            "Asking the chips": self._chips,
        }
        check_pico(self._remote, "which has no real timing to measure; run selftest on a Pico")
        self._remote.run(f"{_NAMESPACE} = {{}}")
        for piece in _pieces((FIRMWARE / "selftest.py").read_text("utf-8")):
            self._remote.run(f"exec({piece!r}, {_NAMESPACE})")
        for number, (name, step) in enumerate(steps.items(), 1):
            progress(f"[{number}/{len(steps)}] {name}")
            try:
                self._report.rows += step()
            except UserError as error:
                cause = str(error).replace("OSError: 28", "the flash is full")
                self._report.problems.append(f"{name} failed: {cause}")
        self._remote.run(f"del {_NAMESPACE}")
        return self._report

    def _identity(self) -> Iterator[Row]:
        found = self._take("identify")
        yield "Pico", f"{found['machine']}, at {found['hz'] / 1e6:g} MHz"
        yield "MicroPython", found["micropython"]
        yield (
            "Free",
            f"{found['heap_free'] // 1000} kB of heap, {found['flash_free'] // 1000} kB of flash",
        )
        state = self._remote.call("state") if self._value("'sw' in globals()") else {}
        self._deployed = bool(state.get("board"))
        if self._deployed:
            yield "Firmware", f"tmdsmux {state['version']} for {state['board']}"
        else:
            yield "Firmware", "tmdsmux is not running"
            self._report.problems += state.get("faults", [])

    def _poll(self) -> Iterator[Row]:
        found = self._take("watch_polls" if self._deployed else "watch_stand_in_polls", self._ms)
        polls = _joined(found["gaps"])
        if len(polls) < 3:
            raise UserError(f"only {len(polls)} polls ran; give more --seconds")
        # Each gap holds one turn of the watching loop as well as the poll.
        turn_us = (found["us"] - sum(poll.length_us for poll in polls)) / found["turns"]
        costs = [poll.length_us - turn_us for poll in polls]
        periods = [later.start_us - earlier.start_us for earlier, later in pairwise(polls)]
        period = median(periods)
        label = "Poll" if self._deployed else "Stand-in poll"
        share = sum(costs) / found["us"]
        yield (
            label,
            f"{median(costs):.0f} us median, {max(costs):.0f} us worst, {share:.1%} of the CPU",
        )
        worst = max(abs(each - period) for each in periods)
        yield "Jitter", f"{worst:.0f} us worst, in {len(periods)} periods of {period / 1000:.1f} ms"
        misses = f"{found['cache_misses'] / len(polls):.0f} misses a poll"
        yield "Flash cache", misses if found["cache_accesses"] else "its counters do not count"

    def _saves(self) -> Iterator[Row]:
        size = _TYPICAL_SETTINGS_BYTES
        if self._deployed:
            size = len(json.dumps(self._remote.call("backup")))
        for label, length in (("Save", size), ("Sector write", _SECTOR_BYTES)):
            ms = [us / 1000 for us in self._take("time_saves", length, self._writes)]
            yield label, f"{median(ms):.1f} ms median, {max(ms):.1f} ms worst, for {length} bytes"

    def _stalls(self) -> Iterator[Row]:
        if self._deployed and self._value("hasattr(type(sw.video), 'show')"):
            label, found = "Video", self._take("count_video_stalls", "sw.video", self._writes)
        elif self._overclock:
            label, found = "Stand-in video", self._take("count_stand_in_stalls", self._writes)
        else:
            yield "Stand-in video", "not run, for it needs 252 MHz"
            return
        writing, at_rest = (f"{found[key]} of {self._writes}" for key in ("writing", "at_rest"))
        stalls = f"PIO stalled in {writing} flash writes, and {at_rest} frames without one"
        yield label, f"{stalls}, at {found['hz'] / 1e6:g} MHz"
        if found["writing"] or found["at_rest"]:
            self._report.problems.append("PIO ran out of data, so a display would lose the picture")

    def _chips(self) -> Iterator[Row]:
        if not self._deployed:
            yield "Chips", "not asked, for only a board file says which pins are safe to drive"
            return
        for number, line in enumerate(self._remote.printed_by("doctor").splitlines()):
            yield "" if number else "Doctor", line
        self._report.problems += self._remote.call("state")["faults"]

    def _take(self, reading: str, *arguments: object) -> Any:
        """Call a function of firmware/selftest.py. The arguments are source text."""
        return self._value(f"{_NAMESPACE}[{reading!r}]({', '.join(map(str, arguments))})")

    def _value(self, expression: str) -> Any:
        printed = self._remote.run(f"print('\\n' + __import__('json').dumps({expression}))")
        return json.loads(printed.splitlines()[-1])  # a user's callback may have printed too


def _pieces(source: str) -> Iterator[str]:
    """Split the source by function, because a board with video has no room to compile it whole.

    Each function is sent with the constants, which MicroPython knows only while it compiles them.
    """
    body = ast.parse(source).body
    constants = [node for node in body if isinstance(node, ast.Assign)]
    functions = [node for node in body if isinstance(node, ast.FunctionDef)]
    head = [node for node in body if node not in functions]
    for nodes in [head, *([*constants, function] for function in functions)]:
        yield "\n".join(map(ast.unparse, nodes))


def _joined(gaps: Sequence[Sequence[int]]) -> list[_Poll]:
    """The polls that made these (start, length) gaps. Gaps close together are one poll."""
    polls: list[_Poll] = []
    for start, length in gaps:
        if polls and start - (polls[-1].start_us + polls[-1].length_us) < _SAME_POLL_US:
            polls[-1] = _Poll(polls[-1].start_us, start + length - polls[-1].start_us)
        else:
            polls.append(_Poll(start, length))
    return polls

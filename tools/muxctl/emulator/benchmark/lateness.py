"""How late a plug is when it meets slower work. It is tried at moments all through that work."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from rich.table import Table

from muxctl import board as boards
from muxctl.emulator.benchmark.stopwatch import Stopwatch
from muxctl.sim.edids import make_edid
from muxctl.terminal import table

_DEBOUNCE_MS = 60  # with the wait for a poll
_MOMENTS = 12
_LONGEST_MS = 1500

# Each is given a number that goes up, so that it has something to change. It does not wait.
Cause = Callable[[Stopwatch, int], object]


def _new_display(watch: Stopwatch, turn: int) -> None:
    watch.bench.plug_display(2, edid=make_edid(f"Display {turn}"))


def _new_name(watch: Stopwatch, turn: int) -> None:
    watch.pico.start(f"sw.name(2, 'Name {turn}')")


def _new_route_by_serial(watch: Stopwatch, turn: int) -> None:
    watch.pico.uart_send(b"2$." if turn % 2 else b"2@.")


def _new_edid(watch: Stopwatch, turn: int) -> None:
    watch.pico.start(f"sw.edid(2, {'720p' if turn % 2 else '1080p'!r})")


class _Trials:
    """`progress` counts the work's steps, to show when it begins and ends."""

    def __init__(self, name: str, image: Path) -> None:
        self._watch = watch = Stopwatch(boards.load(name), image)
        self._turns = count(1)
        self.flash: list[str] = []
        watch.pico.on_flash(self.flash.append)
        watch.first_route_ms()
        watch.calm_down()
        self.bench, self._usual_ms = watch.bench, watch.plug_ms()

    def row(
        self, label: str, cause: Cause, progress: Callable[[], int], reset: Callable[[], object]
    ) -> tuple[str, ...]:
        watch = self._watch
        for _ in range(2):  # the first time, modules are loaded too
            begin_ms, end_ms = self._span(cause, progress, reset)
        first_ms = begin_ms - _DEBOUNCE_MS
        erases, worst_ms = self.flash.count("erase"), 0.0
        for moment in range(_MOMENTS):
            offset_ms = first_ms + (end_ms - first_ms) * moment / _MOMENTS
            self._prepare(reset)
            turn = next(self._turns)
            watch.pico.at(
                watch.pico.now_us + 1000 * max(0, -offset_ms),
                lambda turn=turn: cause(watch, turn),  # type: ignore[misc]
            )
            self.bench.wait(ms=max(0, offset_ms))
            worst_ms = max(worst_ms, watch.move_cable_ms())
            self.bench.wait(ms=max(0, end_ms - offset_ms))
        erases = self.flash.count("erase") - erases
        late_ms = max(0, worst_ms - self._usual_ms)
        name, span_ms = self.bench.board.spec.name, end_ms - begin_ms
        return label, name, f"{span_ms:.0f} ms", f"{late_ms:.1f} ms", f"{erases / _MOMENTS:.1f}"

    def _prepare(self, reset: Callable[[], object]) -> None:
        reset()
        self.bench.wait(ms=400)
        self._watch.until_a_poll_has_read()

    def _span(
        self, cause: Cause, progress: Callable[[], int], reset: Callable[[], object]
    ) -> tuple[int, int]:
        self._prepare(reset)
        cause(self._watch, next(self._turns))
        moving = []
        for ms in range(_LONGEST_MS):
            before = progress()
            self.bench.wait(ms=1)
            if progress() != before:
                moving.append(ms)
        if not moving:
            raise RuntimeError("the work that a plug was to meet never began")
        return moving[0], moving[-1] + 1


def lateness(image: Path) -> Table:
    plain = _Trials("tmds442_4x2", image)
    ports = plain.bench.circuit.ddc_ports.values()
    rows = [
        plain.row("A save from the REPL", _new_name, plain.flash.__len__, bool),
        plain.row("A save from the control port", _new_route_by_serial, plain.flash.__len__, bool),
        plain.row(
            "An EDID read",
            _new_display,
            lambda: sum(port.transfers for port in ports),
            lambda: plain.bench.unplug_display(2),
        ),
    ]
    managed = _Trials("tmds442_managed", image)
    store = managed.bench.store(2)
    rows.append(
        managed.row(
            "sw.edid(): a save and a store write",
            _new_edid,
            lambda: len(managed.flash) + store.writes,
            bool,
        )
    )
    return table(("A plug meets", "Board", "It lasts", "Late by", "Erases"), rows)

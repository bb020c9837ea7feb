"""How late a plug is when it meets slower work. It is tried at moments all through that work."""

from collections.abc import Callable
from functools import partial
from itertools import count, pairwise
from pathlib import Path
from statistics import multimode

from rich.table import Table

from muxctl import board as boards
from muxctl.emulator.benchmark.stopwatch import Stopwatch
from muxctl.sim.edids import make_edid
from muxctl.terminal import table

_DEBOUNCE_MS = 60  # with the wait for a poll
_MOMENTS = 12
_LONGEST_MS = 1500

# It is given a number that goes up, so that it has something to change. It does not wait.
Cause = Callable[[int], object]


class _Trials:
    def __init__(self, name: str, image: Path) -> None:
        self._watch = watch = Stopwatch(boards.load(name), image)
        self._turns = count(1)
        self.bench, self.pico = watch.bench, watch.pico
        self.flash: list[str] = []
        self.pico.on_flash(self.flash.append)
        self.pico.boot()
        watch.calm_down()
        watch.calm_down()
        self._usual_ms = max(self._quiet_plug_ms(), self._quiet_plug_ms())  # in, and out

    def row(
        self,
        label: str,
        cause: Cause,
        steps: Callable[[], int],
        undo: Callable[[], object] = lambda: None,
    ) -> tuple[str, ...]:
        """`steps` counts what the work has done, to show when it begins and ends."""
        for _ in range(2):  # the first time, modules may be loaded too
            self._prepare(undo)
            moving = self._moments_of(steps, cause)
        begin_ms, end_ms = moving[0], moving[-1] + 1
        first_ms = begin_ms - _DEBOUNCE_MS
        trials = []  # how many sectors the work erased, and how late the plug was
        for moment in range(_MOMENTS):
            plug_ms = first_ms + (end_ms - first_ms) * moment / _MOMENTS  # after the cause
            self._prepare(undo)
            erases = self.flash.count("erase")
            cause_us = self.pico.now_us + 1000 * max(0, -plug_ms)
            self.pico.at(cause_us, partial(cause, next(self._turns)))
            self.bench.wait(ms=max(0, plug_ms))
            took_ms = self._watch.move_cable_ms()
            self.bench.wait(ms=max(0, end_ms - plug_ms) + _DEBOUNCE_MS)
            trials.append((self.flash.count("erase") - erases, max(0, took_ms - self._usual_ms)))
        usual = min(multimode(erases for erases, _ in trials))
        plain = [ms for erases, ms in trials if erases <= usual]
        compacting = [ms for erases, ms in trials if erases > usual]
        worst = [f"{max(ms):.0f} ms ({len(ms)})" if ms else "" for ms in (plain, compacting)]
        return label, self.bench.board.spec.name, str(usual), *worst

    def pause_row(self, label: str, cause: Cause) -> tuple[str, ...]:
        """For work that cannot be had to order twice: the longest that it keeps the polls away."""
        self._prepare(self._watch.calm_down)
        polls = self._moments_of(lambda: self.bench.bus.transfers, cause)
        pause_ms = max(later - earlier for earlier, later in pairwise([0, *polls]))
        return label, self.bench.board.spec.name, "", f"under {pause_ms} ms", ""

    def _quiet_plug_ms(self) -> float:
        self._prepare(self._watch.calm_down)
        return self._watch.move_cable_ms()

    def _prepare(self, undo: Callable[[], object]) -> None:
        undo()
        self._watch.calm_down()
        self._watch.until_a_poll_has_read()

    def _moments_of(self, counter: Callable[[], int], cause: Cause) -> list[int]:
        """The milliseconds after the cause in which the counter moves."""
        cause(next(self._turns))
        moving = []
        for ms in range(_LONGEST_MS):
            before = counter()
            self.bench.wait(ms=1)
            if counter() != before:
                moving.append(ms)
        if not moving:
            raise RuntimeError("the work that a plug was to meet never began")
        return moving


def lateness(image: Path) -> Table:
    rows = _saves_and_reads(_Trials("tmds442_4x2", image))
    rows += _store_writes(_Trials("tmds442_managed", image))
    return table(("A plug meets", "Board", "Erases", "Late by (trials)", "... with more"), rows)


def _saves_and_reads(trials: _Trials) -> list[tuple[str, ...]]:
    bench, pico = trials.bench, trials.pico
    return [
        trials.row(
            "A save from the REPL",
            lambda turn: pico.start(f"sw.name(2, 'Name {turn}')"),
            lambda: len(trials.flash),
        ),
        trials.row(
            "A save from the control port",
            lambda turn: pico.uart_send(b"2$." if turn % 2 else b"2@."),
            lambda: len(trials.flash),
        ),
        trials.row(
            "A new display's EDID read",
            lambda turn: bench.plug_display(2, edid=make_edid(f"Display {turn}")),
            lambda: sum(port.transfers for port in bench.circuit.ddc_ports.values()),
            lambda: bench.unplug_display(2),
        ),
        trials.pause_row(
            "A garbage collection", lambda _: pico.start("__import__('gc').collect()")
        ),
    ]


def _store_writes(trials: _Trials) -> list[tuple[str, ...]]:
    pico, store = trials.pico, trials.bench.store(2)
    trials.bench.run(f"edids = {make_edid('One'), make_edid('Two', 1280, 720, 60, 74.25)}")
    return [
        trials.row(
            "A store write",
            lambda turn: pico.start(f"sw.edid(2, edids[{turn % 2}])"),
            lambda: store.writes,
        ),
        trials.pause_row("Making a new EDID", lambda _: pico.start("sw.edid(2, '720p')")),
    ]

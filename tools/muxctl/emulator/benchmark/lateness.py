"""How late a plug is when it meets slower work, such as a save or the making of an EDID."""

from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from rich.table import Table

from muxctl import board as boards
from muxctl.emulator.benchmark.stopwatch import Stopwatch
from muxctl.emulator.benchmark.targets import at_most
from muxctl.sim.edids import make_edid
from muxctl.terminal import table

_TARGET_MS = 25
_MAKING_TARGET_MS = 100
_DEBOUNCE_MS = 60  # with the wait for a poll
_MOMENTS = 12
_LONGEST_WORK_MS = 1500
_LONGEST_MAKING_US = 30e6
_FLURRY_MS = 73  # between plugs; not a whole number of polls

# Starts some work, and does not wait for it. The argument is new each time, so that the work
# always has something to change.
Cause = Callable[[int], object]


class _Trial(NamedTuple):
    late_ms: float
    met_an_erase: bool  # the flash began an erase between the plug and the switch


class _Trials:
    """Moves input 1's cable during some work, and compares the time with a quiet board's."""

    def __init__(self, name: str, image: Path) -> None:
        self._watch = watch = Stopwatch(boards.load(name), image)
        self._turns = count(1)
        self.bench, self.pico = watch.bench, watch.pico
        self.flash_operations: list[str] = []
        self.pico.on_flash(self.flash_operations.append)
        self.pico.boot()
        watch.bench.wait_until_idle()
        self._usual_ms = max(self._quiet_move_ms(), self._quiet_move_ms())  # in, then out

    def through_short_work(
        self, cause: Cause, progress: Callable[[], int], undo: Callable[[], object] = lambda: None
    ) -> list[_Trial]:
        """Start the work many times, with one plug in each, at moments spread through the work.

        `progress` is any count that rises while the work goes on.
        """
        for _ in range(2):  # the first time is longer, for it loads the work's code
            self._prepare(undo)
            active_ms = self._when_it_rises(progress, cause)
        first_ms, end_ms = active_ms[0] - _DEBOUNCE_MS, active_ms[-1] + 1
        trials = []
        for moment in range(_MOMENTS):
            plug_ms = first_ms + (end_ms - first_ms) * moment / _MOMENTS  # after the cause
            self._prepare(undo)
            cause_us = self.pico.now_us + 1000 * max(0, -plug_ms)
            self.pico.at(cause_us, partial(cause, next(self._turns)))
            self.bench.wait(ms=max(0, plug_ms))
            trials.append(self._trial())
            self.bench.wait(ms=max(0, end_ms - plug_ms) + _DEBOUNCE_MS)
        return trials

    def through_making_an_edid(self) -> list[_Trial]:
        """Change to a new television, and move the cable to and fro until a store is written."""
        self.bench.unplug_display(1, 2)
        self._watch.calm_down()
        writes, deadline_us = self._store_writes(), self.pico.now_us + _LONGEST_MAKING_US
        self.bench.plug_display(1, kind="4k")
        self._watch.until_shown(self._watch.last)
        trials = []
        while self._store_writes() == writes:
            if self.pico.now_us > deadline_us:
                raise TimeoutError("the new display's EDID never reached a store")
            self.bench.wait(ms=_FLURRY_MS)
            trials.append(self._trial())
        return trials

    def _store_writes(self) -> int:
        return sum(self.bench.store(port.number).writes for port in self.bench.board.spec.inputs)

    def _trial(self) -> _Trial:
        erases = self.flash_operations.count("erase")
        late_ms = max(0, self._watch.move_cable_ms() - self._usual_ms)
        return _Trial(late_ms, self.flash_operations.count("erase") > erases)

    def _quiet_move_ms(self) -> float:
        self._prepare(self._watch.calm_down)
        return self._watch.move_cable_ms()

    def _prepare(self, undo: Callable[[], object]) -> None:
        undo()
        self._watch.calm_down()
        self._watch.until_a_poll_has_read()

    def _when_it_rises(self, progress: Callable[[], int], cause: Cause) -> list[int]:
        """The milliseconds after the cause in which `progress` rises."""
        cause(next(self._turns))
        rises = []
        for ms in range(_LONGEST_WORK_MS):
            before = progress()
            self.bench.wait(ms=1)
            if progress() != before:
                rises.append(ms)
        if not rises:
            raise RuntimeError("the work that a plug was to meet never began")
        return rises


def lateness(image: Path) -> Table:
    rows = _on_the_reference_board(_Trials("tmds442_4x2", image))
    rows += _on_a_managed_board(_Trials("tmds442_managed", image))
    return table(("A plug meets", "Trials", "Late by", "... with an erase", "Target"), rows)


def _on_the_reference_board(trials: _Trials) -> list[tuple[str, ...]]:
    bench, pico = trials.bench, trials.pico
    naming = trials.through_short_work(
        lambda turn: pico.start(f"sw.name(2, 'Name {turn}')"), lambda: len(trials.flash_operations)
    )
    output_2_on_and_off = trials.through_short_work(
        lambda turn: pico.uart_send(b"2$." if turn % 2 else b"2@."),
        lambda: len(trials.flash_operations),
    )
    reading = trials.through_short_work(
        lambda turn: bench.plug_display(2, edid=make_edid(f"Display {turn}")),
        lambda: sum(port.transfers for port in bench.circuit.ddc_ports.values()),
        undo=lambda: bench.unplug_display(2),
    )
    collecting = trials.through_short_work(
        lambda _: pico.start("import gc; gc.collect()"),
        lambda: len(pico.serial_received),  # the REPL speaks as the code begins, and as it ends
    )
    return [
        _row("A garbage collection", collecting),
        _row("A save by sw.name()", naming),
        _row("A save by the control port", output_2_on_and_off),
        _row("Reading a display's EDID", reading),
    ]


def _on_a_managed_board(trials: _Trials) -> list[tuple[str, ...]]:
    edids = make_edid("One"), make_edid("Two", 1280, 720, 60, 74.25)
    trials.bench.run(f"edids = {edids}")
    writing = trials.through_short_work(
        lambda turn: trials.pico.start(f"sw.edid(2, edids[{turn % 2}])"),
        lambda: trials.bench.store(2).writes,
    )
    making = trials.through_making_an_edid()
    return [
        _row("Writing an EDID store", writing),
        _row("Making an EDID", making, _MAKING_TARGET_MS),
    ]


def _row(label: str, trials: list[_Trial], target_ms: int = _TARGET_MS) -> tuple[str, ...]:
    cells = []
    for with_erase in (False, True):
        times_ms = [trial.late_ms for trial in trials if trial.met_an_erase == with_erase]
        cells.append(f"{max(times_ms):.0f} ms" if times_ms else "")
    target = at_most(target_ms, " ms", *(trial.late_ms for trial in trials))
    return label, str(len(trials)), *cells, target

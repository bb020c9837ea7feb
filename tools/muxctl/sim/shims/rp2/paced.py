"""A PIO block that keeps simulated time, and costs nothing while its machines wait.

rp2040py steps PIO beside the CPU, and only once when it skips idle time. PacedPio takes a block out
of that loop, and sets an alarm for the moment of each instruction. The shims and the emulator both
map a PacedPio at the block's address. Names that end in _fp count 256ths of a system clock cycle.
"""

import math
from collections.abc import Callable
from typing import Any

from muxctl.sim.clock import Time

_NEVER = 1 << 62  # rp2040py's next_due_fp when every state machine is waiting
_FJOIN = 0b11 << 30


class PacedPio:
    """`hz` gives the system clock. `run_dma` is called after each step."""

    def __init__(
        self, pio: Any, time: Time, hz: Callable[[], float], run_dma: Callable[[], object] = bool
    ) -> None:
        self._pio = pio
        self._time = time
        self._hz = hz
        self._run_dma = run_dma
        self._stepping = False
        self._alarm_us = math.inf
        self._anchor()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._pio, name)

    def read_uint32(self, offset: int) -> int:
        self._catch_up()
        value = int(self._pio.read_uint32(offset))
        self._plan()
        return value

    def write_uint32_atomic(self, offset: int, value: int, alias: int) -> None:
        self._catch_up()
        machines = self._pio.machines
        joins = [machine.shift_ctrl & _FJOIN for machine in machines]
        self._pio.write_uint32_atomic(offset, value, alias)
        self._pio.stopped = True  # so that rp2040py's own loop does not step the block
        for machine, join in zip(machines, joins, strict=True):
            if machine.shift_ctrl & _FJOIN != join:
                self._empty_fifos(machine)
        self._pio.check_changed_pins()
        self._plan()

    def _empty_fifos(self, machine: Any) -> None:
        """RP2040 datasheet 3.5.3: changing FJOIN empties the FIFOs. rp2040py omits that."""
        machine.tx_fifo.reset()
        machine.rx_fifo.reset()
        self._pio.rp2040.dma.clear_dreq(machine.dreq_rx)
        self._pio.rp2040.dma.set_dreq(machine.dreq_tx)

    def _anchor(self) -> None:
        """Tie the block's count of cycles to the present time, at the present clock rate."""
        self._anchor_us, self._anchor_fp = self._time.now_us, self._pio.cycle_fp
        self._fp_per_us = self._hz() * 256 / 1e6

    def _catch_up(self) -> None:
        """Run the instructions that are due by now."""
        pio = self._pio
        if self._stepping:
            return  # called back from a step, because the block moved one of its own pins
        if pio.next_due_fp < _NEVER:
            elapsed_us = self._time.now_us - self._anchor_us
            now_fp = self._anchor_fp + int(elapsed_us * self._fp_per_us) + 256
            self._stepping = True
            try:
                while (due_fp := pio.next_due_fp) <= now_fp:
                    cycles = due_fp - pio.cycle_fp + 255 >> 8
                    pio.advance(cycles if cycles > 0 else 0)
                    self._run_dma()
                if (idle_cycles := (now_fp - pio.cycle_fp >> 8) - 1) > 0:
                    pio.advance(idle_cycles)
            finally:
                self._stepping = False
        if pio.next_due_fp >= _NEVER or self._fp_per_us != self._hz() * 256 / 1e6:
            self._anchor()

    def _plan(self) -> None:
        """Set an alarm for the next instruction."""
        due_fp = self._pio.next_due_fp
        if due_fp < _NEVER and not self._stepping:
            due_us = self._anchor_us + math.ceil((due_fp - self._anchor_fp) / self._fp_per_us)
            if due_us < self._alarm_us:
                self._alarm_us = due_us
                self._time.at(due_us, self._on_alarm)

    def _on_alarm(self) -> None:
        if self._time.now_us + 0.5 >= self._alarm_us:  # otherwise this alarm has been superseded
            self._alarm_us = math.inf
            self._catch_up()
            self._plan()


def feed_input(blocks: list[PacedPio], give: Callable[[bool], object], level: bool) -> None:
    """Give a level to a pin that these blocks may be reading, at this very cycle."""
    for block in blocks:
        block._catch_up()
    give(level)
    for block in blocks:
        block._plan()

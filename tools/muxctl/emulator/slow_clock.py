"""A slower CPU, to stand in for the flash cache misses that rp2040py does not model."""

from typing import Any

from rp2040py.clock.simulation_clock import SimulationClock


class SlowClock(SimulationClock):
    """Every instruction takes `slowdown` times as long. Timers and wires keep their true speed.

    rp2040py's loop always advances its clock by 8 ns a cycle. Everything else reads the time and
    sets alarms through the three members here, which stretch those 8 ns.
    """

    def __init__(self, slowdown: float) -> None:
        super().__init__()
        self.slowdown = slowdown

    @property
    def nanos(self) -> float:
        return super().nanos * self.slowdown

    @property
    def micros(self) -> float:
        return self.nanos / 1000

    def link_alarm(self, nanos: float, alarm: Any) -> Any:
        return super().link_alarm(nanos / self.slowdown, alarm)

"""A board's TMDS wires, with the 5 V, HPD and DDC that run beside them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import cast

from muxctl.board.paths import Feed, feeds
from muxctl.board.spec import Port, Spec
from muxctl.sim.chips.base import Model
from muxctl.sim.chips.tmds442 import TMDS442
from muxctl.sim.equipment.source import Source
from muxctl.sim.signal import GARBAGE, Signal

Driver = tuple[Model, int]  # a chip, and one of its outputs
Emitter = Callable[[], Signal | None]  # gives what a source, or the RP2040, is sending now


class Wire:
    """The TMDS connection into one port or connector. Either chips drive it, or a source does."""

    def __init__(self, drivers: Iterable[Driver] = ()) -> None:
        self.drivers = list(drivers)
        self.emit: Emitter | None = None
        self.source: Source | None = None  # whose 5 V, HPD and DDC run beside it, if any
        self.has_pull_ups = False  # DDC is pulled up even with no source, as beside a store
        self.paralleled = False  # its driver feeds another chip's input too

    @property
    def used(self) -> bool:
        return bool(self.drivers or self.emit)

    def signal(self) -> Signal | None:
        if self.emit:
            return self.emit()
        active = None
        for driver in self.drivers:
            if driver[0].drives(driver[1]):
                if active:
                    return GARBAGE
                active = driver
        return active[0].tmds(active[1]) if active else None

    def behind(self, line: str) -> Source | None:
        """Follow "5v", "hpd" or "ddc" back to a connector."""
        wire = self
        while wire.drivers:
            model, out = wire.drivers[0]
            number = model.port_behind(out, line)
            if number is None:
                return None
            wire = _inlet(model, number)
        return wire.source

    def has_5v(self) -> bool:
        source = self.behind("5v") if self.drivers else self.source
        return source is not None and source.plugged and source.gives_5v

    def ddc_low(self) -> bool:
        """Whether a TMDS442's DDC buffer passes on a low, from a port that nothing pulls up."""
        wire, model = self, None
        while wire.drivers:
            model, out = wire.drivers[0]
            number = model.port_behind(out, "ddc")
            if number is None:
                return False
            wire = _inlet(model, number)
        pulled_up = wire.has_pull_ups or (wire.source and wire.source.plugged)
        return isinstance(model, TMDS442) and not pulled_up

    def way_to(self, source: Source) -> list[Driver]:
        """The chips' outputs between here and a source, if there is a way."""
        for model, out in self.drivers:
            inlets = [_inlet(model, n) for n in range(1, len(model.inlets) + 1)]
            if any(inlet.source is source for inlet in inlets):
                return [(model, out)]
            for inlet in inlets:
                if further := inlet.way_to(source):
                    return [(model, out), *further]
        return []

    def clashes(self) -> Iterator[str]:
        """Name each pair of enabled drivers. So when one of three lets go, no clash is new."""
        on = [f"{model.spec.name}.out{out}" for model, out in self.drivers if model.drives(out)]
        return (f"{a} and {b} drive one wire" for a in on for b in on if a < b)


def _inlet(model: Model, number: int) -> Wire:
    return cast("Wire", model.inlets[number - 1])


def driven_by(ports: Iterable[Feed], chips: dict[str, Model]) -> Wire:
    return Wire((chips[port.chip.name], port.number) for port in ports if isinstance(port, Port))


def join_chips(
    spec: Spec,
    chips: dict[str, Model],
    sources: dict[int, Source],
    generator: Emitter,
) -> None:
    """Give every chip the wires on its inputs."""
    fed = feeds(spec)
    loads = Counter(feed for found in fed.values() for feed in found)
    for model in chips.values():
        for port in model.spec.ports("in"):
            found = fed.get(port, [])
            wire = driven_by(found, chips)
            wire.paralleled = any(loads[feed] > 1 for feed in found)
            for connector, link in (feed for feed in found if not isinstance(feed, Port)):
                source = None if connector is spec.video else sources[connector.number]
                wire.emit = partial(getattr, source, "signal") if source else generator
                wire.source = None if link else source
                wire.has_pull_ups = connector.store is not None and not link
            model.inlets.append(wire)

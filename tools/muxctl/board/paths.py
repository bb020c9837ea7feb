"""The way from each input to each output, through the chips."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from muxctl.board.fields import can
from muxctl.board.spec import ChipSpec, Connector, Input, Output, Port, Spec

_VIDEO_MHZ = 25  # the pixel clock of the RP2040's own video, rounded down


@dataclass(frozen=True)
class Hop:
    """A picture's way through one chip: in at port `enters`, and out at port `leaves`."""

    chip: ChipSpec
    enters: int
    leaves: int

    def name(self, template: str) -> str:
        """A field's name, from one of the part's templates."""
        return template.format(o=self.leaves, c="abcd"[self.enters - 1])

    @property
    def selection(self) -> dict[str, int | str]:
        """The field and value that select this hop's input. Empty for a repeater."""
        part = self.chip.part
        if not part.select:
            return {}
        letter = part.family == "isl5410x"
        return {self.name(part.select): "ABCD"[self.enters - 1] if letter else self.enters}

    @property
    def enable(self) -> str | None:
        """The field that turns this hop's output on and off, unless a strap decides that."""
        name = self.name(self.chip.part.enable)
        return name if can(self.chip, name, True, False) else None

    @property
    def possible(self) -> bool:
        """Whether the chip's straps let a picture through this way."""
        chip, enable = self.chip, self.name(self.chip.part.enable)
        held_off = can(chip, enable, False) and not can(chip, enable, True)
        return not held_off and all(can(chip, *item) for item in self.selection.items())


@dataclass(frozen=True)
class Route:
    """The hops of each TMDS link, from the source to the output.

    HPD and DDC go with the `first` link, and only dual link has a `second`. There are no hops at
    all where the RP2040's own video drives the connector.
    """

    first: tuple[Hop, ...]
    second: tuple[Hop, ...] = ()

    @property
    def links(self) -> tuple[tuple[Hop, ...], ...]:
        return (self.first, self.second) if self.second else (self.first,)

    @property
    def hops(self) -> tuple[Hop, ...]:
        return self.first + self.second

    @property
    def max_mhz(self) -> int:
        return len(self.links) * min((h.chip.part.max_mhz for h in self.hops), default=_VIDEO_MHZ)


@dataclass
class Paths:
    routes: dict[tuple[Input, Output], Route] = field(default_factory=dict)

    def of(self, connector: Connector) -> list[Route]:
        return [route for ends, route in self.routes.items() if connector in ends]

    def signal_fields(self, connector: Connector) -> dict[str, list[tuple[ChipSpec, str]]]:
        """For each signal setting of a connector, the (chip, field)s nearest to that connector."""
        found: dict[str, list[tuple[ChipSpec, str]]] = {}
        for link in (link for route in self.of(connector) for link in route.links if link):
            hop = link[0] if isinstance(connector, Input) else link[-1]
            part = hop.chip.part
            signals = part.input_signals if isinstance(connector, Input) else part.output_signals
            for key, template in signals.items():
                if (place := (hop.chip, hop.name(template))) not in found.setdefault(key, []):
                    found[key].append(place)
        return found


Feed = Port | tuple[Input, int]  # a chip's output, or one link (0 or 1) of an input


def feeds(spec: Spec) -> dict[Port, list[Feed]]:
    """What drives each chip input."""
    found: dict[Port, list[Feed]] = {}
    for source in spec.sources:
        for link, ports in enumerate((source.ports, source.second_link)):
            for port in ports:
                found.setdefault(port, []).append((source, link))
    for wire in spec.links:
        for port in wire.receivers:
            found.setdefault(port, []).extend(wire.drivers)
    return found


def find(spec: Spec) -> Paths:
    """Find the routes, by walking back from each output to the inputs. There must be no loop.

    A multiplexer's output may serve only one of the board's outputs. If it served two, neither
    could switch without the other.
    """
    driven, claimed, paths = feeds(spec), set[Port](), Paths()

    def walk(
        port: Port, after: tuple[Hop, ...], entered: set[ChipSpec]
    ) -> Iterator[tuple[tuple[Input, int], tuple[Hop, ...]]]:
        chip = port.chip
        if chip in entered or port in claimed:
            return
        entered.add(chip)
        if chip.part.inputs > 1:
            claimed.add(port)
        for entrance in chip.ports("in"):
            hop = Hop(chip, entrance.number, port.number)
            for feed in driven.get(entrance, []) if hop.possible else []:
                if isinstance(feed, Port):
                    yield from walk(feed, (hop, *after), entered)
                else:
                    yield feed, (hop, *after)

    for output in spec.outputs:
        if output.from_video and spec.video:
            paths.routes[spec.video, output] = Route(())
        trees = []
        for ports in (output.ports, output.second_link):
            entered: set[ChipSpec] = set()
            trees.append(dict(found for port in ports for found in walk(port, (), entered)))
        for source in spec.sources:
            if first := trees[0].get((source, 0)):
                paths.routes[source, output] = Route(first, trees[1].get((source, 1), ()))
    return paths

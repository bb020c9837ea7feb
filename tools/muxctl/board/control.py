"""Where the firmware can sense a source, and where it can cut sources off a display's DDC."""

from muxctl.board.fields import can
from muxctl.board.paths import Hop, Paths, Route
from muxctl.board.spec import ChipSpec, ExpanderPin, Input, Output, Pin, Spec

Bit = tuple[str | None, int]  # (a chip's name, a bit of its status), or (None, a GPIO)


def bit_of(pin: Pin) -> Bit:
    return (pin.chip, pin.bit) if isinstance(pin, ExpanderPin) else (None, pin)


def power_bits(source: Input, route: Route) -> list[Bit]:
    """Where a source's 5 V can be read."""
    if source.power:
        return [bit_of(source.power.pin)]
    hop = next((hop for hop in route.first if hop.chip.family == "tmds442"), None)
    return [(hop.chip.name, hop.enters - 1)] if hop and hop.chip.part.addresses else []


def clock_bits(spec: Spec, routes: list[Route]) -> list[Bit]:
    """Where a source's clock can be read. A board with a TMDS442 goes by 5 V, and reads no clock.

    Only the first ISL5410x on a path sees the source's own clock. Where that chip's activity pin is
    wired, no register need be polled.
    """
    pins: list[Bit] = []
    registers: list[Bit] = []
    for route in routes if spec.external_ddc else []:
        hop = next((hop for hop in route.first if hop.chip.family == "isl5410x"), None)
        if hop and hop.enters <= len(hop.chip.pin_lists["activity"]):
            pins.append(bit_of(hop.chip.pin_lists["activity"][hop.enters - 1]))
        elif hop and hop.chip.part.addresses:
            registers.append((hop.chip.name, hop.enters - 1))
    return list(dict.fromkeys(pins or registers))


def ddc_buffers(route: Route) -> list[Hop]:
    return [hop for hop in route.first if hop.chip.part.ddc and hop.chip.ddc != "bypassed"]


def isolator(output: Output, routes: list[Route]) -> tuple[ChipSpec, str] | None:
    """The chip and field that cut every source off an output's DDC."""
    buffers = ddc_buffers(routes[0]) if routes else []
    places = [(hop.chip, hop.name(hop.chip.part.ddc or "")) for hop in buffers]
    common = [
        (chip, f) for chip, f in places if all(chip in {h.chip for h in r.first} for r in routes)
    ]
    if output.ddc_mux:
        common.append((output.ddc_mux, "ddc"))
    return next((place for place in reversed(common) if can(*place, True, False)), None)


def unpowered_hops(spec: Spec, paths: Paths) -> list[Hop]:
    """TMDS442 hops whose port has no 5V_PWR, so that 5V_EN must be clear."""
    return [
        hop
        for (source, _), route in paths.routes.items()
        for hop in (route.hops if source is spec.video else route.second)
        if hop.chip.family == "tmds442"
    ]

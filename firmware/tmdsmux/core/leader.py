"""Of several displays that show one source, the one whose EDID it gets. Pure."""

from micropython import const

from tmdsmux.core.identity import FAILING

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from tmdsmux.core.ports import Input, Output


def leader(outputs: list[Output], port: Input | None, main: int | None) -> Output:
    """`outputs` all rest on `port`. Each test keeps those that pass it, unless none does."""
    outputs = _prefer(outputs, lambda output: output.display.hpd.level)
    outputs = _prefer(outputs, lambda output: output.choice.shown is port)
    outputs = _prefer(outputs, lambda output: output.identity.state != FAILING)
    outputs = _prefer(outputs, lambda output: not output.display.restless)
    outputs = _prefer(outputs, lambda output: output.number == main)
    edids = [edid for edid in [o.identity.sound() for o in outputs] if edid]
    if len(edids) == len(outputs) > 1 and all(edid["pixel_clock_mhz"] for edid in edids):
        demands = [_demand(edid, edids) for edid in edids]
        outputs = [output for output, demand in zip(outputs, demands) if demand == min(demands)]
    return _prefer(outputs, lambda output: output.seat.leads)[0]


def displays_differ(outputs: list[Output]) -> bool:
    """Whether some are known to ask for different modes, or to give no sound EDID."""
    edids = [output.identity.edid for output in outputs if output.identity.edid]
    return len({(edid["pixel_clock_mhz"], edid["hdmi"]) for edid in edids}) > 1


def takes(edid: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether a display can take the clock of another's preferred mode."""
    return (other["pixel_clock_mhz"] or 0) <= (edid["max_pixel_clock_mhz"] or 0)


def _demand(edid: dict[str, Any], edids: list[dict[str, Any]]) -> tuple[Any, ...]:
    """The least wins. A source sends the preferred mode, and as HDMI if the EDID allows it."""
    too_fast = not all(takes(other, edid) for other in edids)
    return too_fast, edid["hdmi"], edid["pixel_clock_mhz"], edid["max_pixel_clock_mhz"]


def _prefer(outputs: list[Output], test: Callable[[Output], bool]) -> list[Output]:
    return outputs if len(outputs) == 1 else list(filter(test, outputs)) or outputs

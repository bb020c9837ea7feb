"""Choosing the main display: of those that show one source, the one whose EDID the source reads."""

from micropython import const

from tmdsmux.core.sense.identity import UNKNOWN

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.ports import Input, Output


def pick_main(outputs: list[Output], port: Input, main: int | None) -> Output:
    """`outputs` have all selected `port`, and `main` is the user's choice. See docs/edid.md."""
    best, rivals = None, []
    for output in outputs:
        fitness = (
            output.choice.shown is port,
            output.display.hpd.level,
            not output.display.flapping,
            not output.identity.is_mute(),
            output.display.flapping
            and output.control.is_main,  # two flapping ones must not alternate
            output.number == main,
        )
        if best is None or fitness > best:
            best, rivals = fitness, [output]
        elif fitness == best:
            rivals.append(output)
    return _least_demanding(rivals, port) if len(rivals) > 1 else rivals[0]


def _least_demanding(outputs: list[Output], port: Input) -> Output:
    """The display whose EDID is most likely to give a picture on all of them.

    A source sends the EDID's preferred mode, as HDMI if the EDID allows. So a mode that all can
    take ranks first, then DVI, then the lower clock. Between equals, or while an EDID is unknown,
    the source keeps the display that it has read, or else the present main display.
    """
    demands = [output.identity.demand for output in outputs]
    slowest_mhz = min([most_mhz for _, _, most_mhz in demands])
    found, least = outputs[0], None
    for output, demand in zip(outputs, demands):
        hdmi, mhz, most_mhz = demand if slowest_mhz else UNKNOWN
        unread = port.handshake.read_from != output.number
        rank = (mhz > slowest_mhz, hdmi, mhz, most_mhz, unread, not output.control.is_main)
        if least is None or rank < least:
            found, least = output, rank
    return found


def displays_differ(outputs: list[Output]) -> bool:
    """Whether the displays that have been read prefer different signals, or only some are sound."""
    demands = [output.identity.demand for output in outputs if output.identity.edid]
    return len({(hdmi, mhz) for hdmi, mhz, _ in demands}) > 1

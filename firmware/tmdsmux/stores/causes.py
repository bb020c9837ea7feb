"""The doctor's likely causes that come from an input's EDID mode."""

from micropython import const

from tmdsmux.core.handshake import STORE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.stores.offers import Offers


def of_mode(core: Controller, offers: Offers, output: Output, port: Input) -> list[str]:
    """`port` is the input whose picture should be reaching `output`."""
    if port.handshake.joined_to != STORE:
        return []
    return _if_kept_off_ddc(offers, output, port) + _if_read_again(core, offers, output, port)


def _if_kept_off_ddc(offers: Offers, output: Output, port: Input) -> list[str]:
    mode = offers.mode(port)
    if mode in ("passthrough", "handover"):
        return []
    return [
        f"Likely cause, if protected video is black on output {output.number}: input {port.number}"
        + f' has the EDID mode "{mode}", which keeps it off the DDC of the display, and so rules '
        + f'out HDCP. Try sw.edid({port.number}, "handover").'
    ]


def _if_read_again(core: Controller, offers: Offers, output: Output, port: Input) -> list[str]:
    """A source that has been moved from its store to a display's DDC can read that EDID too."""
    passed, limit = offers.passed[port], output.route(port).max_mhz
    if not (passed and offers.last_seen.is_too_fast(core.outputs[passed - 1], limit)):
        return []
    return [
        f"Likely cause, if output {output.number} is dark: input {port.number} has been handed over"
        + f" to the DDC of display {passed}, and may have read the EDID again, as Linux does. That "
        + f"EDID is too fast for the {limit} MHz that the chips pass. Try sw.replug({port.number}),"
        + f' or prevent it with sw.edid({port.number}, "display").'
    ]

"""sw.doctor(): the findings about the switch, the EDID stores and CEC, in one report.

Each part runs in a job of its own, so that in a full heap its code is let go before the next loads.
"""

from micropython import const

from tmdsmux.core.handshake import STORE
from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.stores.offers import Offers


def run(
    core: Controller, offers: Offers | None, cec: Callable[[], list[str]] | None, as_data: bool
) -> list[str] | None:
    with job():
        lines = core.poller.exclusively(lambda: _switch(core))
    with job():
        causes = core.poller.exclusively(lambda: _causes(core, offers))
    if offers:
        with job():
            lines += core.poller.exclusively(lambda: _stores(core, offers))
    if cec:
        with job():
            lines += cec()
    lines += causes + _troubles(core, offers)
    if as_data:
        return lines
    from tmdsmux.diagnostics.layout import printable

    for line in lines:
        print(printable(line))
    return None


def _switch(core: Controller) -> list[str]:
    from tmdsmux.diagnostics.doctor import examine

    return examine(core)


def _causes(core: Controller, offers: Offers | None) -> list[str]:
    from tmdsmux.diagnostics.causes import carried_input, likely_causes

    causes = likely_causes(core)
    for output in core.outputs:
        port = carried_input(core, output)
        if offers and port and port.handshake.joined_to == STORE:
            causes += _if_kept_off_ddc(offers, output, port)
            causes += _if_read_again(core, offers, output, port)
    return causes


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


def _troubles(core: Controller, offers: Offers | None) -> list[str]:
    from tmdsmux.commands.report import warnings

    lines = [f"Warning: {warning}." for warning in warnings(core, offers)]
    return lines + [f"Fault: {fault}." for fault in core.problems.values()]


def _stores(core: Controller, offers: Offers) -> list[str]:
    from tmdsmux.stores import describing, making, writing

    lines, make = [], making.Maker(core.saver).make
    for store in offers.in_order:
        number = store.port.number
        lines.append(f"The EDID store of input {number} {writing.examine(store, make, core)}.")
        lines.append(f"Input {number} is offered {describing.in_words(offers, store.port)}.")
    return lines

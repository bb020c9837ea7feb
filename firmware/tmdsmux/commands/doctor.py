"""sw.doctor(): the findings about the switch, the EDID stores and CEC, in one report.

Each part runs in a job of its own, so that in a full heap its code is let go before the next loads.
"""

from micropython import const

from tmdsmux.memory import job

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.controller import Controller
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
        if offers and port:
            from tmdsmux.stores.causes import of_mode

            causes += of_mode(core, offers, output, port)
    return causes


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

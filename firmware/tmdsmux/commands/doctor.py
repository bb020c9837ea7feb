"""sw.doctor(): every part's findings, in one report. Each part is a job of its own."""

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
    if offers:
        with job():
            lines += core.poller.exclusively(lambda: _stores(core, offers))
    if cec:
        with job():
            lines += cec()
    lines += _troubles(core, offers)
    if as_data:
        return lines
    from tmdsmux.diagnostics.layout import printable

    for line in lines:
        print(printable(line))
    return None


def _switch(core: Controller) -> list[str]:
    from tmdsmux.diagnostics.doctor import examine

    return examine(core)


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

"""sw.doctor(): every part's findings, in one report."""

from micropython import const

from tmdsmux.commands.report import warnings
from tmdsmux.diagnostics.doctor import examine
from tmdsmux.text import printable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from tmdsmux.core.controller import Controller
    from tmdsmux.stores.offers import Offers


def run(
    core: Controller, offers: Offers | None, cec: Callable[[], list[str]] | None, as_data: bool
) -> list[str] | None:
    lines = core.poller.exclusively(lambda: examine(core))
    if offers:
        lines += core.poller.exclusively(lambda: _stores(core, offers))
    lines += cec() if cec else []
    lines += [f"Warning: {warning}." for warning in warnings(core, offers)]
    lines += [f"Fault: {fault}." for fault in core.problems.values()]
    if as_data:
        return lines
    for line in lines:
        print(printable(line))
    return None


def _stores(core: Controller, offers: Offers) -> list[str]:
    from tmdsmux.stores.jobs import describing, writing

    lines = []
    for store in offers.in_order:
        number = store.port.number
        lines.append(f"The EDID store of input {number} {writing.examine(store, core)}.")
        lines.append(f"Input {number} is offered {describing.in_words(offers, store.port)}.")
    return lines

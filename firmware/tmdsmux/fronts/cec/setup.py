"""Making the parts of CEC and hooking them in to the core, as startup/ does for the rest."""

from micropython import const

from tmdsmux.core.sense.identity import ASKING, KNOWN
from tmdsmux.fronts.cec.adapter import Adapter
from tmdsmux.fronts.cec.arrivals import Arrival
from tmdsmux.fronts.cec.journal import Journal
from tmdsmux.fronts.cec.messages import UNREGISTERED
from tmdsmux.fronts.cec.room import Room
from tmdsmux.fronts.cec.service import Service
from tmdsmux.fronts.cec.television import HAS_RECEIVER, Television

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import Pin

    from tmdsmux.core.controller import Controller
    from tmdsmux.fronts.cec.journal import LogText, Monitored
    from tmdsmux.fronts.cec.television import StartErrand
    from tmdsmux.stores.offers import Offers

_LOG_SHARE = const(16)  # the most CEC events that the log keeps, so that a flood leaves the others


def make_service(
    core: Controller,
    offers: Offers | None,
    pins: list[Pin | None],
    log_text: LogText,
    start_errand: StartErrand,
    on_leaving: Callable[[], None],
) -> Service:
    """`pins` has each output's CEC pin, or None. Nothing runs until join()."""
    at_start = any(core.prefs["cec"].values())  # or else a command is turning CEC on
    arrivals = [Arrival(port, at_start and not core.soft_reset) for port in core.inputs]
    service = Service(core, arrivals, on_leaving)
    monitored: list[Monitored] = []
    for output, pin in zip(core.outputs, pins):
        if pin is None:
            continue
        journal = Journal(core.log, log_text, output.number, monitored)
        adapter = Adapter(core, output, pin, Room(output, offers), journal)
        source = service.source_of(output)
        service.televisions.append(Television(core, adapter, source, start_errand, at_start))
        # A board with no stores forgets the display's physical address at a soft reset.
        forgotten = output.identity.state == KNOWN and not (offers or output.identity.raw)
        if forgotten and output.ddc_pins and (core.prefs["cec"]["select"] or not at_start):
            output.identity.enter(ASKING)
    return service


def add_follower(service: Service, shared: int | None, offers: Offers) -> None:
    """Give the wire of output `shared`, which the inputs are on, a Follower if it has none."""
    from tmdsmux.fronts.cec.follower import Follower
    from tmdsmux.fronts.cec.roster import RECEIVER, Roster

    for television in service.televisions:
        output, inputs = television.output, service.core.inputs
        if output.number != shared or television.follower:
            continue
        roster = television.room.roster = Roster(inputs, output, offers)
        # Of the devices that were known before a soft reset, the one on show can be deduced.
        port = inputs[output.choice.chosen - 1] if output.choice.chosen else None
        if port and output.retained_byte & HAS_RECEIVER and port.handshake.holds_display_edid():
            roster.add(RECEIVER, port, offers.address(output) or 0)
        elif port and output.choice.requested:
            roster.add(UNREGISTERED, port, 0)
        television.follower = Follower(television, roster)


def join(service: Service, warnings: Callable[[], list[str]]) -> None:
    """Call this through exclusively()."""
    core, poller = service.core, service.core.poller
    seams = service.seams
    seams += [(core.watchers, service.watch), (core.advisers, warnings), (poller.tasks, service)]
    for television in service.televisions:
        seams.append((poller.wakers, television.adapter.has_news))
        seams.append((poller.on_clock, television.adapter.retime))
    core.log.shares["cec"] = _LOG_SHARE
    service.watch()
    for entries, entry in seams:
        entries.append(entry)

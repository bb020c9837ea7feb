"""Making the parts of CEC and hooking them in to the core, as startup/ does for the rest.

The parts are imported inside `with front.code:`, which keeps them loaded until CEC is turned off.
See Resident in memory.py.
"""

from micropython import const

from tmdsmux.core.sense.identity import ASKING, KNOWN

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, Protocol

    from machine import Pin

    from tmdsmux.core.controller import Controller
    from tmdsmux.fronts.cec.journal import Monitored
    from tmdsmux.fronts.cec.service import Service
    from tmdsmux.fronts.cec.television import Television
    from tmdsmux.memory import Resident
    from tmdsmux.stores.offers import Offers

    class Front(Protocol):
        """front.Cec"""

        core: Controller
        offers: Offers | None
        shared: int | None
        pins: list[Pin | None]
        code: Resident
        service: Service | None

        def unload(self) -> None: ...

        def warnings(self) -> list[str]: ...

        def log_text(self, *event: Any) -> str: ...

        def start_errand(self, television: Television) -> Iterator[None]: ...


_LOG_SHARE = const(16)  # the most CEC events in the log, so that they cannot crowd out other events


def start(front: Front, follow: bool) -> Service:
    """Return a service that is in the polls, and has a Follower if `follow` needs one."""
    service = front.service
    if service:
        service.linger()
    if not (service and service is front.service):  # a poll may have just unloaded it
        service = _make_service(front)
    for television in service.televisions:
        needs_follower = follow and television.output.number == front.shared
        if needs_follower and front.offers and not television.follower:
            _add_follower(front, television, front.offers)
    service.linger()
    if not front.service:
        front.core.poller.exclusively(lambda: _join(front, service))
    return service


def _make_service(front: Front) -> Service:
    with front.code:
        from tmdsmux.fronts.cec.adapter import Adapter
        from tmdsmux.fronts.cec.arrivals import Arrival
        from tmdsmux.fronts.cec.journal import Journal
        from tmdsmux.fronts.cec.room import Room
        from tmdsmux.fronts.cec.service import Service
        from tmdsmux.fronts.cec.television import Television

    core, offers = front.core, front.offers
    at_start = any(core.prefs["cec"].values())  # false if a command is starting CEC
    arrivals = [Arrival(port, at_start and not core.soft_reset) for port in core.inputs]
    service = Service(core, arrivals, front.unload)
    monitored: list[Monitored] = []
    for output, pin in zip(core.outputs, front.pins):
        if pin is None:
            continue
        journal = Journal(core.log, front.log_text, output.number, monitored)
        adapter = Adapter(core, output, pin, Room(output, offers), journal)
        source = service.source_of(output)
        service.televisions.append(Television(core, adapter, source, front.start_errand, at_start))
        # A board with no stores forgets the display's physical address at a soft reset.
        forgotten = output.identity.state == KNOWN and not (offers or output.identity.raw)
        if forgotten and output.ddc_pins and (core.prefs["cec"]["select"] or not at_start):
            output.identity.enter(ASKING)
    return service


def _add_follower(front: Front, television: Television, offers: Offers) -> None:
    with front.code:
        from tmdsmux.fronts.cec.follower import Follower
        from tmdsmux.fronts.cec.messages import UNREGISTERED
        from tmdsmux.fronts.cec.roster import RECEIVER, Roster
        from tmdsmux.fronts.cec.television import HAS_RECEIVER

    output, inputs = television.output, front.core.inputs
    roster = television.room.roster = Roster(inputs, output, offers)
    # A soft reset loses the roster. Put back the chosen input's device, if it was an AV receiver or
    # had asked to be shown.
    port = inputs[output.choice.chosen - 1] if output.choice.chosen else None
    if port and output.retained_byte & HAS_RECEIVER and port.handshake.holds_display_edid():
        roster.add(RECEIVER, port, offers.address(output) or 0)
    elif port and output.choice.requested:
        roster.add(UNREGISTERED, port, 0)
    television.follower = Follower(television, roster)


def _join(front: Front, service: Service) -> None:
    core, poller, seams = front.core, front.core.poller, service.seams
    seams.append((core.watchers, service.watch))
    seams.append((core.advisers, front.warnings))
    seams.append((poller.tasks, service))
    for television in service.televisions:
        seams.append((poller.wakers, television.adapter.has_news))
        seams.append((poller.on_clock, television.adapter.retime))
    core.log.shares["cec"] = _LOG_SHARE
    service.watch()
    front.service = service
    for entries, entry in seams:
        entries.append(entry)

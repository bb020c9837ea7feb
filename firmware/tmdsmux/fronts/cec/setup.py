"""Making the parts of CEC, and joining them to each other and to the core."""

from micropython import const

from tmdsmux.core.sense.identity import ASKING, KNOWN
from tmdsmux.fronts.cec.arrivals import Arrival
from tmdsmux.fronts.cec.journal import Journal
from tmdsmux.fronts.cec.link import Link
from tmdsmux.fronts.cec.room import HERE, Room
from tmdsmux.fronts.cec.screen import SERVING, Screen
from tmdsmux.fronts.cec.service import Service

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, Protocol

    from machine import Pin

    from tmdsmux.core.controller import Controller
    from tmdsmux.stores.offers import Offers

    class Cec(Protocol):
        core: Controller
        offers: Offers | None
        shared: int | None
        pins: list[Pin | None]
        service: Service | None

        def unload(self) -> None: ...

        def warnings(self) -> list[str]: ...

        def words(self, *event: Any) -> str: ...

        def steps_of(self, screen: Screen) -> Iterator[None]: ...


_LOG_SHARE = const(16)
_GRACE_MS = const(2000)  # for the command that loads it to turn a setting on

# The fields of Screen.summary()
_POWER = const(0b0_0_00_11)
_SHOWING = const(0b0_0_11_00)
_OWES_STANDBY = const(0b0_1_00_00)
_HAS_RECEIVER = const(0b1_0_00_00)


def load(front: Cec, follow: bool) -> Service:
    service = front.service
    if service:
        service.grace.start(_GRACE_MS)
    if not (service and service is front.service):  # a poll may just have unloaded it
        service = _start(front)
    for screen in service.screens:
        wanted = follow and screen.link.output.number == front.shared
        if wanted and front.offers and not screen.follower:
            _add_follower(screen, front.offers)
    service.grace.start(_GRACE_MS)
    if not front.service:
        _join(front, service)
    return service


def _start(front: Cec) -> Service:
    core = front.core
    at_start = any(core.prefs["cec"].values())  # or else a command is about to use it
    arrivals = [Arrival(port, at_start and not core.soft_reset) for port in core.inputs]
    service = Service(core, arrivals, front.unload)
    monitored: list[tuple[int, str, bytes]] = []
    for output, pin in zip(core.outputs, front.pins):
        if pin is None:
            continue
        room = Room(output, front.offers)
        journal = Journal(core.log, front.words, output.number, monitored)
        link = Link(core, output, pin, room, journal)
        screen = Screen(core, link, service.source_of(output), front.steps_of)
        if not at_start:  # whoever sets it up is taken to be looking at the switch
            output.retained_byte = HERE << 2
        room.power = output.retained_byte & _POWER
        room.showing = (output.retained_byte & _SHOWING) >> 2
        if output.retained_byte & _OWES_STANDBY:
            screen.state = SERVING
        forgotten = output.identity.state == KNOWN and not (front.offers or output.identity.raw)
        if forgotten and output.ddc_pins and (core.prefs["cec"]["select"] or not at_start):
            output.identity.enter(ASKING)  # with no stores, its address went at a soft reset
        service.screens.append(screen)
    return service


def _add_follower(screen: Screen, offers: Offers) -> None:
    from tmdsmux.fronts.cec.follower import Follower
    from tmdsmux.fronts.cec.messages import UNREGISTERED
    from tmdsmux.fronts.cec.roster import RECEIVER, Roster

    output = screen.link.output
    roster = screen.room.roster = Roster(screen.core.inputs, output, offers)
    follower = Follower(screen, roster)
    port = follower.chosen()
    if port and output.retained_byte & _HAS_RECEIVER and port.handshake.holds_display_edid():
        roster.add(RECEIVER, port, offers.address(output) or 0)
    elif port and output.choice.requested:  # it spoke before a soft reset
        roster.add(UNREGISTERED, port, 0)
    screen.follower = follower


def _join(front: Cec, service: Service) -> None:
    core = front.core
    seams: list[tuple[list[Any], object]] = [
        (core.watchers, service.watch),
        (core.advisers, front.warnings),
        (core.poller.tasks, service),
    ]
    for screen in service.screens:
        seams.append((core.poller.wakers, screen.link.has_news))
        seams.append((core.poller.on_clock, screen.link.retime))
    core.log.shares["cec"] = _LOG_SHARE

    def join() -> None:
        service.watch()
        service.seams, front.service = seams, service
        for entries, entry in seams:
            entries.append(entry)

    core.poller.exclusively(join)

"""What is wrong with CEC, and whether each display answers."""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, REFUSED
from tmdsmux.fronts.cec.messages import TV

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from tmdsmux.fronts.cec.screen import Screen
    from tmdsmux.fronts.cec.service import Service
    from tmdsmux.stores.offers import Offers


def warnings(screens: list[Screen]) -> list[str]:
    return [warning for screen in screens for warning in _about(screen)]


def _about(screen: Screen) -> list[str]:
    link, settings = screen.link, screen.core.prefs["cec"]
    found = []
    if link.wire and link.wire.stuck():
        found.append("the wire is stuck low: unplug the devices one by one")
    if link.journal.troubles:
        from tmdsmux.fronts.cec.words import about

        found += sorted([about(trouble) for trouble in list(link.journal.troubles)])
    follows = settings["follow"] and screen.follower
    if follows or settings["select"]:
        found += _about_addresses(screen, bool(follows))
    return [f"CEC on output {link.output.number}: {text}" for text in found]


def _about_addresses(screen: Screen, follows: bool) -> list[str]:
    output, own = screen.link.output, screen.room.address()
    if not own:
        if not follows and (output.identity.is_pending() or not output.display.hpd.level):
            return []
        lost = "follow a source" if follows else "select its socket"
        return [f"the display gives no physical address, so the switch cannot {lost}"]
    if follows and own & 15:
        return ["the display's physical address has no room for the inputs: remove a switch"]
    return []


def examine(service: Service, offers: Offers | None) -> list[str]:
    lines = [
        f"CEC: display {screen.link.output.number} {_finding(service, screen)}."
        for screen in service.screens
    ]
    core = service.screens[0].core
    if core.prefs["cec"]["select"] and not core.prefs["cec"]["wake"]:
        lines.append("CEC: select does nothing without wake: try sw.cec(wake=True).")
    if offers and core.prefs["cec"]["follow"]:
        numbers = [port.number for port in offers.stores if offers.mode(port) == "passthrough"]
        if numbers:
            lines.append(
                "With follow on, a source in pass-through changes its address whenever it is shown:"
                + f' try sw.edid(input, "handover") for inputs {sorted(numbers)}.'
            )
    return lines


def _finding(service: Service, screen: Screen) -> str:
    from tmdsmux.fronts.cec.commands import wait_until
    from tmdsmux.fronts.cec.conversation import Conversation
    from tmdsmux.fronts.cec.words import POWER_STATES

    link, display = screen.link, screen.link.output.display
    answers: list[tuple[str, int | None]] = []

    def asking() -> Iterator[None]:
        """With no address free, the display can still acknowledge."""
        talk = Conversation(link)
        free = yield from talk.claiming()
        answers.append((yield from talk.asking_power(TV)) if free else (BLOCKED, None))

    def ask() -> None:
        link.open()
        screen.begin("asking")
        screen.steps = asking()

    if screen.errand:
        return "was not asked, because the switch is talking to it: try again in 10 s"
    if screen.room.is_asleep() or display.flapping or not display.hpd.level:
        return "is in standby or away, and was not asked, since that wakes some"
    try:
        screen.core.poller.exclusively(ask)
    except OSError as error:
        return f"could not be asked: {error}"
    wait_until(service, lambda: screen.errand != "asking")
    outcome, status = answers[0] if answers else (None, None)
    if not outcome:
        return "could not be asked, because the wire was busy: try again"
    if outcome == BLOCKED:
        return "could not be asked, because the wire is never free: unplug the devices one by one"
    if outcome == REFUSED:
        return "does not answer: it may have no CEC, or have it turned off in its menu"
    if status is not None and status < len(POWER_STATES):
        return f"answers, and is {POWER_STATES[status]}"
    return "answers, but does not say whether it is on"

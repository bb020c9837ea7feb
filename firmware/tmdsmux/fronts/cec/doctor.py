"""CEC's warnings, and its part of sw.doctor(): what each television says and shows."""

from micropython import const

from tmdsmux.drivers.cec import BLOCKED, REFUSED
from tmdsmux.fronts.cec.messages import TV
from tmdsmux.fronts.cec.room import ELSEWHERE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from tmdsmux.fronts.cec.service import Service
    from tmdsmux.fronts.cec.television import Television
    from tmdsmux.stores.offers import Offers


def warnings(televisions: list[Television]) -> list[str]:
    return [warning for television in televisions for warning in _warnings_for(television)]


def _warnings_for(television: Television) -> list[str]:
    adapter, settings = television.adapter, television.core.prefs["cec"]
    found, troubles = [], adapter.journal.troubles()
    if adapter.driver and adapter.driver.stuck():
        found.append("the wire is stuck low: unplug the devices one by one")
    if troubles:
        from tmdsmux.fronts.cec.words import about

        found += sorted([about(trouble) for trouble in troubles])
    follows = settings["follow"] and television.follower
    if follows or settings["select"]:
        found += _about_addresses(television, bool(follows))
    return [f"CEC on output {adapter.output.number}: {text}" for text in found]


def _about_addresses(television: Television, follows: bool) -> list[str]:
    output, own = television.output, television.room.address()
    # `follow` can work with an assumed address, but `select` needs an address read over DDC.
    if not (own and (follows or output.ddc_pins)):
        if not follows and (output.identity.is_pending() or not output.display.hpd.level):
            return []
        lost = "follow a source" if follows else "select its socket"
        return [f"the display gives no physical address, so the switch cannot {lost}"]
    if follows and own & 15:
        return ["the display's physical address has no room for the inputs: remove a switch"]
    return []


def examine(service: Service, offers: Offers | None) -> list[str]:
    televisions, settings = service.televisions, service.core.prefs["cec"]
    lines = [f"CEC: display {each.output.number} {_ask(service, each)}." for each in televisions]
    if settings["select"] and not settings["wake"]:
        lines.append("CEC: select does nothing without wake: try sw.cec(wake=True).")
    if offers and settings["follow"]:
        numbers = [port.number for port in offers.stores if offers.mode(port) == "passthrough"]
        if numbers:
            lines.append(
                "With follow on, a source in pass-through changes its address whenever it is shown:"
                + f' try sw.edid(input, "handover") for inputs {sorted(numbers)}.'
            )
    return lines + [_turned_away(each) for each in televisions if each.room.showing == ELSEWHERE]


def _turned_away(television: Television) -> str:
    number, path = television.output.number, television.room.shown_path
    where = "its tuner" if path == 0 else "another socket" + ("" if path else " or its tuner")
    own = television.output.identity.address
    socket = f"socket {own >> 12}" if own else "socket"
    return (
        f"Likely cause, if output {number} is not seen: its television was last heard showing "
        + f"{where}. Choose the switch's {socket} with the television's remote control."
    )


def _ask(service: Service, television: Television) -> str:
    """Ask a television whether it is on, and return the finding as the rest of a sentence."""
    from tmdsmux.fronts.cec.commands import wait_until
    from tmdsmux.fronts.cec.errands import Conversation
    from tmdsmux.fronts.cec.words import POWER_STATES

    adapter, display = television.adapter, television.output.display
    answers: list[tuple[str, int | None]] = []  # what asking_power() returns

    def asking() -> Iterator[None]:
        """Even if no address can be borrowed, the ACK bit shows that the television has CEC."""
        talk = Conversation(adapter)
        free = yield from talk.claiming()
        answers.append((yield from talk.asking_power(TV)) if free else (BLOCKED, None))

    def start() -> None:
        adapter.open()
        television.set_errand("asking", asking())

    if television.errand:
        return "was not asked, because the switch is talking to it: try again in 10 s"
    if television.room.is_asleep() or display.flapping or not display.hpd.level:
        return "is in standby or away, and was not asked, since that wakes some"
    try:
        service.core.poller.exclusively(start)
    except OSError as error:
        return f"could not be asked: {error}"
    wait_until(service, lambda: television.errand != "asking")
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

"""What each input with a store is offered, for the user."""

from micropython import const

from tmdsmux.core.handshake import NO_DDC, STORE
from tmdsmux.stores.offers import COPIES
from tmdsmux.stores.store import FAILED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input
    from tmdsmux.stores.offers import Offers


def offered(core: Controller, offers: Offers, port: Input) -> bytes:
    from tmdsmux.stores.making import Maker

    store, joined_to = offers.stores[port], port.handshake.joined_to
    display = joined_to if NO_DDC < joined_to < STORE else _passed_through(offers, port)
    if display:
        return core.outputs[display - 1].identity.raw or offers.last_seen.edids[display - 1]
    return b"" if store.state == FAILED else Maker(core.saver).make(port.number, store.wanted)


def in_words(offers: Offers, port: Input) -> str:
    mode, passed = offers.mode(port), offers.passed[port]
    if _passed_through(offers, port):
        return f"display {passed}'s own EDID"
    if offers.stores[port].state == FAILED:
        return "no stored EDID"
    if mode not in COPIES:
        return "your own EDID" if mode == "custom" else f"the built-in {mode}"
    if not any(offers.last_seen.edids):
        return "the built-in 1080p, until a display is seen"
    then = f", then display {passed}'s DDC" if passed else ""
    return f"a copy for the displays, up to {offers.max_mhz(port)} MHz{then}"


def _passed_through(offers: Offers, port: Input) -> int | None:
    return None if port.handshake.joined_to == STORE else offers.passed[port]


def warnings(core: Controller, offers: Offers) -> list[str]:
    """A built-in, or the user's own, is offered as it is. It may not suit."""
    found = _about_dvi(core, offers) if core.prefs["cec"]["follow"] else []
    for port, store in offers.stores.items():
        if offers.mode(port) not in COPIES and store.is_right():
            from tmdsmux.edid.decode import decode

            edid, limit = decode(offered(core, offers, port)), offers.max_mhz(port)
            advice = f': sw.edid({port.number}, "display") gives it one that suits'
            if (edid["pixel_clock_mhz"] or 0) > limit:
                found.append(f"input {port.number} is offered more than {limit} MHz{advice}")
            for output in core.outputs:
                display = output.identity.sound() if output.choice.shown is port else None
                if display and edid["hdmi"] and not display["hdmi"]:
                    dvi = f"display {output.number} takes only DVI"
                    found.append(f"{dvi}, and input {port.number} is offered HDMI{advice}")
    return sorted(found)


def _about_dvi(core: Controller, offers: Offers) -> list[str]:
    """A copy has to suit every display, and only an HDMI EDID can hold a physical address."""
    from tmdsmux.edid.blocks import physical_address

    found = []
    copied = any(offers.mode(port) in COPIES for port in offers.stores)
    for output, edid in zip(core.outputs, offers.last_seen.edids):
        if copied and edid and output is not offers.cec_output and physical_address(edid) is None:
            found.append(
                f"display {output.number} takes only DVI, so the stored copies have no address"
                + ' for CEC: once it has gone for good, use sw.edid(input, "1080p")'
            )
    return found

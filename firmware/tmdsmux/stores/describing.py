"""Telling the user what each input with a store is offered, and when that does not suit."""

from micropython import const

from tmdsmux.core.handshake import NO_DDC, STORE
from tmdsmux.stores.offers import COPIES
from tmdsmux.stores.store import FAILED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input
    from tmdsmux.stores.offers import Offers
    from tmdsmux.stores.store import EdidStore


def offered(core: Controller, offers: Offers, port: Input) -> bytes:
    """The EDID that the source reads at a hot-plug. Empty if there is none."""
    from tmdsmux.stores.making import Maker

    store, joined_to = offers.stores[port], port.handshake.joined_to
    display = joined_to if NO_DDC < joined_to < STORE else _passed_through(offers, port)
    if display:
        return core.outputs[display - 1].identity.raw or offers.last_seen.edids[display - 1]
    return b"" if store.state == FAILED else Maker(core.saver).make(store)


def in_words(offers: Offers, port: Input) -> str:
    """A phrase that completes "the input is offered"."""
    mode, passed = offers.mode(port), offers.passed[port]
    if _passed_through(offers, port):
        return f"display {passed}'s own EDID"
    if offers.stores[port].state == FAILED:
        return "no stored EDID"
    if mode not in COPIES:
        return "your own EDID" if mode == "custom" else f"the built-in {mode}"
    only, seen = offers.copied_output(port), offers.last_seen.edids
    if not (seen[only - 1] if only else any(seen)):
        awaited = f"display {only}" if only else "a display"
        return f"the built-in 1080p, until {awaited} is seen"
    then = f", then display {passed}'s DDC" if passed else ""
    whose = f"of display {only}" if only else "for the displays"
    return f"a copy {whose}, up to {offers.max_mhz(port)} MHz{then}"


def _passed_through(offers: Offers, port: Input) -> int | None:
    """The number of the display whose own EDID the source reads, if it does."""
    return None if port.handshake.joined_to == STORE else offers.passed[port]


def warnings(core: Controller, offers: Offers) -> list[str]:
    found = _about_fixed_edids(core, offers) + _about_merging(core, offers)
    return sorted(found + (_about_dvi(core, offers) if core.prefs["cec"]["follow"] else []))


def _about_fixed_edids(core: Controller, offers: Offers) -> list[str]:
    """A built-in EDID, or the user's own, is stored as it is, and so may not suit a display."""
    found = []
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
    return found


def _about_merging(core: Controller, offers: Offers) -> list[str]:
    """Displays that prefer different modes may have only a poor one in common."""
    modes = {mode for mode in offers.last_seen.preferred if mode}  # width, height, MHz
    merged = [store for store in offers.in_order if len(modes) > 1 and _shows_merged(offers, store)]
    # If every preferred mode is too fast for the board, copying one display alone would not help.
    if not merged or all(mhz > offers.max_mhz(merged[0].port) for _, _, mhz in modes):
        return []
    from tmdsmux.edid.decode import decode

    port = merged[0].port
    copy = decode(offered(core, offers, port)[:128])
    if (copy["width"], copy["height"]) in [mode[:2] for mode in modes]:
        return []
    numbers = ", ".join([str(store.port.number) for store in merged])
    who = f"inputs {numbers} are" if len(merged) > 1 else f"input {numbers} is"
    output = min([o.number for o in core.outputs if o.choice.shown is port] or [1])
    return [
        f"{who} offered {copy['width']}x{copy['height']}, which all the displays take and none "
        + f'prefers: sw.edid({port.number}, "{offers.mode(port)}", output={output}) has an input '
        + "copy one display alone"
    ]


def _shows_merged(offers: Offers, store: EdidStore) -> bool:
    """Whether this input's source chooses its mode from a copy of several displays.

    In pass-through the copy is only a stand-in, unless the source has been handed over.
    """
    port = store.port
    handed_over = offers.passed[port] and port.handshake.joined_to == STORE
    matters = handed_over or offers.mode(port) != "passthrough"
    return bool(matters) and _merges(offers, port) and store.is_right()


def _merges(offers: Offers, port: Input) -> bool:
    return offers.mode(port) in COPIES and not offers.copied_output(port)


def _about_dvi(core: Controller, offers: Offers) -> list[str]:
    """A copy that has to suit a DVI display is DVI, and only HDMI has a physical address."""
    from tmdsmux.edid.blocks import physical_address

    found = []
    copied = any(_merges(offers, port) for port in offers.stores)
    for output, edid in zip(core.outputs, offers.last_seen.edids):
        if copied and edid and output is not offers.cec_output and physical_address(edid) is None:
            found.append(
                f"display {output.number} takes only DVI, so the stored copies have no address"
                + ' for CEC: once it has gone for good, use sw.edid(input, "1080p")'
            )
    return found

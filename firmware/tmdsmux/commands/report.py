"""What the switch is doing, as data."""

from micropython import const

from tmdsmux import __version__
from tmdsmux.core.choose.policy import mode_of
from tmdsmux.diagnostics.patterns import running
from tmdsmux.diagnostics.warnings import about_displays

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input, Output
    from tmdsmux.stores.offers import Offers
    from tmdsmux.video.front import Video


def state(
    core: Controller, offers: Offers | None, video: Video | None, has_cec: bool
) -> dict[str, Any]:
    prefs = core.prefs
    names = core.input_names()
    return {
        "board": prefs["board"],
        "version": __version__,
        "inputs": [_input(core, port, name, offers) for port, name in zip(core.inputs, names)],
        "outputs": [_output(core, output, video) for output in core.outputs],
        "faults": core.faults(),
        "warnings": warnings(core, offers),
        "standby": bool(core.router.standby.state),
        "preset": core.preset(),
        "locked": prefs["locked"],
        "main_display": prefs["main"],
        "cec": has_cec,
    }


def warnings(core: Controller, offers: Offers | None) -> list[str]:
    found = about_displays(core.outputs, bool(core.inputs))
    if offers:
        from tmdsmux.stores import describing

        found += describing.warnings(core, offers)
    return found + [text for adviser in core.advisers for text in adviser()]


def _input(core: Controller, port: Input, name: str, offers: Offers | None) -> dict[str, Any]:
    options, mode, offered = core.prefs["inputs"][port.number - 1], None, None
    if offers and port.has_store:
        from tmdsmux.stores.describing import in_words

        mode, offered = offers.mode(port), in_words(offers, port)
    return {
        "number": port.number,
        "name": name,
        "live": port.source.live.level,
        "power": port.source.power.level if port.source.power_bit else None,
        "auto": options["auto"],
        "needs_5v": options["needs_5v"],
        "edid_mode": mode,
        "edid_output": offers.copied_output(port) if offers and mode else None,
        "offered": offered,
    }


def _output(core: Controller, output: Output, video: Video | None) -> dict[str, Any]:
    choice, edid = output.choice, output.identity.edid
    own_video = choice.shown is not None and choice.shown is core.ports.generator
    pattern = video.pattern if video and own_video and video.pattern != "slate" else None
    return {
        "number": output.number,
        "name": output.name,
        "input": choice.chosen,
        "mode": mode_of(choice.rule),
        "display": output.display.hpd.level,
        "display_name": (edid["name"] or edid["manufacturer"]) if edid else None,
        "priority": list(choice.rule["order"]),
        "ddc": output.control.is_main and choice.shown in core.inputs,
        "video": own_video,
        "pattern": running(core, output) or pattern,
    }

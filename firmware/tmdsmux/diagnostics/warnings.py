"""What is wrong with the displays, each in a sentence that says what to do."""

from micropython import const

from tmdsmux.core.handshake import STORE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.ports import Output


def about_displays(outputs: list[Output], has_inputs: bool) -> list[str]:
    return [f"display {o.number}{text}" for o in outputs for text in _about(o, outputs, has_inputs)]


def _about(output: Output, outputs: list[Output], has_inputs: bool) -> list[str]:
    """Each warning is the rest of a sentence that begins "display 1"."""
    found, identity, shown = [], output.identity, output.choice.shown
    if output.display.flapping:
        found.append(
            " keeps dropping HPD, as some do while asleep, so no other display's source follows it"
            + " for now: turn it on, or unplug it"
        )
    if identity.is_faulty():
        errors = identity.edid["errors"] if identity.edid else ["it has given no sound EDID"]
        advice = "; check its cable, or unplug it from the mains for a moment"
        found += [": " + error.rstrip(".") + advice for error in errors]
    edid = identity.sound()
    if edid and has_inputs and not (shown and shown.handshake.joined_to == STORE):
        found += _about_speed(output, edid)
        for other in outputs:
            if (
                other is not output
                and shown
                and other.choice.shown is shown
                and other.control.is_main
            ):
                found += _about_mirror(output, edid, other)
    return found


def _about_speed(output: Output, edid: dict[str, Any]) -> list[str]:
    shown = output.choice.shown
    limit = output.routes[(output.choice.chosen or 1) - 1].max_mhz
    if (edid["pixel_clock_mhz"] or 0) <= limit:
        return []
    stored = shown and shown.has_store
    advice = (
        f'sw.edid({output.choice.chosen}, "handover") hides it'
        if stored
        else "set the source to a lower mode"
    )
    return [f" prefers {_mode(edid)}; the chips on its path guarantee {limit} MHz: {advice}"]


def _about_mirror(output: Output, edid: dict[str, Any], main: Output) -> list[str]:
    """`output` shows the same source as `main`, whose display's EDID the source has read."""
    offered = main.identity.sound()
    advice = f": sw.main_display({output.number}) has the source read this one"
    if offered and offered["hdmi"] and not edid["hdmi"]:
        return [f" takes only DVI, and mirrors display {main.number}, which asks for HDMI{advice}"]
    if offered and (offered["pixel_clock_mhz"] or 0) > (edid["max_pixel_clock_mhz"] or 0):
        return [f" cannot take {_mode(offered)}, which display {main.number} asks for{advice}"]
    return []


def _mode(edid: dict[str, Any]) -> str:
    return f"{edid['width']}x{edid['height']} at {edid['pixel_clock_mhz']:g} MHz"

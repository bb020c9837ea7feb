"""sw.doctor(): why each output has a picture or has none, and what to do about it."""

from micropython import const

from tmdsmux.core.handshake import PULSING
from tmdsmux.diagnostics import chips
from tmdsmux.diagnostics.layout import listed

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input, Output


def examine(core: Controller) -> list[str]:
    """A line for each chip, output and troubled input. Call this through exclusively()."""
    chips.read_all(core.router)
    lines = chips.conditions(core.fabric.devices)
    lines += [f"Output {output.number} {_explain(core, output)}." for output in core.outputs]
    for port in core.inputs:
        note = _about_input(core, port)
        if note:
            lines.append(f"Input {port.number} {note}.")
    return lines


def _explain(core: Controller, output: Output) -> str:
    """The rest of a sentence that begins "Output 1"."""
    choice = output.choice
    if choice.rule["off"]:
        return f"is dark because it is off: sw.on({output.number}) turns it on"
    routes = [output.routes[choice.chosen - 1]] if choice.chosen else output.routes
    for device in [device for route in routes for device in route.devices]:
        if device.obstacle():
            return f"may be dark because of {device.obstacle()}"
        if chips.wrong_fields(device):
            return f'may be dark because chip "{device.label}" had lost its settings'
    if not output.display.hpd.level:
        return "is dark because no display is raising HPD: check its cable and its power"
    if output in core.fabric.overlays:
        return "carries a test pattern and no picture: sw.pattern(None) stops it"
    if choice.forced:
        return "shows the board's own video, as it was asked to: sw.video.stop() ends that"
    if not core.inputs:
        return _explain_without_inputs(core, output)
    state = (
        "shows the slate" if choice.shown and choice.shown is core.ports.generator else "is dark"
    )
    if choice.chosen:
        return _explain_choice(core, output, core.inputs[choice.chosen - 1], state)
    if core.sense.arrived:
        return f"{state} because its auto mode may pick no live input: try sw.route(input)"
    silent = [port.number for port in core.inputs if port.source.power.level]
    hint = f" (5 V but no clock on {listed(silent)}: asleep?)" if silent else ""
    standby = ", and the switch is in standby" if core.router.standby.state else ""
    return f"{state} because no input is live{hint}{standby}"


def _explain_without_inputs(core: Controller, output: Output) -> str:
    if not core.ports.generator:
        return "has a display. This board has no source, so it sends no picture"
    if not output.choice.shown:
        return 'is dark because the video is stopped: sw.video.show("slate") starts it'
    unseen = ". If it is dark, check the cable, and that the display has 5 V on HDMI pin 18"
    return "should have the board's own video" + ("" if output.display.hpd_bit else unseen)


def _explain_choice(core: Controller, output: Output, port: Input, state: str) -> str:
    number, live = port.number, port.source.live
    if not (live.level or port.source.clock_bit or core.prefs["inputs"][number - 1]["needs_5v"]):
        return f"is joined to input {number}, which gives no 5 V: there is no telling if it is on"
    if not live.level:
        lack = "sends no clock" if port.source.clock_bit else "has no 5 V"
        return f"{state} because input {number} is chosen by hand and {lack}: try sw.auto()"
    if not live.raw:
        return f"is dark because input {number} has just dropped its clock, as at a mode change"
    if port.handshake.state == PULSING:
        return f"is dark for a moment, while input {number} is told to read the EDID again"
    unseen = (
        ""
        if port.source.clock_bit
        else " (it has 5 V; this board cannot see whether it sends video)"
    )
    if not output.ddc_pins:
        unseen += (
            f". If it is dark, its display may be slow to give its EDID: try sw.replug({number}),"
            + " and a larger reread_ms"
        )
    return f"should have a picture from input {number}{unseen}"


def _about_input(core: Controller, port: Input) -> str | None:
    """The rest of a sentence that begins "Input 1", if there is anything to say."""
    source, number = port.source, port.number
    options = core.prefs["inputs"][number - 1]
    if source.power.level and not source.live.level:
        return (
            "has 5 V and no clock, so it is off, asleep, or waiting for an EDID: "
            + f"turn it on, or try sw.replug({number})"
        )
    if source.live.level and not options["auto"]:
        return f"is live, but is kept from the auto modes: sw.input({number}, auto=True) ends that"
    if any(number in output.choice.inactive for output in core.outputs):
        return f"has said that it is off, so the auto modes pass it by: sw.route({number}) shows it"
    routed = any(output.choice.chosen == number for output in core.outputs)
    gated = not port.source.clock_bit and core.outputs[0].route(port).ungate
    if routed and gated and options["needs_5v"] and not source.live.level:
        return f"may have a source that gives no 5 V: if so, use sw.input({number}, needs_5v=False)"
    return None

"""The doctor's likely causes: what the switch can suspect, but cannot confirm."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Input, Output


def likely_causes(core: Controller) -> list[str]:
    lines, waiting = [], False
    for output in core.outputs:
        port = carried_input(core, output)
        if port:
            lines += _if_mirrored(core, output, port) + _if_asleep(core, output, port)
        elif output.display.hpd.level and not output.choice.rule["off"]:
            waiting = True
    return lines + (_if_no_5v(core) if waiting and not core.sense.arrived else [])


def carried_input(core: Controller, output: Output) -> Input | None:
    """The input whose picture should be reaching this output's display, if any."""
    number = output.choice.chosen
    port = core.inputs[number - 1] if number else None
    sent = port is output.choice.shown and output not in core.fabric.overlays
    live = core.router.chooser.has_picture(number, core.prefs)
    return port if sent and live and output.display.hpd.level else None


def _if_mirrored(core: Controller, output: Output, port: Input) -> list[str]:
    return [
        f"Likely cause, if protected video is black on output {output.number}: HDCP cannot be "
        + f"mirrored. Only display {main.number} has the DDC of input {port.number}, so only it "
        + f"can decrypt. Try sw.main_display({output.number}), or give each display its own source."
        for main in core.outputs
        if main is not output and main.control.is_main and main.control.selected is port
    ]


def _if_asleep(core: Controller, output: Output, port: Input) -> list[str]:
    """Where only 5 V is sensed, a sleeping source looks live and can outrank one that is on."""
    ignored = output.choice.inactive + (port.number,)
    others = [
        n for n in output.choice.rule["order"] if n in core.sense.arrived and n not in ignored
    ]
    if port.source.clock_bit or not others:
        return []
    return [
        f"Likely cause, if output {output.number} is dark: the source on input {port.number} may be"
        + f" asleep and still give 5 V. Input {others[0]} is live too: "
        + f"try sw.route({others[0]}, output={output.number})."
    ]


def _if_no_5v(core: Controller) -> list[str]:
    options = core.prefs["inputs"]
    unseen = [
        port
        for port in core.inputs
        if port.source.power_bit
        and options[port.number - 1]["needs_5v"]
        and not port.source.power.level
    ]
    if not unseen:
        return []
    advice = "This board cannot pass such a source: use an adapter that gives 5 V."
    if unseen[0].source.clock_bit:
        advice = "For its input, try sw.input(input, needs_5v=False)."
    elif core.outputs[0].route(unseen[0]).ungate:
        advice = "For its input, try sw.input(input, needs_5v=False) and then sw.route(input)."
    return [
        "Likely cause, if a source is plugged in and on: it, or its adapter, may give no 5 V. "
        + advice
    ]

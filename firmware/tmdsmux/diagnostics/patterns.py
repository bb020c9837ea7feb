"""sw.pattern(): sending an ISL5410x's test patterns."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from tmdsmux.core.apply.fabric import Patch
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.ports import Output


def send(core: Controller, name: str | None, outputs: list[Output]) -> None:
    """Start a pattern; None stops it.

    core.lay() holds the chip's pattern field at its value. The key for that is the Output.
    """
    for output in outputs:
        if not any(route.testers for route in output.routes):
            raise ValueError(f"output {output.number} has no ISL5410x on I2C to send a pattern")
    name = name.lower() if isinstance(name, str) else name
    if name not in (None, "off", "prbs7", "low", "high"):
        raise ValueError(f"pattern must be 'prbs7', 'low', 'high' or None, not {name!r}")
    patches = [_patch(core, None if name == "off" else name, output) for output in outputs]
    were = [running(core, output) for output in outputs]
    before = [core.fabric.overlays.get(output) for output in outputs]

    def lay(these: list[Patch | None]) -> None:
        for output, patch in zip(outputs, these):
            core.lay(output, patch)

    try:
        lay(patches)
        core.poller.exclusively(lambda: core.drive(outputs))
    except BaseException:
        lay(before)
        raise
    for output, was in zip(outputs, were):
        now = running(core, output)
        if now != was:
            what = "shown" if now else "stopped"
            text = f"output {output.number}: test pattern {now or was} {what}"
            core.log.add("pattern", what, text, None, output.number, "command")


def running(core: Controller, output: Output) -> str | None:
    """The name of the pattern that an output is sending, if any."""
    for image, _, _, bits in core.fabric.overlays.get(output, ()):
        for device in core.fabric.devices:
            if device.chip.wanted is image:
                return str(device.chip.decode("pattern", bits))
    return None


def _patch(core: Controller, name: str | None, output: Output) -> Patch | None:
    """The overlay that makes the last ISL5410x before an output send a pattern."""
    chips = {link[-1][0] for route in output.routes for link in route.testers}
    shown = output.choice.shown
    if shown and not output.route(shown).testers:
        raise ValueError(f"output {output.number} has no ISL5410x on I2C to send a pattern")
    if name is None:
        return None
    if not (shown and (shown.source.live.level or shown is core.ports.generator)):
        raise ValueError(f"output {output.number} needs a live input, for its clock")
    return core.fabric.patch({chip: {"pattern": name} for chip in chips})

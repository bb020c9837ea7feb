"""Finding out why a picture is bad. The work is in tmdsmux.diagnostics."""

from tmdsmux.commands import find_input, find_outputs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from tmdsmux.core.controller import Controller


def display(core: Controller, output: int = 1) -> dict[str, Any]:
    port = find_outputs(core, output)[0]
    if not (core.displays and port.ddc_pins):
        raise ValueError(f"this board gives the RP2040 no access to output {port.number}'s DDC")
    return core.displays.read(port)


def replug(core: Controller, input: int | str) -> None:
    port = find_input(core, input)
    if not any(output.routes[port.number - 1].hold for output in core.outputs):
        raise ValueError("this board cannot pulse HPD: no pin controls it")
    with core:
        core.hotplug.replug(port)
        core.log.add("input", f"input {port.number} is replugged", port.number)
        core.router.drive()


def doctor(core: Controller) -> None:
    from tmdsmux.diagnostics.doctor import examine

    examine(core)


def registers(core: Controller) -> None:
    from tmdsmux.diagnostics.doctor import print_registers

    print_registers(core)


def link_test(
    core: Controller, input: int | str, seconds: float = 5, pixel_clock_mhz: float | None = None
) -> dict[str, Any]:
    from tmdsmux.diagnostics import link

    return link.test(core, find_input(core, input, True), seconds, pixel_clock_mhz)


def tune(core: Controller, input: int | str, seconds: float = 0.25) -> float:
    from tmdsmux.diagnostics import link

    return link.tune(core, find_input(core, input, True), seconds)


def pattern(core: Controller, name: str | None, output: int | None = None) -> None:
    from tmdsmux.diagnostics import link

    link.send_pattern(core, name, find_outputs(core, output))

"""sw.doctor() and sw.registers(). Both read only registers that can be read without effect."""

from tmdsmux.text import print_table, printable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from tmdsmux.core.controller import Controller
    from tmdsmux.core.device import Device
    from tmdsmux.core.ports import Output


def examine(core: Controller) -> None:
    with core:
        _read_all(core)
        chips = core.fabric.devices
        lines = [f'Chip "{d.name}" ({d.chip.label}) {_condition(d)}.' for d in chips]
        lines += [f"Output {o.number} {_explain(core, o)}." for o in core.outputs]
        told = [device.fault for device in chips]
        lines += [f"Fault: {fault}." for fault in core.faults() if fault not in told]
    for line in lines:
        print(printable(line))


def print_registers(core: Controller) -> None:
    with core:
        _read_all(core)
        found = [(d, d.fault, bytes(d.chip.actual), d.sensed) for d in core.fabric.devices]
    for device, fault, registers, sensed in found:
        chip = device.chip
        print(printable(fault or f'Chip "{device.name}" ({chip.label})'))
        if not fault:
            fields = sorted([(field[0], field[1], name) for name, field in chip.FIELDS.items()])
            rows = [
                ["", f"0x{register:02X}", name, str(chip.decode(name, registers[register]))]
                for register, _, name in fields
            ]
            if sensed is not None:
                ports = [str(bit + 1) for bit in range(4) if sensed >> bit & 1]
                rows.append(["", "", "ports_with_signal", " ".join(ports) or "none"])
            print_table(rows)


def _read_all(core: Controller) -> None:
    core.check()
    for device in core.fabric.devices:
        if not device.bus:
            device.check()
    core.review()  # the next poll mends what is wrong


def _wrong(device: Device) -> list[str]:
    chip, wrong = device.chip, []
    for name in sorted(chip.FIELDS):
        register = chip.FIELDS[name][0]
        found = chip.decode(name, chip.actual[register])
        wanted = chip.decode(name, chip.wanted[register])
        if found != wanted:
            wrong.append(f"{name} is {found} and should be {wanted}")
    return wrong


def _condition(device: Device) -> str:
    if device.fault:
        return "has failed: " + device.fault.split(": ", 1)[-1]
    if device.chip.actual != device.chip.wanted:
        return "is being set right: " + ("; ".join(_wrong(device)) or "reserved bits are wrong")
    return "is as it should be" + (f", after {device.retries} retries" if device.retries else "")


def _explain(core: Controller, output: Output) -> str:
    rule, number = core.router.rule(output), output.chosen
    routes = [output.routes[number - 1]] if number else output.routes
    if rule["off"]:
        return f"is dark because it is off: sw.on({output.number}) turns it on"
    for device in [device for route in routes for device in route.devices]:
        if device.obstacle():
            return f"may be dark because of {device.obstacle()}"
        if _wrong(device):
            return f'may be dark because chip "{device.name}" had lost its settings'
    if not output.display.level:
        return "is dark because no display is raising HPD: check its cable and its power"
    if output in core.router.trials:
        return "carries a test pattern and no picture: sw.pattern(None) stops it"
    if output.forced:
        return "shows the board's own video, as sw.video.show() asked"
    state = "shows the slate" if output.shown and output.shown is core.generator else "is dark"
    if not number:
        silent = [str(port.number) for port in core.inputs if port.power.level]
        hint = f" (5 V but no clock on {', '.join(silent)}: asleep?)" if silent else ""
        standby = ", and the switch is in standby" if core.standby.state else ""
        return f"{state} because no input is live{hint}{standby}"
    port = core.inputs[number - 1]
    if not port.live.level:
        lack = "sends no clock" if port.clock_bit else "has no 5 V"
        return f"{state} because input {number} is chosen by hand and {lack}: try sw.auto()"
    if not port.live.raw:
        return f"is dark because input {number} has just dropped its clock, as at a mode change"
    unseen = "" if port.clock_bit else " (it has 5 V; this board cannot see whether it sends video)"
    return f"should have a picture from input {number}{unseen}"
